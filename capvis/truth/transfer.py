"""Exact counts by a transfer matrix, one cell at a time, down each column.

A state is the set of cells ahead that the 1s so far forbid, as bits counted from the current cell.
Lattices that forbid the same cells have the same futures, so their counts are added.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capvis.truth import checkpoint

Offsets = tuple[tuple[int, int], ...]

MAX_STATES = 12_000


class Cell(NamedTuple):
    """A sparse matrix: each new state adds up a run of `sources`, beginning at its `start`."""

    sources: NDArray[np.intp]
    is_one: NDArray[np.bool_]
    starts: NDArray[np.intp]


@lru_cache(maxsize=8)
def column_cells(offsets: Offsets, rows: int) -> tuple[Cell, ...] | None:
    """The matrices for one column, or None if they are too large."""
    ahead = [
        (down, right) if (right, down) > (0, 0) else (-down, -right) for down, right in offsets
    ]
    forbids = [
        sum({1 << (right * rows + down) for down, right in ahead if 0 <= row + down < rows})
        for row in range(rows)
    ]
    if max(forbids) >= 2**63:
        return None
    # Whatever a column can start from, it can also end in; so the states grow until they close.
    states = np.zeros(1, np.int64)
    while True:
        first, cells = states, []
        for forbidden in forbids:
            free = np.flatnonzero(states & 1 == 0)
            following = np.concatenate([states, states[free] | forbidden]) >> 1
            order = np.argsort(following, kind="stable")
            starts = np.flatnonzero(np.diff(following[order], prepend=-1))
            if len(starts) > MAX_STATES:
                return None
            sources = np.concatenate([np.arange(len(states)), free])[order]
            cells.append(Cell(sources, order >= len(states), starts))
            states = following[order][starts]
        if len(states) == len(first):
            return tuple(cells)


def work_per_column(cells: tuple[Cell, ...]) -> int:
    return sum(len(cell.sources) for cell in cells)


def exact_count(cells: tuple[Cell, ...], columns: int) -> int:
    counts = np.zeros(len(cells[-1].starts), object)
    counts[0] = 1
    for _ in range(columns):
        for cell in cells:
            counts = np.add.reduceat(counts[cell.sources], cell.starts)
    return int(counts.sum())


def log_counts(cells: tuple[Cell, ...], columns: int, fugacity: float) -> NDArray[np.float64]:
    """ln Z of the first 1, 2, ... columns, in floating point."""
    weights = np.zeros(len(cells[-1].starts))
    weights[0] = 1.0
    factors = [np.where(cell.is_one, fugacity, 1.0) for cell in cells]
    gains = []
    for _ in range(columns):
        checkpoint.get()()
        for cell, factor in zip(cells, factors, strict=True):
            weights = np.add.reduceat(weights[cell.sources] * factor, cell.starts)
        total = weights.sum()
        weights /= total
        gains.append(math.log(total))
    return np.cumsum(gains)
