"""The capacity of the infinite lattice by CTMRG, with a guard for each way that it can fail.

1. The lattices order with a period. The value then oscillates, or two formulas for it disagree.
   Blocks of 2×2 and then 3×3 cells are tried as the sites.
2. There are several phases, and CTMRG converges in one that is not the largest. So it starts from
   sparse, typical and dense lattices, and follows every start that gives a different value.
3. At a critical point the error falls only as a power of the bond dimension χ. So χ doubles each
   time, and the error is a multiple of all the changes still to come, were they to keep shrinking
   as slowly as the last one did.
4. The site's bonds are too large. The work is limited by nominal times, which come from operation
   counts, so that the result does not depend on the speed of the machine.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from capvis.arrays import Reals
from capvis.blas import one_thread
from capvis.constraints.patterns import Pattern
from capvis.truth import ctmrg
from capvis.truth.site_tensor import Site, bulk_site

PERIODS = (1, 2, 3)
BONDS = (8, 16, 32, 64, 128)
# Each start first grows at this multiple of the fugacity.
START_FACTORS = (1.0, 0.2, 5.0)
START_STEPS = 10
_START_BOND = 3
# The numbers of steps at one bond dimension.
MIN_STEPS, TYPICAL_STEPS, _MAX_STEPS = 8, 16, 60
# Nominal seconds: for everything, and for one more bond dimension once the error is small.
BUDGET_SECONDS = 10.0
_POLISH_SECONDS = 0.5
# A larger bond dimension is not tried if one step would take more memory than this.
MAX_BYTES = 120 * 10**6

# Errors in bits per cell.
_ROUNDING = 1e-13
_TARGET_ERROR = 1e-11
_SMALL_ERROR = 1e-7
# A result with a larger error has not converged.
MAX_ERROR = 1e-5
# A start that still varies by more than this has no value at all.
_MAX_RESIDUAL = 3e-3
# An error is at least this many times the last change.
_MARGIN = 3
# Changes that do not shrink at all are taken to shrink by this ratio.
_MAX_RATIO = 0.999


@dataclass(frozen=True)
class Contraction:
    """The value of log2 Z per cell on the infinite lattice, and the outcome of the guards."""

    value: float
    error: float
    # The bond dimension χ, and the side of the block of cells that made one site.
    bond: int
    period: int
    # The lower values at which other starts converged.
    other_phases: tuple[float, ...] = ()
    # Whether some start reached no value, so that a phase with a larger one may have been missed.
    oscillates: bool = False


class _Run(NamedTuple):
    """One start, after it has grown at some bond dimension."""

    environment: ctmrg.Environment
    value: float = math.nan
    # How far the value may be from the limit at this bond dimension.
    residual: float = math.inf
    # The change from the previous bond dimension plus the residual, and that sum one bond earlier.
    change: float = math.inf
    previous_change: float = math.inf

    @property
    def error(self) -> float:
        """The estimated distance from the value of this start's phase."""
        return remaining_error(self.change, self.previous_change)


@dataclass
class _Budget:
    """The nominal seconds that are left."""

    seconds: float
    on_progress: Callable[[float], None]

    def spend(self, seconds: float) -> None:
        """Deduct some work, and report the share of the whole budget that has been used."""
        self.seconds -= seconds
        self.on_progress(1 - self.seconds / BUDGET_SECONDS)


def remaining_error(change: float, previous_change: float) -> float:
    """Return the error of a value, from its changes at the last two doublings of χ."""
    # If each change is `ratio` of the one before, those to come add up to ratio / (1 - ratio) of
    # this one. Changes near the rounding error are noise, and their ratio means nothing.
    ratio = 0.0
    if _TARGET_ERROR < change < math.inf:
        ratio = change / max(previous_change, change / _MAX_RATIO)
    return _MARGIN * change * max(1.0, ratio / (1 - ratio)) + _ROUNDING


def capacity_bounds(fugacity: float) -> tuple[float, float]:
    """Return the bounds on log2 Z per cell: at least one lattice is valid, and at most all are."""
    return math.log2(min(1, fugacity)), math.log2(1 + fugacity)


