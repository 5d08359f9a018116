"""The choice between contraction and SMC for the capacity of the infinite lattice."""

import time
from contextlib import suppress
from dataclasses import replace

from capvis.constraints import constraint_for
from capvis.diagnostics.contraction import (
    MethodsDisagree,
)
from capvis.diagnostics.diagnosis import Diagnosis, diagnoses_of
from capvis.parsing import SettingError
from capvis.running.limits import cells_sampled
from capvis.running.work import Work
from capvis.settings import AUTO, CONTRACTION, SMC, CapacitySettings
from capvis.studies.capacity import Capacity
from capvis.studies.capacity_by_contraction import call_cancellably, contract_capacity
from capvis.studies.capacity_by_smc import (
    SQUARES,
    all_rectangles,
    refine_capacity,
)
from capvis.studies.estimate import run_estimate
from capvis.text.results import with_warnings
from capvis.truth.squares import square_capacities


def run_capacity(settings: CapacitySettings, work: Work) -> Capacity:
    """Find the capacity of the infinite lattice by the method that the settings name."""
    start = time.perf_counter()
    result = find_limit(settings, work)
    if result.method == CONTRACTION:
        result = replace(result, by_size=_by_size(result, work))
    return replace(result, seconds=time.perf_counter() - start)


def find_limit(settings: CapacitySettings, work: Work) -> Capacity:
    """Return the result of `run_capacity`, but with only those sizes that SMC sampled anyway."""
    if settings.method == SMC:
        *_, result = refine_capacity(settings, work)
        return result
    *_, result = contract_capacity(settings.constraint, settings.fugacity, work)
    if settings.method == AUTO and result.warnings:
        try:
            *_, sampled = refine_capacity(settings, work)
        except SettingError:
            # SMC is past its limits. That is an error only if there is no other value to give.
            if result.capacity is None:
                raise
        else:
            result = more_reliable(result, sampled)
    return replace(result, settings=settings)


def more_reliable(contracted: Capacity, sampled: Capacity) -> Capacity:
    """Choose between the final results of the two methods, and warn if they disagree."""
    contracted = replace(contracted, by_size=sampled.by_size)
    if contracted.error is None:
        return sampled
    if sampled.error is None or (sampled.warnings and not contracted.warnings):
        return contracted
    if conflict := disagreement(contracted, sampled):
        # Each method reads low if it stays in the wrong phase.
        higher = max(contracted, sampled, key=lambda each: each.capacity or 0.0)
        return with_warnings(higher, (*diagnoses_of(higher), conflict))
    return min(contracted, sampled, key=lambda each: (bool(each.warnings), each.error))


def disagreement(contracted: Capacity, sampled: Capacity) -> Diagnosis | None:
    """Return a warning if both methods have a value and the two conflict, or else None."""
    if contracted.capacity is None or contracted.error is None:
        return None
    if sampled.capacity is None or sampled.error is None:
        return None
    # One 95% interval in twenty misses by chance. One that is twice as wide almost never does.
    if abs(contracted.capacity - sampled.capacity) <= contracted.error + 2 * sampled.error:
        return None
    return Diagnosis(
        MethodsDisagree(contracted.capacity, contracted.error, sampled.capacity, sampled.error)
    )


def _by_size(contracted: Capacity, work: Work) -> tuple[tuple[int, float], ...]:
    """Return the squares' capacities for a contraction. Under "auto", SMC fills in any gaps."""
    settings, limit = contracted.settings, None if contracted.warnings else contracted.capacity
    patterns, found = constraint_for(settings.constraint).patterns, dict(contracted.by_size)
    found.update(
        call_cancellably(work, square_capacities, patterns, settings.fugacity, SQUARES, limit)
    )
    # After a warning, SMC has already sampled every size that it can.
    if settings.method == AUTO and not contracted.warnings:
        squares = {
            each.rows: each for each in all_rectangles(settings) if each.rows == each.columns
        }
        missing = [replace(squares[side], runs=2) for side in SQUARES if side not in found]
        work.total = sum(map(cells_sampled, missing))
        # The capacity is known, so a square that is past SMC's limits is no reason to fail.
        with suppress(SettingError):
            for each in missing:
                if (capacity := run_estimate(each, work).capacity) is None:
                    break
                found[each.rows] = capacity
    return tuple(sorted(found.items()))
