"""Independent runs of any method, each with its own random stream and its own CPU time."""

import time
from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

from capvis.engine.lanes import padded
from capvis.engine.model import Model, build_model
from capvis.engine.signals import Signals, new_signals
from capvis.engine.smc import ParticleSampler, Run
from capvis.engine.streams import Purpose, stream
from capvis.engine.tree import TreeSampler, runs_side_by_side
from capvis.engine.twist import twisted_model
from capvis.settings import Settings
from capvis.studies.limits import runs_at_once
from capvis.studies.work import Work

# Small runs go to a thread in batches of about this many cells, to spread the hand-over's cost.
_BATCH_WORK = 5_000_000
_LARGEST_BATCH = 256


class Prepared(NamedTuple):
    """What the runs of one lattice, method, width and seed share, whatever N is."""

    model: Model
    seconds: float


class TimedRun(NamedTuple):
    number: int
    run: Run
    # CPU time of the thread that did it.
    seconds: float


class Stopwatch:
    """The calling thread's CPU time, which a busy machine does not change."""

    def __init__(self) -> None:
        self._cpu, self._wall = time.thread_time(), time.perf_counter()

    def seconds(self) -> float:
        # Windows counts CPU time in ticks of 16 ms, and reads 0 for anything shorter.
        return time.thread_time() - self._cpu or time.perf_counter() - self._wall


@cache
def compile_kernels(method: str) -> None:
    """Loads or compiles what a method needs, so that no timing includes it."""
    settings = Settings((2, 2), particles=1, method=method)
    run_batch(_model(settings, new_signals()), settings, [0], new_signals())


def prepare(settings: Settings, signals: Signals) -> Prepared:
    compile_kernels(settings.method)
    watch = Stopwatch()
    return Prepared(_model(settings, signals), watch.seconds())


def _model(settings: Settings, signals: Signals) -> Model:
    return (
        twisted_model(settings, signals) if settings.method == "twisted" else build_model(settings)
    )


def run_batch(
    model: Model, settings: Settings, numbers: Sequence[int], signals: Signals
) -> list[TimedRun]:
    watch = Stopwatch()
    sampler = (TreeSampler if settings.method == "tree" else ParticleSampler)(model, settings)
    runs = sampler.runs([stream(settings.seed, Purpose.RUN, number) for number in numbers], signals)
    seconds = watch.seconds() / len(runs)
    return [TimedRun(number, run, seconds) for number, run in zip(numbers, runs, strict=True)]


def batches(settings: Settings, numbers: Sequence[int], workers: int) -> list[Sequence[int]]:
    size = _BATCH_WORK // (settings.cells * padded(settings.particles))
    size = max(1, min(size, _LARGEST_BATCH, -(-len(numbers) // workers)))
    if settings.method == "tree":
        size += -size % runs_side_by_side(settings)
    return [numbers[start : start + size] for start in range(0, len(numbers), size)]


def run_all(model: Model, settings: Settings, work: Work) -> Iterator[list[TimedRun]]:
    """Batches of runs, as they finish."""
    return work.map(
        lambda numbers: run_batch(model, settings, numbers, work.signals),
        batches(settings, range(settings.runs), work.workers),
        runs_at_once(settings, work.workers),
    )
