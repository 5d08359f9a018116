"""The capacity of the infinite lattice by contraction, which truth/infinite.py performs."""

import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from capvis.constraints import constraint_for
from capvis.diagnostics import causes
from capvis.diagnostics.causes import Cause
from capvis.diagnostics.contraction import (
    NoSteadyValue,
    TooManyStates,
    contraction_causes,
)
from capvis.diagnostics.diagnosis import Diagnosis
from capvis.running.work import Work
from capvis.settings import CONTRACTION, CapacitySettings, Lattice
from capvis.studies.capacity import Capacity, within_bounds
from capvis.studies.capacity_by_smc import (
    SQUARES,
    summarise,
)
from capvis.text.results import with_warnings
from capvis.truth import checkpoint
from capvis.truth.infinite import Contraction, capacity_bounds, refine_contraction, too_large
from capvis.truth.reference import impossible_size

# At zero capacity, contraction can linger at a small positive value for thousands of steps.
_NEARLY_ZERO = 0.01


def contract_capacity(
    constraint: str,
    fugacity: float,
    work: Work,
    on_progress: Callable[[float], None] = lambda share: None,
) -> Iterator[Capacity]:
    """Yield ever better results from contraction alone, without `by_size`.

    Only the last, for which `is_final` is true, has warnings. If contraction cannot serve the
    constraint, its `capacity` is None and a warning says why.
    """
    start = time.perf_counter()
    settings = CapacitySettings(constraint, fugacity, method=CONTRACTION)
    patterns = constraint_for(settings.constraint).patterns

    def result_of(found: Contraction | None, *reasons: Cause, final: bool = True) -> Capacity:
        """Return the result for a contraction, with a warning for each reason."""
        result = summarise(settings, seconds=time.perf_counter() - start)
        if found:
            least, most = capacity_bounds(settings.fugacity)
            error = min(found.error, most - least)
            if settings.fugacity == 1 and found.value <= max(error, _NEARLY_ZERO):
                error = max(error, found.value)
                reasons += (causes.CapacityMayBeZero(),) * final
            capacity, interval = within_bounds(found.value, error, settings.fugacity)
            result = replace(result, capacity=capacity, error=error, interval=interval)
        result = replace(result, method=CONTRACTION, _final=final)
        return with_warnings(result, map(Diagnosis, reasons))

    if size := call_cancellably(
        work, impossible_size, Lattice((SQUARES[-1],) * 2, settings.constraint)
    ):
        yield result_of(None, causes.NoLargeLattice(size))
        return
    refinements, latest = refine_contraction(patterns, settings.fugacity, on_progress), None
    while found := call_cancellably(work, next, refinements, None):
        if found != latest:
            yield result_of(found, final=False)
        latest = found
    if latest:
        yield result_of(latest, *contraction_causes(latest))
    else:
        yield result_of(None, TooManyStates() if too_large(patterns) else NoSteadyValue())


def call_cancellably(work: Work, function: Callable[..., Any], *arguments: Any) -> Any:
    """Call a function of truth/ on the job's thread, so that cancelling the job stops it."""
    outer = checkpoint.get()

    def check() -> None:
        """Raise if either the job or its caller has been cancelled."""
        work.signals.check()
        outer()

    def cancellable() -> Any:
        """Call the function. It runs in a copy of the context, so nothing needs to be reset."""
        checkpoint.set(check)
        return function(*arguments)

    return work.call(cancellable)
