"""Timings on a simulated machine, whose thread clock may be as coarse as that of Windows."""

import numpy as np
import pytest

from capvis.engine.smc import ParticleSampler
from capvis.running import costs, stopwatch
from capvis.running.stopwatch import Stopwatch
from capvis.settings import Settings

WINDOWS_TICK = 1 / 64


class Machine:
    """Clocks that advance only when told to, and by 100 ns at each reading."""

    def __init__(self, tick):
        self.tick, self.cpu, self.wall = tick, 0.0, 0.0

    def compute(self, seconds):
        self.cpu += seconds
        self.wall += seconds

    def thread_time(self):
        self.compute(1e-7)
        return self.cpu // self.tick * self.tick


@pytest.fixture(params=[1e-9, WINDOWS_TICK], ids=["fine", "coarse"])
def machine(request, monkeypatch):
    machine = Machine(request.param)
    monkeypatch.setattr(stopwatch, "thread_time", machine.thread_time)
    monkeypatch.setattr(stopwatch, "perf_counter", lambda: machine.wall)
    caches = stopwatch._clock_tick, costs._time_kernel
    for cache in caches:
        cache.cache_clear()
    yield machine
    for cache in caches:
        cache.cache_clear()


@pytest.mark.parametrize("seconds", [0.0009, 0.02, 1.0])
def test_every_run_is_timed_correctly_wherever_the_ticks_fall(machine, seconds):
    for pause in np.random.default_rng(0).uniform(0, WINDOWS_TICK, 200):
        machine.compute(pause)
        watch = Stopwatch()
        machine.compute(seconds)
        assert watch.seconds() == pytest.approx(seconds, abs=1e-6)


def test_time_spent_waiting_is_left_out(machine):
    watch = Stopwatch()
    machine.compute(0.5)
    machine.wall += 2
    assert watch.seconds() == pytest.approx(0.5, abs=machine.tick + 1e-6)


def test_a_kernel_is_timed_correctly_wherever_the_ticks_fall(machine, monkeypatch):
    """On this machine a particle takes a microsecond for each step after the first."""

    def run(sampler, rng, signals):
        machine.compute(1e-6 * sampler.population.particles * (len(sampler.model.stage) - 1))
        return sampler.result()

    monkeypatch.setattr(ParticleSampler, "run", run)
    for pause in np.linspace(0, WINDOWS_TICK, 40):
        machine.compute(pause)
        costs._time_kernel.cache_clear()
        predicted = costs.cost_of(Settings((8, 101), particles=6400)).run_seconds()
        assert predicted == pytest.approx(0.64, rel=0.01)
