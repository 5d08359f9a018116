"""The capacity of the infinite lattice by SMC on finite lattices, whose edges are cancelled.

Away from a phase transition, log Z = C·rows·columns + b·rows + b'·columns + c, up to terms that
vanish as the lattice grows. So for two sides m < n, the edges and corners cancel from

    log Z(n, n) - log Z(n, m) - log Z(m, n) + log Z(m, m) = C·(n - m)².

That is measured at three scales, each twice the last. The largest gives the answer, and the way
that the answer changes from scale to scale shows how much of the vanishing terms is left in it.
"""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from capvis.diagnostics import causes
from capvis.diagnostics.diagnosis import Diagnosis, diagnoses_of
from capvis.running.limits import cells_sampled, check_limits
from capvis.running.work import Work
from capvis.settings import CapacitySettings, Lattice, Settings
from capvis.studies.capacity import ROUNDING, Capacity, within_bounds
from capvis.studies.estimate import Estimate, half_width, run_estimate
from capvis.text import formatting
from capvis.text.results import with_warnings
from capvis.truth.reference import impossible_size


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


class ScaleEstimate(NamedTuple):
    """The estimate of C from the four rectangles of one scale."""

    value: float
    stderr: float
    runs: int


def all_rectangles(settings: CapacitySettings) -> list[Settings]:
    """Return the settings for every finite lattice that is sampled, scale by scale."""
    return [each for scale in SCALES for each in _rectangles(settings, scale)]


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
        capacity, _ = within_bounds(by_scale[-1].value, 0.0, settings.fugacity)
    if capacity is not None and len(by_scale) > 1:
        error, converges = error_and_convergence(by_scale)
        _, interval = within_bounds(capacity, error, settings.fugacity)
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
