"""Estimates of the capacity at many sizes, with the true values and the infinite lattice's."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from capvis.constraints import constraint_for
from capvis.running.limits import cells_sampled
from capvis.running.work import Work
from capvis.settings import CapacitySettings, Settings
from capvis.studies.capacity import Capacity
from capvis.studies.capacity_by_smc import all_rectangles, summarise
from capvis.studies.capacity_methods import find_limit
from capvis.studies.estimate import Estimate, run_estimate
from capvis.truth.infinite import too_large
from capvis.truth.reference import compute_reference

SIZES = (4, 5, 6, 8, 10, 13, 16, 20, 28, 40, 60, 90, 128)
_LIMIT_PARTICLES = 200
# After a true value with a larger error than this, the next would take seconds and likely fail.
_MAX_TRUTH_ERROR = 1e-12


@dataclass(frozen=True, eq=False)
class SizeCurve:
    """The capacity of square lattices against their size, and its limit as the size grows."""

    limit: Capacity
    # Each has a value for as many of SIZES as are known so far.
    estimates: tuple[Estimate, ...] = ()
    truths: tuple[float, ...] = ()


def at_each_size(settings: Settings) -> list[Settings]:
    """Return the settings for a square lattice of each of SIZES."""
    return [replace(settings, size=(side, side)) for side in SIZES]


def _infinite(settings: Settings) -> CapacitySettings:
    """Return the settings for finding the infinite lattice's capacity."""
    return CapacitySettings(settings.constraint, settings.fugacity, _LIMIT_PARTICLES, settings.seed)


def all_estimates(settings: Settings) -> list[Settings]:
    """Return the settings of the estimates that `size_curve` is sure to make.

    It also samples the infinite lattice's rectangles if contraction turns out to warn.
    """
    needs_smc = too_large(constraint_for(settings.constraint).patterns)
    return at_each_size(settings) + all_rectangles(_infinite(settings)) * needs_smc


def size_curve(settings: Settings, work: Work) -> Iterator[SizeCurve]:
    """Estimate the capacity at a series of lattice sizes, and yield the results so far.

    The estimates are added first, then the infinite lattice's capacity, then the true values.
    """
    work.total = sum(map(cells_sampled, all_estimates(settings)))
    curve = SizeCurve(summarise(_infinite(settings)))
    for sized in at_each_size(settings):
        curve = replace(curve, estimates=(*curve.estimates, run_estimate(sized, work)))
        yield curve
    curve = replace(curve, limit=find_limit(_infinite(settings), work))
    yield curve
    for sized in at_each_size(settings):
        reference = compute_reference(sized.lattice)
        if reference.capacity is None or reference.error is None:
            return
        curve = replace(curve, truths=(*curve.truths, reference.capacity))
        yield curve
        if reference.error > _MAX_TRUTH_ERROR:
            return
