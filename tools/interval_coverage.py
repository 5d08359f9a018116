"""Measures how often intervals miss an exact count, for the tests and for benchmarks/misses.py."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

import capvis
from capvis.engine.signals import new_signals
from capvis.running.runs import prepare, run_batch
from capvis.settings import Settings
from capvis.studies.estimate import Estimate, outcome_of, summarise

# Fitting a twist takes longer than the runs, so this many intervals share one.
INTERVALS_PER_FIT = 10
# Runs are good if the mean squared error of their ln Ẑ is under this.
GOOD = 0.1
_ROUNDING = 1e-12


class Coverage(NamedTuple):
    """How the intervals from many seeds compare with the exact capacity."""

    settings: Settings
    # Shares of the intervals.
    warned: float
    missed: float
    missed_unwarned: float
    good: bool


def estimates(settings: Settings, count: int) -> Iterator[Estimate]:
    """Yield estimates for `count` seeds, as `capvis.estimate` would but with shared twists."""
    for first in range(0, count, INTERVALS_PER_FIT):
        seeded = replace(settings, seed=settings.seed + first)
        model = prepare(seeded, new_signals()).model
        for seed in range(seeded.seed, seeded.seed + INTERVALS_PER_FIT):
            runs = run_batch(model, replace(seeded, seed=seed), range(seeded.runs), new_signals())
            yield summarise(seeded, [outcome_of(timed, seeded) for timed in runs])


def measure_coverage(settings: Settings, count: int) -> Coverage:
    """Return the shares of `count` intervals that warn, that miss, and that miss unwarned."""
    exact = capvis.reference(settings.size, constraint=settings.constraint)
    assert exact.count, "the truth must be an exact count"
    results = list(estimates(settings, count))
    warned = np.array([bool(result.warnings) for result in results])
    low, high = np.array([result.interval or (math.nan, math.nan) for result in results]).T
    missed = ~((low - _ROUNDING <= exact.capacity) & (exact.capacity <= high + _ROUNDING))
    errors = (np.array([result.log2_z for result in results]) - exact.log2_z) * math.log(2)
    good = bool(np.mean(errors**2) < GOOD)
    return Coverage(settings, warned.mean(), missed.mean(), (missed & ~warned).mean(), good)
