"""Exact counts by a transfer matrix, applied one cell at a time, down each column.

A partial match is a placement of a pattern that agrees with the cells so far, written as the cells
ahead that would complete it. A state is a set of partial matches. Lattices in the same state have
the same valid continuations, so their counts can be added.
"""

import math
import threading
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from cachetools import LRUCache, cached
from numpy.typing import NDArray

from capvis.constraints.patterns import Pattern, extent
from capvis.truth import checkpoint

# (cells ahead of the current one, bit) for each cell that is still to match, nearest first.
PartialMatch = tuple[tuple[int, int], ...]
# Which states contain each partial match, with shape (partial matches, states).
Membership = NDArray[np.bool_]

# A build is abandoned after this many operations for each state that it is allowed.
OPERATIONS_PER_STATE = 12_000
# A build is also abandoned if a membership table has more entries than this, to bound its memory.
MAX_TABLE_ENTRIES = 50_000_000
# The fixed cost of handling one partial match, in operations.
_OVERHEAD = 1000
_CACHE_BYTES = 80 * 10**6


class CellMatrix(NamedTuple):
    """The sparse matrix that adds one cell.

    New state k is the sum of the old states `sources[starts[k]:starts[k + 1]]`.
    """

    sources: NDArray[np.intp]
    is_one: NDArray[np.bool_]
    starts: NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Transfer:
    """The transfer matrix for one column, as a product of one sparse matrix per cell."""

    cells: tuple[CellMatrix, ...]
    # The number of states between columns. A lattice starts in state 0, which is the empty set.
    states: int

    @property
    def additions(self) -> int:
        """The number of additions that one column takes."""
        return sum(len(cell.sources) for cell in self.cells)

    def seconds(self, columns: int, exact: bool) -> float:
        """Return the nominal time of `exact_count` or, if not `exact`, of `log_counts`."""
        return counting_seconds(self.additions, len(self.cells), columns, exact)

    def exact_count(self, columns: int) -> int:
        """Return the number of valid lattices with this many columns."""
        counts = np.zeros(self.states, object)
        counts[0] = 1
        for _ in range(columns):
            for cell in self.cells:
                checkpoint.get()()
                counts = np.add.reduceat(counts[cell.sources], cell.starts)
            counts = self._with_start_state(counts)
        return int(counts.sum())

    def log_counts(self, columns: int, fugacity: float) -> NDArray[np.float64]:
        """Return ln Z of the first 1, 2, ... columns, with -inf where Z is 0."""
        weights = np.zeros(self.states)
        weights[0] = 1.0
        factors = [np.where(cell.is_one, fugacity, 1.0) for cell in self.cells]
        gains = np.full(columns, -np.inf)
        for column in range(columns):
            checkpoint.get()()
            log_scale = 0.0
            for row, (cell, factor) in enumerate(zip(self.cells, factors, strict=True), 1):
                weights = np.add.reduceat(weights[cell.sources] * factor, cell.starts)
                # A tall column's weight could overflow, or underflow, before its last row.
                if row % 64 == 0 and (scale := weights.sum()):
                    weights /= scale
                    log_scale += math.log(scale)
            if not (total := weights.sum()):
                break
            weights = self._with_start_state(weights / total)
            gains[column] = log_scale + math.log(total)
        return np.cumsum(gains)

    def _with_start_state(self, counts: NDArray) -> NDArray:
        """Prepend a count of 0 for state 0, if no column leads back to that state."""
        return np.concatenate([np.zeros(self.states - len(counts), counts.dtype), counts])


def counting_seconds(additions: float, rows: int, columns: int, exact: bool) -> float:
    """Return the nominal time to apply a matrix that takes `additions` for each column.

    Nominal times come from operation counts, never from a clock, so that every machine chooses the
    same method.
    """
    return columns * additions * (5e-8 * (1 + columns * rows / 8000) if exact else 1e-8)


