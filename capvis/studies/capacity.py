"""The capacity of the infinite lattice, by contraction or by SMC on finite lattices.

Contraction is in truth/infinite.py. SMC needs finite lattices, and removes their edges as follows.
Away from a phase transition, log Z = C·rows·columns + b·rows + b'·columns + c, up to terms that
vanish as the lattice grows. So for two sides m < n, the edges and corners cancel from

    log Z(n, n) - log Z(n, m) - log Z(m, n) + log Z(m, m) = C·(n - m)².

That is measured at three scales, each twice the last. The largest gives the answer, and the way
that the answer changes from scale to scale shows how much of the vanishing terms is left in it.
"""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from capvis.constraints import constraint_for
from capvis.diagnostics import causes
from capvis.diagnostics.causes import Cause
from capvis.diagnostics.contraction import (
    MethodsDisagree,
    NoSteadyValue,
    TooManyStates,
    contraction_causes,
)
from capvis.diagnostics.diagnosis import Diagnosis, diagnoses_of
from capvis.parsing import SettingError
from capvis.running.limits import cells_sampled, check_limits
from capvis.running.work import Work
from capvis.settings import AUTO, CONTRACTION, SMC, CapacitySettings, Lattice, Settings
from capvis.studies.estimate import Estimate, half_width, run_estimate
from capvis.text import formatting
from capvis.text.results import Result, with_warnings
from capvis.truth import checkpoint
from capvis.truth.infinite import Contraction, capacity_bounds, refine_contraction, too_large
from capvis.truth.reference import impossible_size
from capvis.truth.squares import square_capacities


class Scale(NamedTuple):
    """The two sides whose four rectangles give one estimate of C, and the runs for each."""

    short: int
    long: int
    runs: int


# Every side is a multiple of 6, so that patterns of period 2 or 3 meet all the edges alike.
SCALES = (Scale(6, 24, runs=16), Scale(12, 48, runs=16), Scale(24, 96, runs=8))
SQUARES = tuple(sorted({side for scale in SCALES for side in (scale.short, scale.long)}))
# At a phase transition each change is a quarter of the previous one; at zero capacity, up to half.
_CONVERGENCE_RATIO = 0.2
ROUNDING = 1e-14
# At zero capacity, contraction can linger at a small positive value for thousands of steps.
_NEARLY_ZERO = 0.01


@dataclass(frozen=True, repr=False)
class Capacity(Result):
    """The capacity of the infinite lattice, with its error.

    Attributes
    ----------
    settings : CapacitySettings
        What was run, with the seed that repeats it.
    capacity : float or None
        In bits per cell. None if no large lattice is valid, or if the method found no value.
    error : float or None
        An estimate of how far off `capacity` may be. For SMC it covers the sampling and the finite
        sizes, and for contraction the truncation of the bonds.
    interval : (float, float) or None
        `error` to either side: for SMC, a 95% interval. Read `warnings` before relying on it.
    by_size : tuple of (int, float)
        M and the capacity of the M×M lattice, for M = 6, 12, 24, 48 and 96, without errors.
        Contraction gives those that it can find to about four decimals. SMC gives the rest, as far
        as its particles survive, unless the method asked for was "contraction".
    seconds : float
        Wall time.
    warnings : tuple of str
        Any reasons not to trust the result. Empty when all is well.
    method : str
        Where the value came from: "contraction" or "smc".
    """

    settings: CapacitySettings
    capacity: float | None
    error: float | None
    interval: tuple[float, float] | None
    by_size: tuple[tuple[int, float], ...]
    seconds: float
    warnings: tuple[str, ...]
    method: str = SMC
    _final: bool = False

    def _rows(self) -> dict[str, str]:
        settings, quantity = self.settings, formatting.quantity_name(self.settings.fugacity)
        channel = formatting.channel_name(settings.constraint, settings.fugacity)
        rows = {"Lattice": f"infinite, {channel}"}
        rows[quantity] = formatting.to_precision(self.capacity, self.error)
        if self.capacity is not None:
            rows[quantity] += " bits per cell"
        if self.method == CONTRACTION:
            if self.error:
                rows["Error"] = f"about {formatting.rounded(self.error)}"
            method = "tensor contraction (CTMRG)"
            return rows | {"Method": method, "Time": formatting.duration(self.seconds)}
        if self.error and self.interval:
            rows["Error"] = f"{formatting.rounded(self.error)}, from sampling and finite size"
            rows["95% interval"] = formatting.interval(self.interval, self.error)
        return rows | {
            "Sampler": f"twisted, N = {settings.particles:,}, seed {settings.seed}",
            "Time": formatting.duration(self.seconds),
        }