def too_large(patterns: tuple[Pattern, ...]) -> bool:
    """Return whether even a site of one cell has too many states to contract."""
    site = bulk_site(patterns, 1)
    return site is None or least_seconds(site) > BUDGET_SECONDS


def affordable_sites(patterns: tuple[Pattern, ...]) -> Iterator[tuple[int, Site]]:
    """Yield each period whose block can be contracted within the budget, and the block."""
    for period in PERIODS:
        site = bulk_site(patterns, period)
        if site is None or 0 in site.bonds or least_seconds(site) > BUDGET_SECONDS:
            return
        yield period, site


def _largest_period(patterns: tuple[Pattern, ...]) -> int:
    """Return the largest period whose block can be contracted within the budget."""
    return max(period for period, _ in affordable_sites(patterns))


def least_seconds(site: Site) -> float:
    """Return the nominal time of the least work that gives a value and an error."""
    first, second = (ctmrg.step_seconds(site.bonds, bond) for bond in BONDS[:2])
    return len(START_FACTORS) * (START_STEPS + TYPICAL_STEPS) * first + TYPICAL_STEPS * second


def refine_contraction(
    patterns: tuple[Pattern, ...],
    fugacity: float,
    on_progress: Callable[[float], None] = lambda share: None,
) -> Iterator[Contraction]:
    """Yield ever better values. Only the last has been through all the guards.

    Nothing is yielded if the bonds are too large, or if no start reaches a value. `on_progress` is
    called with the share of the limit on work that has been used.
    """
    budget, best = _Budget(BUDGET_SECONDS, on_progress), None
    for period, site in affordable_sites(patterns):
        if least_seconds(site) > budget.seconds:
            break
        earlier, latest = best, None
        for latest in _increase_bond(site, period, fugacity, budget):
            if earlier is None or latest.error < earlier.error:
                yield latest
            if latest.oscillates and period < _largest_period(patterns):
                break
        if latest is None:
            continue
        best = _better(earlier, latest) if earlier else latest
        if not latest.oscillates:
            break
    if best:
        yield best


def _better(earlier: Contraction, later: Contraction) -> Contraction:
    """Choose between the results of two periods. In the earlier one, some start oscillated."""
    if earlier.value - later.value > earlier.error + later.error:
        return replace(earlier, other_phases=(*earlier.other_phases, later.value))
    return earlier if later.oscillates and earlier.error < later.error else later


def _increase_bond(
    site: Site, period: int, fugacity: float, budget: _Budget
) -> Iterator[Contraction]:
    """Yield the value at each bond dimension, until it converges or the budget is spent."""
    tensor, runs = site.tensor(fugacity), _starts(site, fugacity, budget)
    oscillates, other_phases, latest = len(runs) < len(START_FACTORS), [], None
    for bond in BONDS:
        runs = [_converge(run, tensor, period, bond, budget) for run in runs]
        steady = _distinct([run for run in runs if _is_steady(run, fugacity)])
        unsteady = [run for run in runs if not _is_steady(run, fugacity)]
        if bond == BONDS[0]:
            # The first bond dimension may be too small for a start, so each gets a second chance.
            runs = steady + unsteady
            if steady and not unsteady:
                # There is no change yet to give an error, so this is only a guess at one.
                error = 100 * steady[0].residual + _ROUNDING
                yield (latest := Contraction(steady[0].value, error, bond, period))
            continue
        if not steady:
            if latest:
                yield replace(latest, oscillates=True)
            return
        best, *others = steady
        # Truncation can disturb single steps. That is harmless if the value comes back.
        nearby = min(best.error, _MAX_RESIDUAL)
        oscillates |= not all(abs(run.value - best.value) <= nearby for run in unsteady)
        # A start that is clearly lower is in another phase. One that is close is followed further.
        runs = [best]
        for run in others:
            if best.value - run.value > best.error + run.error + MAX_ERROR:
                other_phases.append(run.value)
            else:
                runs.append(run)
        error = max(run.error + abs(best.value - run.value) for run in runs)
        latest = Contraction(best.value, error, bond, period, tuple(other_phases), oscillates)
        yield latest

        # A bond that is not full will not grow.
        following = 2 * bond if best.environment.bond == bond else best.environment.bond
        seconds = len(runs) * TYPICAL_STEPS * ctmrg.step_seconds(site.bonds, following)
        allowed = _POLISH_SECONDS if error <= _SMALL_ERROR else math.inf
        if (
            error <= _TARGET_ERROR
            or seconds > min(allowed, budget.seconds)
            or ctmrg.step_bytes(site.bonds, 2 * bond) > MAX_BYTES
        ):
            return


