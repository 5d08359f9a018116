"""Exact counts on a narrow lattice, with one entry for every filling of the last few cells.

The window is as long as the longest pattern, counted down the columns. Its cost does not depend on
what the patterns say, so it serves where a transfer matrix finds few states to merge.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from capvis.constraints.patterns import Pattern, extent
from capvis.truth import checkpoint

# This is enough for a 4×4 pattern on 6 rows, and for a 3×3 pattern on 9.
_MAX_LENGTH = 21
_MAX_ROWS = 16
# A large count is held in digits of this many bits. A cell at most doubles a digit, so it has room
# to go a whole column without carrying.
_DIGIT_BITS = 63 - _MAX_ROWS


@dataclass(frozen=True)
class DenseTransfer:
    """A dense transfer matrix whose state is the last `length` cells."""

    patterns: tuple[Pattern, ...]
    rows: int
    length: int

    def seconds(self, columns: int, exact: bool) -> float:
        """Return the nominal time of `exact_count` or, if not `exact`, of `log_counts`."""
        cells = self.rows * columns
        return cells * (1 + exact * cells / _DIGIT_BITS / 2) * 2**self.length * 3e-9

    def bytes(self, columns: int, exact: bool) -> int:
        """Return the peak memory of `exact_count` or, if not `exact`, of `log_counts`."""
        arrays = 5 + exact * self.rows * columns // _DIGIT_BITS
        return 2**self.length * (8 * arrays + 4 * self.rows)

    def exact_count(self, columns: int) -> int:
        """Return the number of valid lattices with this many columns."""
        digits = [self._initial_counts(np.uint64)]
        for masks in self._columns(columns):
            carry = np.zeros_like(digits[0])
            for place, counts in enumerate(digits):
                for allowed in masks:
                    counts = _add_cell(counts, allowed)
                counts += carry
                carry, digits[place] = counts >> _DIGIT_BITS, counts & (1 << _DIGIT_BITS) - 1
            if carry.any():
                digits.append(carry)
        # The high and low halves are summed separately, so that neither sum can overflow.
        sums = [(int((each >> 32).sum()) << 32) + int((each & 2**32 - 1).sum()) for each in digits]
        return sum(total << _DIGIT_BITS * place for place, total in enumerate(sums))

    def log_counts(self, columns: int, fugacity: float) -> NDArray[np.float64]:
        """Return ln Z of the first 1, 2, ... columns, with -inf where Z is 0."""
        weights, gains = self._initial_counts(np.float64), np.full(columns, -np.inf)
        for column, masks in enumerate(self._columns(columns)):
            for allowed in masks:
                weights = _add_cell(weights, allowed)
                weights[len(weights) // 2 :] *= fugacity
            if not (total := weights.sum()):
                break
            weights /= total
            gains[column] = math.log(total)
        return np.cumsum(gains)

    def _initial_counts(self, dtype: type) -> NDArray:
        """Return the counts for an empty lattice: 1 for the state of all 0s, and 0 for the rest."""
        counts: NDArray = np.zeros(2**self.length, dtype)
        counts[0] = 1
        return counts

    def _columns(self, columns: int) -> Iterator[list[NDArray[np.bool_]]]:
        """Yield each column's masks, one per row. They change until the widest pattern fits."""
        widest = max([1, *(extent(pattern)[1] for pattern in self.patterns)])
        for column in range(columns):
            if column < widest:
                masks = [self._allowed(row, column) for row in range(self.rows)]
            yield masks

    def _allowed(self, row: int, column: int) -> NDArray[np.bool_]:
        """Return whether no pattern ends at this cell, by [oldest bit, new bit, bits between]."""
        checkpoint.get()()
        allowed = np.ones((2,) * (self.length + 1), bool)
        for pattern in self.patterns:
            height, width = extent(pattern)
            last = max(down for down, right, _ in pattern if right == width - 1)
            if width <= column + 1 and 0 <= row - last <= self.rows - height:
                place: list[int | slice] = [slice(None)] * allowed.ndim
                for down, right, bit in pattern:
                    age = (width - 1 - right) * self.rows + last - down
                    place[(age + 1) % allowed.ndim] = bit
                allowed[tuple(place)] = False
        return allowed.reshape(2, 2, -1)


def build_dense_transfer(patterns: tuple[Pattern, ...], rows: int) -> DenseTransfer | None:
    """Return the window for this many rows, or None if it would be too long."""
    fitting = tuple(pattern for pattern in patterns if extent(pattern)[0] <= rows)
    places = [[column * rows + row for row, column, _ in pattern] for pattern in fitting]
    length = max([1, *(max(each) - min(each) for each in places)])
    return (
        DenseTransfer(fitting, rows, length)
        if length <= _MAX_LENGTH and rows <= _MAX_ROWS
        else None
    )


def _add_cell(counts: NDArray, allowed: NDArray[np.bool_]) -> NDArray:
    """Return the counts after one more cell. The newest cell is the highest bit of an index."""
    checkpoint.get()()
    following = counts[0::2] * allowed[0]
    following += counts[1::2] * allowed[1]
    return following.ravel()
