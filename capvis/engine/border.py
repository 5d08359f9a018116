"""The forbidden patterns that lie across the border of a strip.

Such a pattern has two parts: its cells in the strip, which we call a shape, and its cells in the
neighbouring columns. The neighbours are drawn already, so their part is either there or not. Where
it is there, the shape is closed at that row: the strip may not complete the pattern.

    forbidden    neighbours    so the shape 1 is closed in the strip's middle row
                   0 0 | .
      1 0 1        1 0 | .
                   1 1 | .

That is all that a strip needs to know of its neighbours: one bit for each shape and row. A column
is stored as words of 64 rows, so a few shifts and ANDs find those bits for all rows at once.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capvis.arrays import Words
from capvis.constraints import Constraint
from capvis.engine.simd.compiling import inlined
from capvis.engine.simd.lanes import Lanes, full, load, store

# (row, column, bit) for each given cell. Rows count from a shape's top, and columns from the
# strip's first.
Cells = tuple[tuple[int, int, int], ...]
MatchTable = NDArray[np.int64]

# A `MatchTable` has a row for each cell to test, and these columns. LAST marks a match's last cell.
SHAPE, SOURCE, DOWN, BIT, LAST = range(5)


class Placement(NamedTuple):
    """A pattern at one horizontal position, split into its cells inside and outside the strip."""

    shape: Cells
    # Empty if the pattern lies wholly in the strip.
    outside: Cells


def placements(constraint: Constraint, width: int, neighbours: range) -> Iterator[Placement]:
    """Yield each horizontal position of each pattern that overlaps the strip.

    The pattern's other cells must fall in the columns `neighbours`.
    """
    for pattern in constraint.patterns:
        for left in range(-constraint.column_reach, width):
            cells = [(row, left + column, bit) for row, column, bit in pattern]
            inside = [cell for cell in cells if 0 <= cell[1] < width]
            outside = [cell for cell in cells if cell not in inside]
            if inside and all(column in neighbours for _, column, _ in outside):
                top = inside[0][0]
                yield Placement(shape=_moved_up(inside, top), outside=_moved_up(outside, top))


def _moved_up(cells: Iterable[tuple[int, int, int]], rows: int) -> Cells:
    """Return the cells moved up by this many rows."""
    return tuple((row - rows, column, bit) for row, column, bit in cells)


def neighbour_match_table(
    constraint: Constraint, width: int, shapes: tuple[Cells, ...], neighbours: range
) -> MatchTable:
    """Return the table with which `mark_matches` finds the patterns that `neighbours` begin."""
    found = placements(constraint, width, neighbours)
    matches = [(shapes.index(each.shape), each.outside) for each in found if each.outside]
    return _match_table(matches, neighbours.start)


def strip_match_table(shapes: tuple[Cells, ...]) -> MatchTable:
    """Return the table with which `mark_matches` finds the partial patterns in a strip."""
    return _match_table(enumerate(shapes), 0)


def _match_table(matches: Iterable[tuple[int, Cells]], first_column: int) -> MatchTable:
    """Convert partial patterns into the table of cell tests that `mark_matches` reads."""
    rows = [
        (shape, column - first_column, down, bit, number == len(cells))
        for shape, cells in matches
        for number, (down, column, bit) in enumerate(cells, start=1)
    ]
    return np.array(rows, np.int64).reshape(-1, 5)


@inlined
def clear(columns: Words) -> None:
    """Set packed columns to 0 in every lane."""
    for column in range(columns.shape[0]):
        for word in range(columns.shape[1]):
            # Without the last index, this compiles to a call of memset, which is slower.
            store(columns, (column, word, 0), 0)


@inlined
def mark_matches(
    marks: Words, rules: MatchTable, sources: Words, start: int, rows: int, missing: int
) -> None:
    """Set a shape's bit in `marks` at each row where all the cells of one of its rules match.

    `sources[:, :, start : start + LANES]` are the columns to read. The first `missing` of them lie
    outside the lattice. They are stored as 0s, but no 0 matches there, nor above or below it.
    """
    words = marks.shape[1]
    for word in range(words):
        match = full(-1)
        for rule in range(len(rules)):
            source, down, bit = rules[rule, SOURCE], rules[rule, DOWN], rules[rule, BIT]
            cells = _rows_equal_to(bit, sources, source, word, start, rows)
            if down > 0:
                cells >>= down
                if word + 1 < words:
                    cells |= _rows_equal_to(bit, sources, source, word + 1, start, rows) << (
                        64 - down
                    )
            elif down < 0:
                cells <<= -down
                if word > 0:
                    cells |= _rows_equal_to(bit, sources, source, word - 1, start, rows) >> (
                        64 + down
                    )
            match = match & cells if bit or source >= missing else full(0)
            if rules[rule, LAST]:
                place = (rules[rule, SHAPE], word)
                store(marks, place, load(marks, place) | match)
                match = full(-1)


@inlined
def _rows_equal_to(
    bit: int, sources: Words, source: int, word: int, start: int, rows: int
) -> Lanes:
    """Return a bit mask of the cells that equal `bit`, in one 64-row word of column `source`.

    The lanes hold the particles from `start` on.
    """
    left = rows - 64 * word
    inside = -1 if left >= 64 else ~(-1 << left)
    return load(sources, (source, word, start)) ^ (0 if bit else inside)
