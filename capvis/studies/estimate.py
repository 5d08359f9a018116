"""From independent runs to one estimate, with an error bar and any reason to doubt it."""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from capvis import wording
from capvis.constraints import CONSTRAINTS
from capvis.engine.elementary import LN2
from capvis.settings import MAX_PARTICLES, Settings
from capvis.studies.limits import check_limits, work_in
from capvis.studies.runs import Prepared, TimedRun, compile_kernels, prepare, run_all
from capvis.studies.work import Work

# Past this variance of ln Ẑ the runs are too skewed for a t interval (see docs/method.md).
TRUSTED_VARIANCE = 0.5
# What a suggested N aims for, so that following the advice does not bring the warning back.
SAFE_VARIANCE = 0.15
# With fewer particles, a run's own weights say too little about its variance.
FEWEST_PARTICLES = 10
_ORDERED_ABOVE = 3.0
_ROUNDING = 1e-15


@dataclass(frozen=True, eq=False)
class Estimate:
    """`capacity`, `stderr` and the 95% `interval` are in bits per cell.

    `log2_z` and `died_in_column` have one item per run: -inf and a column, counted from 1, for a
    run in which every particle died. `exact` says that there is no sampling error.
    """

    settings: Settings
    capacity: float | None
    stderr: float | None
    interval: tuple[float, float] | None
    exact: bool
    log2_z: NDArray[np.float64]
    died_in_column: tuple[int | None, ...]
    seconds: float
    cpu_seconds: float
    warnings: tuple[str, ...]


def run_error(estimate: Estimate, truth: float | None) -> float | None:
    """One run's root mean squared error, or with no truth the runs' spread. None if a run died."""
    values = estimate.log2_z / estimate.settings.cells
    if estimate.exact or not np.isfinite(values).all():
        return None
    if truth is None:
        return float(values.std(ddof=1)) if len(values) > 1 else None
    return math.sqrt(np.mean((values - truth) ** 2))


class Outcome(NamedTuple):
    """All that an estimate keeps of a run."""

    number: int
    log2_z: float
    variance: float
    died_in_column: int | None
    seconds: float


def outcome_of(timed: TimedRun, settings: Settings) -> Outcome:
    log2_z = timed.run.log2_z
    died = settings.strip_ends[int(np.argmin(log2_z))] if log2_z[-1] == -np.inf else None
    return Outcome(timed.number, float(log2_z[-1]), timed.run.variance, died, timed.seconds)


def run_estimate(settings: Settings, work: Work, prepared: Prepared | None = None) -> Estimate:
    check_limits(settings)
    work.total = work.total or work_in(settings)
    if prepared is None:
        work.call(lambda: compile_kernels(settings.method))
        prepared = work.call(lambda: prepare(settings, work.signals))
    start = time.perf_counter()
    outcomes = [
        outcome_of(timed, settings)
        for batch in run_all(prepared.model, settings, work)
        for timed in batch
    ]
    return summarise(settings, outcomes, time.perf_counter() - start, prepared.seconds)


def summarise(
    settings: Settings, outcomes: Iterable[Outcome], seconds: float = 0.0, set_up: float = 0.0
) -> Estimate:
    _, values, variances, deaths, times = zip(*sorted(outcomes), strict=True)
    log2_z = read_only(np.array(values))
    exact = settings.steps == 1
    capacity = stderr = interval = None
    if log2_z.max() > -np.inf:
        mean, spread = _average(log2_z, settings)
        capacity = mean / settings.cells
        if exact:
            stderr, interval = 0.0, (capacity, capacity)
        elif len(log2_z) > 1:
            stderr = max(spread / settings.cells, _ROUNDING * capacity)
            interval = interval_around(capacity, stderr, len(log2_z))
    warnings = () if exact else _warnings(settings, log2_z, float(np.mean(variances)), deaths)
    return Estimate(
        settings, capacity, stderr, interval, exact, log2_z, deaths,
        seconds + set_up, sum(times) + set_up, warnings,
    )  # fmt: skip


def read_only(array: NDArray) -> NDArray:
    array.flags.writeable = False
    return array


def interval_around(value: float, stderr: float, samples: int) -> tuple[float, float]:
    half = float(stdtrit(samples - 1, 0.975)) * stderr
    return value - half, value + half


