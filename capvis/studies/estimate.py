"""Combines independent runs into one estimate, with an error bar and any warnings."""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import stdtrit

from capvis.diagnostics.rules import diagnose_runs
from capvis.diagnostics.variance import Outcome, minimum_stderr, why_exact
from capvis.engine.simd.vector_math import LN2
from capvis.running.batching import run_all
from capvis.running.limits import cells_sampled, check_limits
from capvis.running.runs import Prepared, TimedRun, compile_kernels, prepare
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.text import formatting
from capvis.text.results import Result, lattice_row, measured_rows, with_warnings

_ROUNDING = 1e-15


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Result):
    """A capacity from independent runs of a sampler, with its error bar.

    Attributes
    ----------
    settings : Settings
        What was run, with the seed that repeats it.
    capacity : float or None
        log2(Z) / cells, in bits per cell, where Z is the number of valid lattices. None if every
        particle of every run died.
    stderr : float or None
        The standard error of `capacity`. None with no estimate, or with a single run.
    interval : (float, float) or None
        The 95% interval. Read `warnings` before relying on it.
    exact : bool
        True where nothing is left to chance, as when one strip covers the lattice.
    log2_z : ndarray, shape (runs,)
        Each run's own estimate of log2(Z); -inf for a run in which every particle died.
    died_in_column : tuple of int or None
        For each run, the column, counted from 1, at which its last particle died.
    seconds : float
        Wall time.
    cpu_seconds : float
        CPU time, summed over the threads.
    warnings : tuple of str
        Any reasons not to trust the result. Empty when all is well.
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

    def _rows(self) -> dict[str, str]:
        measured = measured_rows(
            formatting.quantity_name(self.settings.fugacity),
            self.capacity,
            self.stderr,
            self.interval,
        )
        seconds, cpu = formatting.duration(self.seconds), formatting.duration(self.cpu_seconds)
        return add_settings_rows(measured, self.settings) | {"Time": f"{seconds} ({cpu} of CPU)"}


def add_settings_rows(rows: dict[str, str], settings: Settings) -> dict[str, str]:
    """Return printed rows with a row for the lattice before them and one for the sampler after."""
    sampler = (
        f"{settings.method}, W = {settings.width}, N = {settings.particles:,}, "
        f"{formatting.plural(settings.runs, 'run')}, seed {settings.seed}"
    )
    lattice = lattice_row(settings.size, settings.constraint, settings.fugacity)
    return lattice | rows | {"Sampler": sampler}


def run_error(estimate: Estimate, truth: float | None) -> float | None:
    """Return the root mean squared error of a single run's capacity, in bits per cell.

    With no true value, return the runs' standard deviation. Return None if the estimate is exact,
    if a run died, or if there is neither a true value nor a second run.
    """
    values = estimate.log2_z / estimate.settings.cells
    if estimate.exact or not np.isfinite(values).all():
        return None
    if truth is None:
        return float(values.std(ddof=1)) if len(values) > 1 else None
    return math.sqrt(np.mean((values - truth) ** 2))


def outcome_of(timed: TimedRun, settings: Settings) -> Outcome:
    """Reduce a finished run to the summary that an estimate needs."""
    log2_z = timed.run.log2_z
    died = settings.strip_ends[int(np.argmin(log2_z))] if log2_z[-1] == -np.inf else None
    return Outcome(timed.number, float(log2_z[-1]), timed.run.variance, died, timed.seconds)


def run_estimate(settings: Settings, work: Work, prepared: Prepared | None = None) -> Estimate:
    """Perform the runs and return their estimate. Pass `prepared` to reuse a model."""
    check_limits(settings)
    work.total = work.total or cells_sampled(settings)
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
    """Combine finished runs into an estimate. `set_up` is the seconds spent on the model."""
    runs = sorted(outcomes)
    log2_z = read_only(np.array([run.log2_z for run in runs]))
    exact = why_exact(settings) is not None
    capacity = stderr = interval = None
    if log2_z.max() > -np.inf:
        mean, spread = _average(log2_z, settings)
        capacity = mean / settings.cells
        if exact:
            stderr, interval = 0.0, (capacity, capacity)
        elif len(log2_z) > 1:
            spread = max(spread, minimum_stderr(settings, runs) / LN2)
            stderr = max(spread / settings.cells, _ROUNDING * max(abs(capacity), 1e-3))
            half = half_width(stderr, len(log2_z))
            interval = capacity - half, capacity + half
    estimate = Estimate(
        settings=settings,
        capacity=capacity,
        stderr=stderr,
        interval=interval,
        exact=exact,
        log2_z=log2_z,
        died_in_column=tuple(run.died_in_column for run in runs),
        seconds=seconds + set_up,
        cpu_seconds=sum(run.seconds for run in runs) + set_up,
        warnings=(),
    )
    return with_warnings(estimate, diagnose_runs(settings, runs))


def read_only(array: NDArray) -> NDArray:
    """Make an array read-only, in place, and return it."""
    array.flags.writeable = False
    return array


def half_width(stderr: float, samples: int) -> float:
    """Return the half-width of Student's 95% interval for the mean of `samples` values."""
    return float(stdtrit(samples - 1, 0.975)) * stderr


def _average(log2_z: NDArray, settings: Settings) -> tuple[float, float]:
    """Return the runs' combined estimate of log2 Z, and its standard error.

    SMC averages Ẑ, which is the unbiased quantity. The tree sampler averages log2 Ẑ.
    """
    runs = len(log2_z)
    if not settings.traits.has_particles:
        return float(log2_z.mean()), float(log2_z.std() / math.sqrt(max(1, runs - 1)))
    relative = np.exp2(log2_z - log2_z.max())
    spread = relative.std() / relative.mean() / math.sqrt(max(1, runs - 1))
    return float(log2_z.max() + math.log2(relative.mean())), float(spread / LN2)