class ScaleEstimate(NamedTuple):
    """The estimate of C from the four rectangles of one scale."""

    value: float
    stderr: float
    runs: int


def is_final(result: Capacity) -> bool:
    """Return whether this is the last result of `refine_capacity` or `contract_capacity`."""
    return result._final


def all_rectangles(settings: CapacitySettings) -> list[Settings]:
    """Return the settings for every finite lattice that is sampled, scale by scale."""
    return [each for scale in SCALES for each in _rectangles(settings, scale)]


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
            capacity, interval = _within_bounds(found.value, error, settings.fugacity)
            result = replace(result, capacity=capacity, error=error, interval=interval)
        result = replace(result, method=CONTRACTION, _final=final)
        return with_warnings(result, map(Diagnosis, reasons))

    if size := _call(work, impossible_size, Lattice((SQUARES[-1],) * 2, settings.constraint)):
        yield result_of(None, causes.NoLargeLattice(size))
        return
    refinements, latest = refine_contraction(patterns, settings.fugacity, on_progress), None
    while found := _call(work, next, refinements, None):
        if found != latest:
            yield result_of(found, final=False)
        latest = found
    if latest:
        yield result_of(latest, *contraction_causes(latest))
    else:
        yield result_of(None, TooManyStates() if too_large(patterns) else NoSteadyValue())


def _by_size(contracted: Capacity, work: Work) -> tuple[tuple[int, float], ...]:
    """Return the squares' capacities for a contraction. Under "auto", SMC fills in any gaps."""
    settings, limit = contracted.settings, None if contracted.warnings else contracted.capacity
    patterns, found = constraint_for(settings.constraint).patterns, dict(contracted.by_size)
    found.update(_call(work, square_capacities, patterns, settings.fugacity, SQUARES, limit))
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


def _call(work: Work, function: Callable[..., Any], *arguments: Any) -> Any:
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


def _within_bounds(
    value: float, error: float, fugacity: float
) -> tuple[float, tuple[float, float]]:
    """Return a value and its interval, both limited to what log2 Z per cell can be."""
    least, most = capacity_bounds(fugacity)
    value = min(max(value, least), most)
    return value, (max(value - error, least), min(value + error, most))


def refine_capacity(settings: CapacitySettings, work: Work) -> Iterator[Capacity]:
    """Yield SMC's result after each scale. From the second on, it has an error."""
    start = time.perf_counter()
    by_scale: list[ScaleEstimate] = []
    squares: dict[int, float] = {}

    def current_result(*warnings: Diagnosis, final: bool = True) -> Capacity:
        by_size = tuple(sorted(squares.items()))
        result = summarise(settings, by_scale, by_size, time.perf_counter() - start, warnings)
        return replace(result, _final=final)

    largest = Lattice((SCALES[-1].long,) * 2, settings.constraint)
    if size := work.call(lambda: impossible_size(largest)):
        yield current_result(Diagnosis(causes.NoLargeLattice(size)))
        return
    for each in all_rectangles(settings):
        check_limits(each)
    work.total = work.total or sum(map(cells_sampled, all_rectangles(settings)))
    latest_warnings: list[Diagnosis] = []
    for scale in SCALES:
        estimates = []
        for each in _rectangles(settings, scale):
            estimates.append(estimate := run_estimate(each, work))
            if estimate.capacity is None:
                yield current_result(
                    Diagnosis(causes.DiedAtSize(each.size, each.particles, bool(by_scale)))
                )
                return
            if each.rows == each.columns:
                squares.setdefault(each.rows, estimate.capacity)
        by_scale.append(_combine_rectangles(estimates, scale))
        # Of the lattices with a warning, the largest asks for the most particles.
        if warned := next((each for each in reversed(estimates) if each.warnings), None):
            context = f"On the {formatting.dimensions(warned.settings.size)} lattice"
            # The method, the strip width and the sizes are fixed here, so only N can be advised.
            latest_warnings = [
                replace(each.without_alternative(), context=context)
                for each in diagnoses_of(warned)
            ]
        yield current_result(*latest_warnings, final=scale == SCALES[-1])