def log2_mean(log2_values: NDArray, axis: int = 0) -> NDArray:
    return np.logaddexp2.reduce(log2_values, axis=axis) - math.log2(log2_values.shape[axis])


def _average(log2_z: NDArray, settings: Settings) -> tuple[float, float]:
    """The mean and its standard error, in bits. SMC averages Ẑ, which is the unbiased quantity."""
    runs = len(log2_z)
    if settings.method == "tree":
        return float(log2_z.mean()), float(log2_z.std() / math.sqrt(max(1, runs - 1)))
    relative = np.exp2(log2_z - log2_z.max())
    spread = relative.std() / relative.mean() / math.sqrt(max(1, runs - 1))
    return float(log2_z.max() + math.log2(relative.mean())), float(spread / LN2)


def trusted_variance(settings: Settings) -> float:
    if settings.method == "tree":
        # It averages logarithms, whose bias of half the variance more runs do not shrink; and its
        # sweeps are correlated, which the variance does not allow for.
        return min(TRUSTED_VARIANCE, 1 / settings.runs) / 4
    # Weights that are seldom reset grow tails so heavy that a run understates their variance.
    return TRUSTED_VARIANCE / (8 if settings.ess_threshold < 0.2 else 1)


def fewest_particles(settings: Settings) -> float:
    """Under this, runs can all miss what matters, and still have even weights."""
    method, fugacity = settings.method, settings.fugacity
    # Once lattices order, a Gibbs chain sticks in one pattern. So does a twist where 1s may stack:
    # it is fitted to one arrangement of full and empty columns, and steers away from the others.
    stacks = (1, 0) not in CONSTRAINTS[settings.constraint].neighbours
    if fugacity > _ORDERED_ABOVE and (method == "tree" or (method == "twisted" and stacks)):
        return math.inf
    # Far from fugacity 1, a twist's error sits in patterns too rare for a small swarm to meet.
    rarity = max(fugacity, 1 / fugacity) ** 3 if method == "twisted" else 1
    return FEWEST_PARTICLES * min(rarity, 10_000)


def _warnings(
    settings: Settings, log2_z: NDArray, weight_variance: float, deaths: tuple[int | None, ...]
) -> tuple[str, ...]:
    warnings = []
    columns = sorted(column for column in deaths if column is not None)
    living = log2_z[log2_z > -np.inf]
    if columns:
        where = f"column {columns[0]}"
        if columns[-1] != columns[0]:
            where = f"columns {columns[0]} to {columns[-1]}"
        effect = "Those count as Ẑ = 0." if len(living) else "Ẑ is 0, so there is no estimate."
        runs = wording.several(len(log2_z), "run")
        warnings.append(f"Every particle died in {len(columns):,} of {runs}, at {where}. {effect}")
    if len(log2_z) == 1:
        warnings.append("One run has no error bar: that takes two runs or more.")
    # Runs that all missed the rare large Ẑ look calm, so the weights get a say as well.
    spread = float(np.var(living * LN2, ddof=1)) if len(living) > 1 else 0.0
    variance = max(weight_variance, spread)
    tied = len(living) > 1 and spread < 1e-24 and settings.method != "twisted"
    few = settings.particles < fewest_particles(settings)
    if variance > trusted_variance(settings) or few or tied:
        warnings.append(_too_few(settings, variance))
    return tuple(warnings)


def _too_few(settings: Settings, variance: float) -> str:
    problem = (
        f"N = {settings.particles:,} is too small for this M, so the error bar cannot be trusted"
    )
    if settings.method == "tree":
        problem += ": the tree sampler's runs can agree with each other and all read high"
    safe = trusted_variance(settings) * SAFE_VARIANCE / TRUSTED_VARIANCE
    factor = variance / safe if math.isfinite(variance) else 100
    needed = max(settings.particles * max(factor, 3), 100, fewest_particles(settings))
    if needed <= MAX_PARTICLES:
        return f"{problem}. Try N = {wording.round_up(needed):,} or more."
    other = "a wider strip" if settings.method == "twisted" else "the twisted method"
    if needed == math.inf:
        other = "the adapted method"
    return f"{problem}. No N within the limit may be enough; try {other}."
