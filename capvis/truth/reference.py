"""The true value of a finite lattice, by the best deterministic method, with its error."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from capvis.arrays import Reals
from capvis.constraints import constraint_for
from capvis.constraints.patterns import Pattern, in_order, transposed
from capvis.settings import Lattice
from capvis.text import formatting
from capvis.text.results import Result, lattice_row
from capvis.truth import contraction
from capvis.truth.transfer import Transfer, build_transfer
from capvis.truth.window import DenseTransfer, build_dense_transfer

Patterns = tuple[Pattern, ...]

# The nominal seconds that an exact method may take, as the first choice and as the last resort.
_FIRST_CHOICE_SECONDS = 0.3
_LAST_RESORT_SECONDS = 4.0
FEW_STATES = 12_000
MANY_STATES = 150_000
# Up to this many rows, an exact count gets the time of a last resort.
NARROW_ROWS = 8
# Above this many rows, a transfer matrix with many states is not tried.
MAX_EXACT_ROWS = 16
_CONTRACTION_SECONDS = 4.0
# A contraction whose error is in this range at that limit may go on to this one.
_EXTENDED_SECONDS = 7.0
_ERRORS_TO_EXTEND = (1e-5, 1e-3)
_BONDS = (8, 12, 16, 24, 32)
# Errors in bits per cell: that of rounding, the one to stop at, and the largest that is reported.
_ROUNDING = 1e-14
_TARGET_ERROR = 1e-11
_MAX_ERROR = 1e-4
# Extrapolation is trusted only where corrections die out exponentially, which leaves tiny errors.
_MAX_EXTRAPOLATION_ERROR = 1e-7
_LARGEST_BASE = 36
# The side, the stride and the bond dimension of the two extrapolations that are compared.
_EXTRAPOLATION_BASES = ((33, 3, 10), (_LARGEST_BASE, 5, 12))


@dataclass(frozen=True, repr=False)
class Reference(Result):
    """The true value for one lattice, found without sampling.

    Attributes
    ----------
    settings : Lattice
        The lattice: its size, constraint and fugacity.
    capacity : float or None
        In bits per cell. None if the lattice is out of reach, or if no filling of it is valid.
    log2_z : float or None
        log2 of Z, the number of valid lattices. None whenever `capacity` is.
    error : float or None
        An estimate of the error of `capacity`, not a bound. It is 0 for an exact count.
    method : str or None
        How it was found, if it was.
    count : int or None
        Z as an exact integer, where that is known. It is 0 if no lattice is valid.
    warnings : tuple of str
        Why there is no capacity, if there is none.
    """

    settings: Lattice
    capacity: float | None
    log2_z: float | None
    error: float | None
    method: str | None
    count: int | None
    warnings: tuple[str, ...]

    def _rows(self) -> dict[str, str]:
        """Return the rows of the printed table."""
        lattice = self.settings
        rows = lattice_row(lattice.size, lattice.constraint, lattice.fugacity)
        if self.capacity is None or self.log2_z is None:
            return rows | ({"Z": "0"} if self.count == 0 else {})
        short = self.count is not None and self.count < 10**50
        value = formatting.to_precision(self.capacity, self.error)
        return rows | {
            formatting.quantity_name(lattice.fugacity): f"{value} bits per cell",
            "Z": str(self.count) if short else formatting.large_count(self.log2_z),
            "Error": f"about {formatting.rounded(self.error)}" if self.error else "none: exact",
            "Method": str(self.method),
        }


class TrueValues(NamedTuple):
    """Everything that a page shows of a lattice's true value."""

    reference: Reference
    # As `log2_z_by_column` returns it.
    log2_z_by_column: Reals | None


class _Counts(NamedTuple):
    """ln Z of the first 1, 2, ... columns, with its error in bits per cell and its method."""

    log_z: Reals
    error: float
    method: str


