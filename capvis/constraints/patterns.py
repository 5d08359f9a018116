"""A forbidden pattern, and its text: "/" between rows, and "." for a cell that may hold anything.

1/0/1 is a 1 above a 0 above a 1;  1./.1 is two 1s on a falling diagonal.
"""

from collections.abc import Iterable

from capvis.parsing import SettingError

MAX_PATTERNS = 64
MAX_EXTENT = 4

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


def read_patterns(text: str) -> tuple[Pattern, ...]:
    """Parse comma-separated patterns, or raise a `SettingError` that names the faulty one."""
    found = set()
    for number, written in enumerate("".join(text.split()).split(","), start=1):
        try:
            found.add(_read_pattern(written))
            if len(found) > MAX_PATTERNS:
                raise ValueError(f"is one too many: the limit is {MAX_PATTERNS} different patterns")
        except ValueError as cause:
            shown = written if len(written) <= 40 else written[:37] + "..."
            raise SettingError(f"constraint: pattern {number}, {shown!r}, {cause}.") from None
    return in_order(found)


def _read_pattern(text: str) -> Pattern:
    """Parse one pattern, or raise a `ValueError` whose message is the end of a sentence."""
    if not text:
        raise ValueError("is empty; write, for instance, forbid:101,1/0/1")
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
    if max(height, width) > MAX_EXTENT:
        raise ValueError(f"spans {height}×{width} cells; the limit is {MAX_EXTENT}×{MAX_EXTENT}")
    return pattern