def _rectangles(settings: CapacitySettings, scale: Scale) -> list[Settings]:
    """Return a scale's four rectangles, each with its own seed so that errors are independent."""
    short, long = scale.short, scale.long
    return [
        Settings(
            size=size,
            constraint=settings.constraint,
            fugacity=settings.fugacity,
            particles=settings.particles,
            runs=scale.runs,
            seed=int(np.random.SeedSequence([short, *size, settings.seed]).generate_state(1)[0]),
            method="twisted",
        )
        for size in [(short, short), (short, long), (long, short), (long, long)]
    ]


def _combine_rectangles(estimates: list[Estimate], scale: Scale) -> ScaleEstimate:
    """Combine a scale's four estimates so that the edge and corner terms cancel."""
    values, stderrs = np.array([(each.capacity, each.stderr) for each in estimates]).T
    cells = np.array([each.settings.cells for each in estimates])
    weights = np.array([1, -1, -1, 1]) * cells / (scale.long - scale.short) ** 2
    return ScaleEstimate(float(weights @ values), math.hypot(*weights * stderrs), scale.runs)


def error_and_convergence(by_scale: Sequence[ScaleEstimate]) -> tuple[float, bool]:
    """Return the last scale's 95% error, and whether the scales converge. It needs two or more."""
    *earlier, before, last = by_scale
    sampling = half_width(last.stderr, last.runs)
    change = abs(last.value - before.value)
    noise = math.hypot(last.stderr, before.stderr) + ROUNDING
    previous = abs(before.value - earlier[-1].value) if earlier else 0.0
    # If each change is `ratio` of the one before, those still to come add up to ratio / (1 - ratio)
    # of this one. Take three times that, and never under an eighth: a slow term can be masked by
    # a fast one. A change as small as the noise cannot be seen at all, so the noise counts too.
    ratio = change / max(previous, 2 * change, ROUNDING)
    remaining = max(change - 2 * noise, 0.0) * max(3 * ratio / (1 - ratio), 1 / 8)
    return math.hypot(
        sampling, noise
    ) + remaining, ratio <= _CONVERGENCE_RATIO or change <= 3 * noise


def summarise(
    settings: CapacitySettings,
    by_scale: Sequence[ScaleEstimate] = (),
    by_size: tuple[tuple[int, float], ...] = (),
    seconds: float = 0.0,
    warnings: tuple[Diagnosis, ...] = (),
) -> Capacity:
    """Build SMC's result from the scales so far, adding any warnings about their convergence."""
    capacity = error = interval = None
    if by_scale:
        capacity, _ = _within_bounds(by_scale[-1].value, 0.0, settings.fugacity)
    if capacity is not None and len(by_scale) > 1:
        error, converges = error_and_convergence(by_scale)
        _, interval = _within_bounds(capacity, error, settings.fugacity)
        if len(by_scale) == len(SCALES) and not converges:
            sides = tuple(scale.long for scale in SCALES)
            values = tuple(each.value for each in by_scale)
            warnings += (Diagnosis(causes.SizesNotConverged(sides, values, error)),)
        if len(by_scale) == len(SCALES) and settings.fugacity == 1 and interval[0] == 0:
            warnings += (Diagnosis(causes.CapacityMayBeZero()),)
    result = Capacity(
        settings=settings,
        capacity=capacity,
        error=error,
        interval=interval,
        by_size=by_size,
        seconds=seconds,
        warnings=(),
    )
    return with_warnings(result, warnings)
