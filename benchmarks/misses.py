"""How often an interval misses the exact capacity with no warning, under any constraint.

The limits in diagnostics/variance.py were chosen on other sets than these.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np

import capvis
from capvis.constraints import NAMED
from capvis.engine.signals import new_signals
from capvis.methods import SMC_METHODS
from capvis.running.runs import prepare, run_batch
from capvis.settings import Lattice, Settings
from capvis.studies.estimate import Estimate, outcome_of, summarise
from tools.random_constraints import random_channels

SETS = 100
PARTICLES = (10, 100, 1000)
INTERVALS = 100
# Among so many cases chance alone gives some a high count, so those are measured again, at length.
SUSPECT, SECOND_LOOK = 0.07, 1000
# Fitting a twist takes longer than the runs, so this many intervals share one.
INTERVALS_A_FIT = 10
# Runs are good if the mean squared error of their ln Ẑ is under this.
GOOD = 0.1
_ROUNDING = 1e-12


class Tally(NamedTuple):
    settings: Settings
    # Shares of the intervals.
    warned: float
    missed: float
    silent: float
    good: bool


def estimates(settings: Settings, count: int) -> Iterator[Estimate]:
    """As `capvis.estimate` gives them, but for the shared fits."""
    for first in range(0, count, INTERVALS_A_FIT):
        seeded = replace(settings, seed=settings.seed + first)
        model = prepare(seeded, new_signals()).model
        for seed in range(seeded.seed, seeded.seed + INTERVALS_A_FIT):
            runs = run_batch(model, replace(seeded, seed=seed), range(seeded.runs), new_signals())
            yield summarise(seeded, [outcome_of(timed, seeded) for timed in runs])


def tally(settings: Settings, count: int) -> Tally:
    exact = capvis.reference(settings.size, constraint=settings.constraint)
    assert exact.count, "the truth must be an exact count"
    results = list(estimates(settings, count))
    warned = np.array([bool(result.warnings) for result in results])
    low, high = np.array([result.interval or (math.nan, math.nan) for result in results]).T
    missed = ~((low - _ROUNDING <= exact.capacity) & (exact.capacity <= high + _ROUNDING))
    errors = (np.array([result.log2_z for result in results]) - exact.log2_z) * math.log(2)
    good = bool(np.mean(errors**2) < GOOD)
    return Tally(settings, warned.mean(), missed.mean(), (missed & ~warned).mean(), good)


def measure(lattice: Lattice, method: str) -> Iterator[Tally]:
    for particles in PARTICLES:
        settings = Settings(**vars(lattice), particles=particles, method=method)
        found = tally(settings, INTERVALS)
        if found.silent >= SUSPECT:
            found = tally(replace(settings, seed=INTERVALS), SECOND_LOOK)
        yield found


def named_channels() -> list[Lattice]:
    names = [name for name, rule in NAMED.items() if rule.patterns]
    return [Lattice(size, name) for name in names for size in ((6, 24), (36, 6))]


def fresh_channels() -> list[Lattice]:
    return list(islice(random_channels(seed=2), SETS))


def report(tallies: Iterable[Tally]) -> None:
    def kind(each: Tally) -> tuple[str, int]:
        return each.settings.method, each.settings.particles

    print("| method | N | miss | miss unwarned | in the worst case | warn | good runs that warn |")
    print("|---|---|---|---|---|---|---|")
    for (method, particles), group in groupby(sorted(tallies, key=kind), kind):
        cases = list(group)
        warned, missed, silent = np.array([case[1:4] for case in cases]).T
        good = warned[[case.good for case in cases]]
        needless = f"{good.mean():.0%} of {len(good)} cases" if len(good) else ""
        print(
            f"| {method} | {particles:,} | {missed.mean():.1%} | {silent.mean():.1%} "
            f"| {silent.max():.1%} | {warned.mean():.0%} | {needless} |"
        )


def main() -> None:
    for title, lattices in ("Named", named_channels()), ("Random", fresh_channels()):
        print(f"\n{title} constraints, on {len(lattices)} lattices:\n", flush=True)
        report(found for each in lattices for m in SMC_METHODS for found in measure(each, m))


if __name__ == "__main__":
    main()
