"""A forbidden pattern, and its text: "/" between rows, and "." for a cell that may hold anything.

1/0/1 is a 1 above a 0 above a 1;  1./.1 is two 1s on a falling diagonal.

A pattern may also be typed or pasted as a matrix, with one row on each line, or in brackets.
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
# A matrix as Python, NumPy or MATLAB prints it, and what ends one of its rows.
_BRACKETED = re.compile(r"(?:array\()?\[([^()]*)\]\)?")
_END_OF_ROW = re.compile(r"\][\s,]*\[|[;\n]")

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
    signs = (_bracketed_matrix(text) or text).translate(_WILDCARDS).lstrip()
    return signs.startswith(("0", "1", ".", "/", ",", ";")) and not any(map(str.isalpha, signs))


def read_patterns(text: str) -> tuple[Pattern, ...]:
    """Parse a list of patterns, or raise a `SettingError` that names the faulty one.

    A comma or a blank line ends a pattern, and "/" or a line break ends a row.
    """
    found = set()
    for number, written in enumerate(_on_one_line(text).removesuffix(",").split(","), start=1):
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
    # A line of tabs is not blank: it is a spreadsheet's row of empty cells.
    blocks = re.split(r"\n *\n", "\n".join(text.splitlines()))
    joined = "\n".join(filter(None, map(_block_on_one_line, blocks)))
    return _BREAK_AT_SEPARATOR.sub("", joined).replace("\n", ",")


def _block_on_one_line(block: str) -> str:
    """Rewrite consecutive lines of text as one line, in which "/" replaces each new row."""
    if matrix := _bracketed_matrix(block) or _spreadsheet_matrix(block):
        return matrix
    packed = "\n".join("".join(line.split()) for line in block.split("\n") if line.strip())
    lines = _BREAK_AT_SEPARATOR.sub("", packed).split("\n")
    if len(lines) > 1 and any(all(sign in line for line in lines) for sign in "/,"):
        raise SettingError(
            "constraint: a line break starts a new row, so it would join two of these patterns. "
            "Put a comma at the end of each pattern, or use only / between its rows."
        )
    return "/".join(lines)


def _bracketed_matrix(text: str) -> str:
    """Rewrite a matrix such as [[1, 0], [0, 1]] or [1 0; 0 1], or return "" for any other text."""
    found = _BRACKETED.fullmatch(text.strip())
    lines = _END_OF_ROW.split(found[1]) if found else []
    rows = [re.findall(r"[^\s,\[\]]+", line) for line in lines]
    return _matrix([[re.sub(r"^([01])\.0*$", r"\1", cell) for cell in row] for row in rows if row])


def _spreadsheet_matrix(text: str) -> str:
    """Rewrite a matrix that was copied from a spreadsheet, or return "" for any other text.

    Such a matrix has a tab, comma or semicolon between cells. An empty cell may hold anything.
    """
    lines = [line for line in text.split("\n") if line.strip(" ")]
    # On a single line, commas are between patterns.
    for separator in "\t,;" if len(lines) > 1 else "\t":
        rows = [[cell.strip() for cell in line.split(separator)] for line in lines]
        matrix = _matrix([[cell or "." for cell in row] for row in rows])
        filled = [number for number, row in enumerate(rows) if any(row)]
        if not (matrix and filled and len(rows[0]) > 1):
            continue
        if filled[-1] - filled[0] >= len(filled):
            raise SettingError(
                "constraint: an empty spreadsheet row could be part of a pattern, or lie between "
                "two. For one pattern, put a dot in it. For two, replace it with a blank line."
            )
        return matrix
    return ""


def _matrix(rows: list[list[str]]) -> str:
    """Join rows of cells with "/". Return "" unless they are equally long, with one sign a cell."""
    is_matrix = len(set(map(len, rows))) == 1 and all(len(cell) == 1 for r in rows for cell in r)
    return "/".join(map("".join, rows)) if is_matrix else ""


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
