"""A comparison of samplers by accuracy per second on one lattice, as in the paper."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, permutations
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from capvis.arrays import Reals
from capvis.parsing import SettingError
from capvis.running.costs import cost_of
from capvis.running.forecast import runs_cost
from capvis.running.runs import prepare
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.studies.estimate import Estimate, run_estimate
from capvis.text import formatting
from capvis.text.results import warning_texts
from capvis.truth.reference import compute_reference

# The values of N are fixed, so a faster machine measures more of them but agrees on the rest.
PARTICLE_COUNTS = [int(round(10 ** (power / 3), 1 - power // 3)) for power in range(3, 19)]
_GROWTH = 10 ** (1 / 3)
# Times that are closer than this ratio differ more by noise than by N.
_MIN_TIME_RATIO = 1.4
# The part of the job's memory that is left for the models' temporary arrays and the allocator.
_SPARE_MEMORY = 0.2


class Measurement(NamedTuple):
    """One sampler's estimate at one N, with the time and the error of a single run."""

    estimate: Estimate
    # CPU time for one run, with all of the set-up.
    seconds: float
    # The mean squared error of one run's capacity, and its own 95% interval. None if a run died.
    mse: tuple[float, float, float] | None


@dataclass(frozen=True, eq=False)
class Race:
    """The true capacity, and each sampler's measurements in order of increasing N."""

    truth: float
    measurements: dict[Settings, tuple[Measurement, ...]]
    truth_error: float = 0.0


class MseRatio(NamedTuple):
    """The `ratio` by which one sampler's mean squared error is below another's, at equal time."""

    ratio: float
    # The longest time at which they were compared.
    seconds: float
    # Whether the ratio is larger than the noise in so few runs could explain.
    clear: bool


def memory_for_runs(samplers: Sequence[Settings], memory: int) -> int:
    """Return how much of a race's memory its runs may use, while it holds every sampler's model."""
    models = sum(cost_of(sampler).model_bytes() for sampler in samplers)
    return int((1 - _SPARE_MEMORY) * memory) - models


def race(samplers: tuple[Settings, ...], budget: float, work: Work) -> Iterator[Race]:
    """Measure each sampler at increasing N, and yield the results so far after each measurement.

    Every sampler is measured at the smallest N. It stops when the next N would exceed its equal
    share of `budget` seconds, or the job's memory.
    """
    reference = compute_reference(samplers[0].lattice)
    if reference.count == 0:
        raise SettingError(warning_texts(reference)[0])
    if (truth := reference.capacity) is None:
        raise SettingError(
            "A race is judged by the true value, and for this constraint that is out of reach at "
            f"{formatting.dimensions(samplers[0].size)}. Lower M: the view by size shows which "
            "sizes have one."
        )
    prepared = {sampler: prepare(sampler, work.signals) for sampler in samplers}
    results: dict[Settings, tuple[Measurement, ...]] = dict.fromkeys(samplers, ())
    spent = dict.fromkeys(samplers, 0.0)
    share = budget * work.workers / len(samplers)
    memory = memory_for_runs(samplers, work.memory)

    def can_continue(sampler: Settings, last_seconds: float) -> bool:
        done = len(results[sampler])
        if done == len(PARTICLE_COUNTS) or spent[sampler] + _GROWTH * last_seconds > share:
            return False
        following = replace(sampler, particles=PARTICLE_COUNTS[done])
        return runs_cost(following, work.workers, work.memory).bytes <= memory

    running = list(samplers)
    work.report(0.0)
    while running:
        sampler = min(running, key=spent.__getitem__)
        settings = replace(sampler, particles=PARTICLE_COUNTS[len(results[sampler])])
        estimate = run_estimate(settings, work, prepared[sampler])
        set_up = prepared[sampler].seconds
        running_time = estimate.cpu_seconds - set_up
        seconds = set_up + running_time / settings.runs
        results[sampler] += (Measurement(estimate, seconds, _mse(estimate, truth)),)
        spent[sampler] += running_time
        if not can_continue(sampler, running_time):
            running.remove(sampler)
            spent[sampler] = share
        work.report(sum(spent.values()) / share / len(samplers))
        yield Race(truth, dict(results), reference.error or 0.0)


def _mse(estimate: Estimate, truth: float) -> tuple[float, float, float] | None:
    """Return one run's mean squared error and its 95% interval, unless it is 0 or infinite."""
    squares = (estimate.log2_z / estimate.settings.cells - truth) ** 2
    if estimate.exact or not np.isfinite(squares).all() or not squares.any():
        return None
    mean = float(squares.mean())
    # Satterthwaite: the scaled chi-square with the same mean and variance as this average.
    freedom = 2 * (len(squares) - 1) * mean**2 / max(float(squares.var()), 1e-6 * mean**2)
    low, high = mean * freedom / chdtri(freedom, [0.025, 0.975])
    return mean, float(low), float(high)


def thin_by_time(measurements: Sequence[Measurement]) -> list[Measurement]:
    """Return the measurements whose times differ clearly, keeping the largest N of any others.

    While the set-up is most of the time, many values of N take about equally long.
    """
    kept: list[Measurement] = []
    for each in reversed(measurements):
        if not kept or each.seconds * _MIN_TIME_RATIO <= kept[0].seconds:
            kept.insert(0, each)
    return kept


def ranking(result: Race) -> list[tuple[Settings, Settings, MseRatio | None]]:
    """Rank the samplers by their error in equal time, and compare each with the next.

    Each item holds two samplers and the ratio of their mean squared errors. The ratio is None if
    their run times do not overlap.
    """
    curves = {}
    for sampler, measured in result.measurements.items():
        points = [(each.seconds, each.mse[0]) for each in thin_by_time(measured) if each.mse]
        if points:
            curves[sampler] = np.log(points).T
    leads = {pair: _lead(*pair, curves) for pair in permutations(curves, 2)}
    remaining, order = list(curves), []

    def losses_and_last_error(sampler: Settings) -> tuple[int, float]:
        """Return how many unranked samplers beat this one, and its last error, to break ties."""
        against = (leads[other, sampler] for other in remaining if other != sampler)
        return sum(lead.ratio > 1 for lead in against if lead), curves[sampler][1, -1]

    while remaining:
        order.append(min(remaining, key=losses_and_last_error))
        remaining.remove(order[-1])
    return [(*pair, leads[pair]) for pair in pairwise(order)]


def _lead(first: Settings, second: Settings, curves: dict[Settings, Reals]) -> MseRatio | None:
    """Compare two curves of log error against log time, or return None if they do not overlap."""
    end = min(curves[first][0, -1], curves[second][0, -1])
    start = max(curves[first][0, 0], curves[second][0, 0], end - np.log(10))
    if start > end:
        return None
    # Ten runs measure one point only roughly, so average over the last decade of time.
    times = np.linspace(start, end, 9)
    gap = np.mean(np.interp(times, *curves[second]) - np.interp(times, *curves[first]))
    # The log of a mean of n squares has a variance of about 2 / n, and each N is a new sample.
    samples = 1 + (end - start) / math.log(_GROWTH)
    noise = math.sqrt((2 / first.runs + 2 / second.runs) / samples)
    return MseRatio(math.exp(gap), math.exp(end), bool(gap > 2 * noise))
