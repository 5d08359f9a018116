"""C_M against M: estimates on the true curve, which falls towards C_∞."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from capvis.settings import Lattice, Settings
from capvis.studies.estimate import Estimate, run_estimate
from capvis.studies.limits import work_in
from capvis.studies.work import Work
from capvis.truth.reference import compute_reference

SIZES = (4, 5, 6, 8, 10, 13, 16, 20, 28, 40, 60, 90, 128)


@dataclass(frozen=True, eq=False)
class SizeCurve:
    limit: float
    truths: tuple[float, ...]
    estimates: tuple[Estimate, ...]


def at_each_size(settings: Settings) -> list[Settings]:
    return [replace(settings, size=(side, side)) for side in SIZES]


def size_curve(settings: Settings, work: Work) -> Iterator[SizeCurve]:
    work.total = sum(map(work_in, at_each_size(settings)))
    truths = tuple(_log2_z(side, side) / side**2 for side in SIZES)
    # What one more cell adds, far from every edge.
    limit = (_log2_z(200, 200) - 2 * _log2_z(100, 200) + _log2_z(100, 100)) / 100**2
    estimates: tuple[Estimate, ...] = ()
    for sized in at_each_size(settings):
        estimates += (run_estimate(sized, work),)
        yield SizeCurve(limit, truths, estimates)


def _log2_z(rows: int, columns: int) -> float:
    log2_z = compute_reference(Lattice((rows, columns))).log2_z
    assert log2_z is not None, "hard squares have a reference at every size"
    return log2_z