@lru_cache(maxsize=512)
def compute_reference(lattice: Lattice) -> Reference:
    """Return a lattice's true value, or the reason why it has none. Results are cached."""
    rows, columns = lattice.size
    patterns = constraint_for(lattice.constraint).patterns_within(lattice.size)
    if impossible := impossible_size(lattice):
        return _zero_count(lattice, impossible)
    if rows > columns:
        patterns, rows, columns = in_order(map(transposed, patterns)), columns, rows
    count = None
    if lattice.fugacity == 1 and (
        matrix := _exact_method(
            patterns, rows, columns, integers=True, last_resort=rows <= NARROW_ROWS
        )
    ):
        count = matrix.exact_count(columns)
        log2_z, error, method = math.log2(count) if count else -math.inf, 0.0, "transfer matrix"
    elif counts := _counts(patterns, lattice.fugacity, rows, columns):
        log2_z, error, method = float(counts.log_z[-1]) / math.log(2), counts.error, counts.method
    else:
        return _no_value(
            lattice,
            "There is no reference value for this lattice: it is too large for a transfer matrix, "
            "and tensor contraction does not settle in a few seconds.",
        )
    if log2_z == -math.inf:
        return _zero_count(lattice, lattice.size)
    return Reference(
        settings=lattice,
        capacity=log2_z / lattice.cells,
        log2_z=log2_z,
        error=error,
        method=method,
        count=count,
        warnings=(),
    )


def true_values(lattice: Lattice) -> TrueValues:
    """Compute a lattice's reference, and the true counts of the narrower lattices within it."""
    return TrueValues(compute_reference(lattice), log2_z_by_column(lattice))


def _no_value(lattice: Lattice, reason: str) -> Reference:
    """Return a reference that holds only the reason why there is no value."""
    return Reference(
        settings=lattice,
        capacity=None,
        log2_z=None,
        error=None,
        method=None,
        count=None,
        warnings=(reason,),
    )


def _zero_count(lattice: Lattice, size: tuple[int, int]) -> Reference:
    """Return a result with Z = 0, for a lattice that contains an impossible one of this `size`."""
    larger = ", nor any larger one" * (size != lattice.size)
    reason = (
        f"No {formatting.dimensions(size)} lattice is valid{larger}: every filling holds a "
        "forbidden pattern. So Z is 0, and there is no capacity."
    )
    return replace(_no_value(lattice, reason), method="transfer matrix", count=0)


def impossible_size(lattice: Lattice) -> tuple[int, int] | None:
    """Return a size within this one that has no valid filling, if a quick search finds one."""
    rule = constraint_for(lattice.constraint)
    if rule.allows_a_plain_lattice:
        return None
    for rows in range(1, min(lattice.rows, MAX_EXACT_ROWS) + 1):
        if (matrix := build_transfer(rule.patterns, rows, FEW_STATES)) is None:
            break
        log_z = matrix.log_counts(min(lattice.columns, 2 * MAX_EXACT_ROWS), 1.0)
        if log_z[-1] == -np.inf:
            return rows, int(np.argmin(log_z)) + 1
    return None


def hard_square_log2_z(rows: int, columns: int) -> float:
    """Return log2 of the number of hard-square lattices of this size."""
    log2_z = compute_reference(Lattice((rows, columns))).log2_z
    assert log2_z is not None, "hard squares have a reference at every size"
    return log2_z


def log2_z_by_column(lattice: Lattice) -> Reals | None:
    """Return log2 Z of the first 1, 2, ... columns (-inf where Z is 0), or None if too costly."""
    patterns = constraint_for(lattice.constraint).patterns_within(lattice.size)
    counts = _counts(patterns, lattice.fugacity, *lattice.size)
    return None if counts is None else counts.log_z / math.log(2)


def quick_log2_z(patterns: Patterns, fugacity: float, side: int) -> float | None:
    """Return log2 Z of a square lattice if an exact method finds it quickly, or else None."""
    matrix = _exact_method(patterns, side, side, integers=False, last_resort=False)
    return float(matrix.log_counts(side, fugacity)[-1]) / math.log(2) if matrix else None


def exact_time_limit(integers: bool, last_resort: bool) -> float:
    """Return the nominal seconds that an exact method may take."""
    return _LAST_RESORT_SECONDS * (1 + integers) if last_resort else _FIRST_CHOICE_SECONDS


def affordable_bonds(
    patterns: Patterns, cells: int, seconds: float = _CONTRACTION_SECONDS
) -> tuple[int, ...]:
    """Return the bond dimensions that contraction may try, in order. It needs at least two."""
    efforts = np.cumsum([contraction.effort(patterns, cells, bond) for bond in _BONDS])
    bonds = _BONDS[: np.count_nonzero(efforts <= seconds)]
    return bonds if len(bonds) > 1 else ()


def extrapolation_seconds(patterns: Patterns, rows: int) -> float:
    """Return the nominal time of contracting the lattices that an extrapolation starts from."""
    return sum(
        contraction.effort(patterns, side * (rows if rows <= side else 2 * side - stride), bond)
        for side, stride, bond in _EXTRAPOLATION_BASES
    )


