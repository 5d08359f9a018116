"""A forbidden pattern, and its text: "/" between rows, and "." for a cell that may hold anything.

1/0/1 is a 1 above a 0 above a 1;  1./.1 is two 1s on a falling diagonal.

A pattern may also be typed or pasted as a matrix, with one row on each line.
"""

import re
from collections.abc import Iterable

from capvis.parsing import SettingError

MAX_PATTERNS = 64
# A pattern fits in a square of side MAX_EXTENT, or in one row or column of MAX_LINE cells.
MAX_EXTENT = 4
MAX_LINE = 8

# The other signs that people type for a cell that may hold anything.
_WILDCARDS = str.maketrans(dict.fromkeys("*xX×?·", "."))
# A line break next to a separator is only layout.
_BREAK_AT_SEPARATOR = re.compile(r"(?<=[,/])\n|\n(?=[,/])")

# (row, column, bit) for each given cell, sorted, with least row and least column 0.
Pattern = tuple[tuple[int, int, int], ...]


def pattern_of(cells: Iterable[tuple[int, int, int]]) -> Pattern:
    """Return the pattern that these cells make, moved so that its least row and column are 0."""
    ordered = sorted(cells)
    top, left = ordered[0][0], min(column for _, column, _ in ordered)
    return tuple((row - top, column - left, bit) for row, column, bit in ordered)


def extent(pattern: Pattern) -> tuple[int, int]:
    """Return the numbers of rows and columns that a pattern spans."""
    return pattern[-1][0] + 1, max(column for _, column, _ in pattern) + 1


def transposed(pattern: Pattern) -> Pattern:
    """Return the pattern with its rows and columns swapped."""
    return pattern_of((column, row, bit) for row, column, bit in pattern)


def write_pattern(pattern: Pattern) -> str:
    """Return a pattern's text, such as "1./.1"."""
    rows, columns = extent(pattern)
    given = {(row, column): str(bit) for row, column, bit in pattern}
    return "/".join(
        "".join(given.get((row, column), ".") for column in range(columns)) for row in range(rows)
    )


def in_order(patterns: Iterable[Pattern]) -> tuple[Pattern, ...]:
    """Return the distinct patterns, smallest first, so that equal sets give equal tuples."""
    return tuple(sorted(set(patterns), key=lambda each: (extent(each), write_pattern(each))))


def resembles_patterns(text: str) -> bool:
    """Return whether a text is meant as patterns, valid or not, as opposed to a name."""
    signs = text.translate(_WILDCARDS).lstrip()
    return signs.startswith(("0", "1", ".", "/", ",")) and not any(map(str.isalpha, signs))


def read_patterns(text: str) -> tuple[Pattern, ...]:
    """Parse a list of patterns, or raise a `SettingError` that names the faulty one.

    A comma or a blank line ends a pattern, and "/" or a line break ends a row.
    """
    found = set()
    for number, written in enumerate(_on_one_line(text).split(","), start=1):
        try:
            found.add(_read_pattern(written))
            if len(found) > MAX_PATTERNS:
                raise ValueError(f"is one too many: the limit is {MAX_PATTERNS} different patterns")
        except ValueError as cause:
            shown = written if len(written) <= 40 else written[:37] + "..."
            raise SettingError(f"constraint: pattern {number}, {shown!r}, {cause}.") from None
    return in_order(found)


def _on_one_line(text: str) -> str:
    """Rewrite patterns with no white space: only "," between them, and "/" between their rows."""
    blocks = re.split(r"\n\s*\n", "\n".join(text.splitlines()))
    joined = "\n".join(filter(None, map(_block_on_one_line, blocks)))
    return _BREAK_AT_SEPARATOR.sub("", joined).replace("\n", ",")


def _block_on_one_line(block: str) -> str:
    """Rewrite consecutive lines of text as one line, in which "/" replaces each new row."""
    lines = [line for line in block.split("\n") if line.strip()]
    if table := _table_rows(lines):
        return "/".join(table)
    packed = "\n".join("".join(line.split()) for line in lines)
    lines = _BREAK_AT_SEPARATOR.sub("", packed).split("\n")
    if len(lines) > 1 and all("/" in line for line in lines):
        raise SettingError(
            "constraint: both / and a line break start a new row, so these lines would be one tall "
            "pattern. Put a comma at the end of each pattern, or use only / between its rows."
        )
    return "/".join(lines)


def _table_rows(lines: list[str]) -> list[str]:
    """Return the rows of a matrix that was copied from a spreadsheet, or [] for any other text.

    Such a matrix has a tab, comma or semicolon between cells. An empty cell may hold anything.
    """
    for separator in "\t,;":
        rows = [[cell.strip() or "." for cell in line.split(separator)] for line in lines]
        is_table = len({len(row) for row in rows}) == 1 and len(rows) > 1 and len(rows[0]) > 1
        if is_table and all(len(cell) == 1 for row in rows for cell in row):
            return ["".join(row) for row in rows]
    return []


def _read_pattern(text: str) -> Pattern:
    """Parse one pattern, or raise a `ValueError` whose message is the end of a sentence."""
    if not text:
        raise ValueError("is empty; write, for instance, forbid:101,1/0/1")
    text = text.translate(_WILDCARDS)
    if stray := next((sign for sign in text if sign not in "01./"), None):
        raise ValueError(f"holds {stray!r}; use 0, 1, a dot for any cell, and / between rows")
    rows = text.split("/")
    if len({len(row) for row in rows}) > 1:
        raise ValueError("has rows of different lengths; fill the short ones with dots")
    cells = [
        (row, column, int(sign))
        for row, signs in enumerate(rows)
        for column, sign in enumerate(signs)
        if sign != "."
    ]
    if not cells:
        raise ValueError("has no 0 or 1, so it would match everywhere")
    pattern = pattern_of(cells)
    height, width = extent(pattern)
    if max(height, width) > (MAX_LINE if min(height, width) == 1 else MAX_EXTENT):
        raise ValueError(
            f"spans {height}×{width} cells; the limit is {MAX_EXTENT}×{MAX_EXTENT}, or {MAX_LINE} "
            "cells in one row or column"
        )
    return pattern