def build_operations(partial_matches: float, states: float) -> float:
    """Return the operations that building one cell's matrix takes."""
    return (1 + partial_matches) * (states + _OVERHEAD)


def matrix_bytes(additions: float) -> float:
    """Return the most memory that a transfer matrix with this many additions occupies."""
    return 17 * additions


def matches_starting_at(patterns: tuple[Pattern, ...], rows: int, row: int) -> list[PartialMatch]:
    """Return the placements of the patterns whose first cell can lie in this row."""
    found = []
    for pattern in patterns:
        cells = sorted((column * rows + down, bit) for down, column, bit in pattern)
        first = cells[0][0]
        if 0 <= row - first <= rows - extent(pattern)[0]:
            found.append(tuple((place - first, bit) for place, bit in cells))
    return found


@cached(
    LRUCache(_CACHE_BYTES, lambda matrix: 10**5 + matrix_bytes(matrix.additions if matrix else 0)),
    lock=threading.Lock(),
)
def build_transfer(patterns: tuple[Pattern, ...], rows: int, max_states: int) -> Transfer | None:
    """Return the transfer matrix for this many rows, or None if it is too large."""
    matches: list[PartialMatch] = []
    members, operations = np.zeros((0, 1), bool), 0.0
    # A column starts from state 0, or from any state in which one can end. Add columns until that
    # set of states stops growing.
    while True:
        before, cells = (matches, members.shape), []
        for row in range(rows):
            checkpoint.get()()
            started = matches_starting_at(patterns, rows, row)
            cell, matches, members = _add_cell(matches, members, started)
            cells.append(cell)
            operations += build_operations(len(matches), len(cell.starts))
            if (
                len(cell.starts) > max_states
                or operations > OPERATIONS_PER_STATE * max_states
                or members.size > MAX_TABLE_ENTRIES
            ):
                return None
        if members.shape[1] == 0 or members[:, 0].any():
            members = np.insert(members, 0, False, axis=1)
        if before == (matches, members.shape):
            return Transfer(tuple(cells), members.shape[1])


def _add_cell(
    matches: list[PartialMatch], members: Membership, started: list[PartialMatch]
) -> tuple[CellMatrix, list[PartialMatch], Membership]:
    """Return one cell's matrix, and the partial matches and the states that follow the cell."""
    states = members.shape[1]
    current = [*matches, *started]
    rests = [tuple((place - 1, bit) for place, bit in match if place) for match in current]
    # The empty remainder, which is a complete match, sorts first.
    following = sorted({(), *rests})
    index = {rest: number for number, rest in enumerate(following)}
    # Which states contain each remainder, after a 0 and after a 1.
    after = np.zeros((len(following), 2, states), bool)
    for number, (match, rest) in enumerate(zip(current, rests, strict=True)):
        ahead, bit = match[0]
        contained = members[number] if number < len(matches) else True
        after[index[rest], slice(None) if ahead else bit] |= contained
    allowed = np.flatnonzero(~after[0])
    members = after[1:].reshape(len(following) - 1, 2 * states)

    # Equal states are found by sorting their columns of the table, packed into words.
    packed = np.zeros((8 * (len(members) // 64 + 1), 2 * states), np.uint8)
    for shift in range(min(8, len(members))):
        bits = members[shift::8].view(np.uint8)
        packed[: len(bits)] |= bits * np.uint8(128 >> shift)
    keys = np.ascontiguousarray(packed.T).view(np.uint64)
    checkpoint.get()()
    order = allowed[np.lexsort(keys[allowed].T)]
    keys = keys[order]
    starts = np.flatnonzero(np.append(True, (keys[1:] != keys[:-1]).any(axis=1))[: len(order)])
    cell = CellMatrix(sources=order % max(1, states), is_one=order >= states, starts=starts)
    checkpoint.get()()
    return cell, following[1:], members.take(order[starts], axis=1)