def can_extrapolate(patterns: Patterns, rows: int, columns: int) -> bool:
    """Return whether extrapolation from smaller lattices is both needed and affordable."""
    affordable = extrapolation_seconds(patterns, rows) <= _CONTRACTION_SECONDS
    return affordable and max(rows, columns) > _LARGEST_BASE


def _exact_method(
    patterns: Patterns, rows: int, columns: int, integers: bool, last_resort: bool
) -> Transfer | DenseTransfer | None:
    """Return the fastest exact method, or None if each would take too long."""
    limit = exact_time_limit(integers, last_resort)

    def cheapest(*found: Transfer | DenseTransfer | None) -> Transfer | DenseTransfer | None:
        costs = {each: each.seconds(columns, integers) for each in found if each}
        return min(
            (each for each in costs if costs[each] <= limit), key=costs.__getitem__, default=None
        )

    few = build_transfer(patterns, rows, FEW_STATES)
    best = cheapest(few, build_dense_transfer(patterns, rows))
    if not best and not few and last_resort and rows <= MAX_EXACT_ROWS:
        return cheapest(build_transfer(patterns, rows, MANY_STATES))
    return best


@lru_cache(maxsize=512)
def _counts(patterns: Patterns, fugacity: float, rows: int, columns: int) -> _Counts | None:
    """Return ln Z by column from the most accurate affordable method, or None if there is none."""
    best = None
    matrix = _exact_method(patterns, rows, columns, integers=False, last_resort=False)
    if matrix is None:
        for method in (_extrapolate, _contract):
            found = filter(None, (best, method(patterns, fugacity, rows, columns)))
            best = min(found, key=lambda counts: counts.error, default=None)
            if best and best.error <= _TARGET_ERROR:
                return best
        matrix = _exact_method(patterns, rows, columns, integers=False, last_resort=True)
    if matrix:
        return _Counts(matrix.log_counts(columns, fugacity), _ROUNDING, "transfer matrix")
    return best


def _contract(patterns: Patterns, fugacity: float, rows: int, columns: int) -> _Counts | None:
    """Contract the lattice with ever larger bonds, until it converges or costs too much."""
    best, usual = None, affordable_bonds(patterns, rows * columns)
    least, most = _ERRORS_TO_EXTEND
    for bonds in pairwise(affordable_bonds(patterns, rows * columns, _EXTENDED_SECONDS)):
        if bonds[1] not in usual and not (best and least < best.error < most):
            break
        coarse, fine = (
            contraction.log_counts(patterns, fugacity, rows, columns, bond) for bond in bonds
        )
        best = _Counts(fine, _error(coarse, fine, rows, margin=3), "tensor contraction")
        if best.error <= _TARGET_ERROR:
            break
    return best if best and best.error <= _MAX_ERROR else None


def _extrapolate(patterns: Patterns, fugacity: float, rows: int, columns: int) -> _Counts | None:
    """Extrapolate ln Z from smaller lattices, or return None if that is inaccurate.

    Far from a phase transition, ln Z soon grows linearly in the rows and in the columns.
    """
    if not can_extrapolate(patterns, rows, columns):
        return None

    def from_base(base: int, stride: int, bond: int) -> Reals:
        def at_height(height: int) -> Reals:
            known = contraction.log_counts(patterns, fugacity, height, base, bond)
            slope = (known[-1] - known[-1 - stride]) / stride
            return np.append(known, known[-1] + slope * np.arange(1, columns - base + 1))[:columns]

        if rows <= base:
            return at_height(rows)
        lower, upper = at_height(base - stride), at_height(base)
        return upper + (upper - lower) * (rows - base) / stride

    # The two differ in size, stride and bond, so they disagree if the lattices order with a period.
    coarse, fine = (from_base(*base) for base in _EXTRAPOLATION_BASES)
    error = _error(coarse, fine, rows, margin=10)
    if error > _MAX_EXTRAPOLATION_ERROR:
        return None
    return _Counts(fine, error, "tensor contraction, extrapolated")


def _error(coarse: Reals, fine: Reals, rows: int, margin: float) -> float:
    """Estimate the error of the finer of two curves of ln Z, in bits per cell."""
    # If nearly every first column is a dead end, rounding errors swamp the few that are not.
    gains = np.diff(fine, prepend=0.0)
    if gains[-4:].mean() < gains.max() / 5:
        return math.inf
    # Take the widest gap at any column, since two wrong curves can cross at the last one.
    gap = float(np.abs(fine - coarse).max()) / (rows * len(fine) * math.log(2))
    return margin * gap + _ROUNDING if math.isfinite(gap) else math.inf
