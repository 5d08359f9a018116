"""Measures speed, and error × time, beside the `particles` library."""

import json
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Hashable
from functools import partial
from pathlib import Path

import click
import numpy as np

import capvis
from capvis.running.runs import prepare
from capvis.running.work import Work
from capvis.settings import RateSettings, Settings
from capvis.studies.rate import rate_curve
from capvis.text import formatting

PEER_PYTHON = ".venv-peer/bin/python"
SIZE, PARTICLES = 60, 20_000
# Runs of about a tenth of a second, and enough of them to know an error to about a seventh.
RUN_SECONDS, RUNS = 0.1, 100
ROUNDS = 12
SAMPLERS = [
    ("adapted", 1),
    ("adapted", 3),
    ("twisted", 1),
    ("twisted", 3),
    ("bootstrap", 1),
    ("tree", 1),
    ("tree", 3),
]
CONSTRAINTS, EQUAL_PARTICLES = ("no-101", "rll-0-2", "no-2x2-block"), 500
_MEMORY = """
import capvis, psutil, threading
capvis.estimate(4)
process, run = psutil.Process(), threading.Thread(target=capvis.estimate, args=(60, 200_000))
peak = before = process.memory_info().rss
run.start()
while run.is_alive():
    peak = max(peak, process.memory_info().rss)
print(peak - before)
"""


def quickest(timers: dict[Hashable, Callable[[], float]]) -> dict[Hashable, float]:
    """Return each timer's best time. They take turns, since a shared machine has slow periods."""
    rounds = [{name: timer() for name, timer in timers.items()} for _ in range(ROUNDS)]
    return {name: min(times[name] for times in rounds) for name in timers}


def peer(python: str, particles: int, runs: int) -> list[tuple[float, float]]:
    """Run the `particles` library, and return each run's capacity and CPU seconds."""
    words = [python, Path(__file__).with_name("peer_particles.py"), SIZE, particles, runs]
    found = json.loads(subprocess.check_output(list(map(str, words))))
    return [(run["capacity"], run["seconds"]) for run in found]


def seconds_of(size: int | tuple[int, int], particles: int, **more: object) -> float:
    """Return the CPU time of one run, set-up included."""
    return capvis.estimate(size, particles, runs=1, **more).cpu_seconds


def own(method: str, width: int, particles: int) -> list[tuple[float, float]]:
    """Run capvis, and return each run's capacity and CPU seconds."""
    # A seed each, so that every run pays for a set-up of its own.
    runs = (
        capvis.estimate(SIZE, particles, width, runs=1, seed=k, method=method) for k in range(RUNS)
    )
    return [(run.log2_z[0] / SIZE**2, run.cpu_seconds) for run in runs]


def error_times_seconds(runs: list[tuple[float, float]]) -> float:
    """Return the runs' mean squared error times their mean CPU time."""
    capacities, seconds = np.array(runs).T
    return float(np.mean((capacities - capvis.reference(SIZE).capacity) ** 2) * seconds.mean())


def table(python: str) -> None:
    """Print each sampler's speed and error beside those of `particles`, on hard squares."""
    timers = {(m, w): partial(seconds_of, SIZE, PARTICLES, method=m, width=w) for m, w in SAMPLERS}
    seconds = quickest({"peer": lambda: peer(python, PARTICLES, 1)[0][1], **timers})
    particles = round(PARTICLES * RUN_SECONDS / seconds["peer"])
    error = error_times_seconds(peer(python, particles, RUNS))
    rows = [("`particles` 0.4", seconds["peer"], particles, error)]
    for method, width in SAMPLERS:
        set_up = prepare(Settings(SIZE, width=width, method=method), Work().signals).seconds
        particles = round(PARTICLES * max(RUN_SECONDS - set_up, 0.02) / seconds[method, width])
        found = error_times_seconds(own(method, width, particles))
        rows.append((f"{method}, W = {width}", seconds[method, width], particles, found))
    print("| sampler | ns per cell | speed | N in 0.1 s | MSE × seconds | times lower |")
    print("|---|---|---|---|---|---|")
    for name, taken, particles, found in rows:
        print(
            f"| {name} | {1e9 * taken / PARTICLES / SIZE**2:.2f} | {seconds['peer'] / taken:.1f}× "
            f"| {particles:,} | {formatting.rounded(found)} | {formatting.rounded(error / found)} |"
        )


def other_constraints(python: str) -> None:
    """Print speed and error under other constraints. The peer still counts hard squares."""
    timers = {name: partial(seconds_of, SIZE, PARTICLES, constraint=name) for name in CONSTRAINTS}
    seconds = quickest({"peer": lambda: peer(python, PARTICLES, 1)[0][1], **timers})
    print("\n| constraint | speed | error, adapted | twisted | times lower MSE | of the truth |")
    print("|---|---|---|---|---|---|")
    for name in CONSTRAINTS:
        truth, errors = capvis.reference(SIZE, constraint=name), []
        for method in "adapted", "twisted":
            result = capvis.estimate(
                SIZE, EQUAL_PARTICLES, runs=RUNS, seed=1, method=method, constraint=name
            )
            errors.append(np.sqrt(np.mean((result.log2_z / SIZE**2 - truth.capacity) ** 2)))
        figures = map(formatting.rounded, (*errors, (errors[0] / errors[1]) ** 2, truth.error))
        print(f"| `{name}` | {seconds['peer'] / seconds[name]:.1f}× | {' | '.join(figures)} |")


def scaling() -> None:
    """Print how time grows with workers, N and size, and the memory of a large run."""

    def wall(workers: int) -> float:
        return capvis.estimate(SIZE, PARTICLES, runs=10, workers=workers).seconds

    larger = {
        "Ten times N": partial(seconds_of, SIZE, 10 * PARTICLES),
        "Ten times the cells, 190×190": partial(seconds_of, 190, PARTICLES),
        "Ten times the cells, 600×60": partial(seconds_of, (600, 60), PARTICLES),
    }
    seconds = quickest({1: partial(wall, 1), 2: partial(wall, 2), **larger})
    print(f"\nTwo workers: {seconds[1] / seconds[2]:.2f} times one")
    for name in larger:
        print(f"{name}: {seconds[name] / (seconds[1] / 10):.1f} times the time")
    size = int(subprocess.check_output([sys.executable, "-c", _MEMORY]))
    print(f"M = 60, N = 200,000, on all cores: {formatting.memory(size)} above start-up")


def noisy_curve() -> None:
    """Print the time and the widest interval of nine information rates."""
    capvis.information_rate(2, 0, outputs=2)
    start = time.perf_counter()
    rates = list(rate_curve(RateSettings((24, 24), 0, 400, 100, 1), range(-12, 13, 3), Work()))
    widest = max(rate.interval[1] - rate.rate for rate in rates)
    print(
        f"Nine noisy rates at 24×24: {time.perf_counter() - start:.1f} s, widest 95% interval "
        f"±{widest:.4f}, {sum(bool(rate.warnings) for rate in rates)} warned"
    )


@click.command()
@click.argument("python", default=PEER_PYTHON)
def main(python: str) -> None:
    """Print the tables. PYTHON is an interpreter that has the `particles` library."""
    if not shutil.which(python):
        raise click.UsageError(
            f"There is no Python at {python}. Run `make .venv-peer/stamp` to build an environment "
            "with the `particles` library, or give the path of a Python that has it."
        )
    table(python)
    other_constraints(python)
    scaling()
    noisy_curve()


if __name__ == "__main__":
    main()