def _is_steady(run: _Run, fugacity: float) -> bool:
    """Return whether a run has reached a value, and one that log2 Z per cell can have."""
    least, most = capacity_bounds(fugacity)
    possible = least - _MAX_RESIDUAL <= run.value <= most + _MAX_RESIDUAL
    return possible and run.residual <= _MAX_RESIDUAL


@one_thread()
def _starts(site: Site, fugacity: float, budget: _Budget) -> list[_Run]:
    """Return environments grown at lower and higher fugacities, except any that vanished."""
    rng, runs = np.random.default_rng(0), []
    for factor in START_FACTORS:
        tensor = site.tensor(factor * fugacity)
        environment = ctmrg.random_environment(tensor, _START_BOND, rng)
        budget.spend(START_STEPS * ctmrg.step_seconds(site.bonds, BONDS[0]))
        try:
            for _ in range(START_STEPS):
                environment = ctmrg.grow(environment, tensor, BONDS[0])
        except ctmrg.Vanished:
            continue
        runs.append(_Run(environment))
    return runs


@one_thread()
def _converge(run: _Run, tensor: Reals, period: int, bond: int, budget: _Budget) -> _Run:
    """Grow a start at one bond dimension, until its value is as steady as truncation allows."""
    # Only differences of ln Z are used, and they are more precise if it starts near 0.
    environment = replace(run.environment, log_corner_scale=0.0, log_edge_scale=0.0)
    bits = period**2 * math.log(2)
    values: list[float] = []
    log_z: list[float] = []
    while len(values) < _MAX_STEPS:
        try:
            environment = ctmrg.grow(environment, tensor, bond)
        except ctmrg.Vanished:
            return _Run(run.environment)
        values.append(ctmrg.log_z_per_site(environment, tensor) / bits)
        log_z.append(environment.log_z())
        budget.spend(ctmrg.step_seconds(tensor.shape[:2], environment.bond))
        if len(values) < MIN_STEPS:
            continue
        # The range of the later half covers the remaining drift, even if it decays as 1 / steps.
        drift = float(np.ptp(values[len(values) // 2 :]))
        # Baxter's formula adds a single row, so it is wrong if the lattices have period 2. A step
        # adds two, and the second difference of the square's area is 8 sites.
        growth = (log_z[-1] - 2 * log_z[-2] + log_z[-3]) / 8 / bits
        residual = max(drift, abs(growth - values[-1]), environment.truncation)
        if residual <= max(_ROUNDING, 2 * environment.truncation) or budget.seconds < 0:
            break
    change = abs(values[-1] - run.value) + residual
    residual, change = (math.inf if math.isnan(each) else each for each in (residual, change))
    return _Run(environment, values[-1], residual, change, run.change)


def _distinct(runs: list[_Run]) -> list[_Run]:
    """Return the runs from the highest value down, keeping the steadiest of any that agree."""
    kept: list[_Run] = []
    for run in sorted(runs, key=lambda run: run.residual):
        # A run that is somewhat higher may be on its way to a better phase, so it must be closer.
        below, above = run.residual + _ROUNDING, min(run.residual, MAX_ERROR) + _ROUNDING
        if not any(-below <= run.value - each.value <= above for each in kept):
            kept.append(run)
    return sorted(kept, key=lambda run: -run.value)
