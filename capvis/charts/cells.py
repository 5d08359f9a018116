"""SVG pictures of a single lattice and of a constraint's forbidden patterns."""

import numpy as np
from markupsafe import Markup
from numpy.typing import NDArray

from capvis.charts.drawing import TEXT_COLOUR, Canvas
from capvis.constraints import Constraint
from capvis.constraints.patterns import Pattern, extent, write_pattern
from capvis.text.html import render

_MAX_PATTERNS = 8
# The distance between cells on the canvas, and the offset that centres a square within it.
_CELL, _INSET = 20, 1


def lattice_picture(cells: NDArray) -> Markup:
    """Return an SVG picture of a lattice, which fills the width of its container."""
    rows, columns = cells.shape
    canvas = Canvas(_CELL * columns, _CELL * rows)
    canvas.lattice(_INSET, 0, cells, _CELL)
    return canvas.svg(f"A lattice of {rows} by {columns} cells, {cells.sum()} of them 1s", "100%")


def forbidden_patterns(constraint: Constraint) -> Markup:
    """Return HTML that shows the first few of a constraint's forbidden patterns in a row."""
    pictures = [_pattern_picture(pattern) for pattern in constraint.patterns[:_MAX_PATTERNS]]
    omitted = len(constraint.patterns) - len(pictures)
    return render("charts/templates/patterns.html", pictures=pictures, omitted=omitted)


def _pattern_picture(pattern: Pattern) -> Markup:
    """Return an SVG picture of a pattern, with a dot for each cell that may hold either value."""
    rows, columns = extent(pattern)
    bits = {(row, column): bit for row, column, bit in pattern}
    canvas = Canvas(_CELL * columns, _CELL * rows)
    for row, column in np.ndindex(rows, columns):
        x, y, bit = _CELL * column, _CELL * row, bits.get((row, column))
        if bit is not None:
            canvas.lattice(x + _INSET, y, np.array([bit]), _CELL)
        symbol, colour = "·" if bit is None else int(bit), "#fff" if bit else TEXT_COLOUR
        canvas.text(x + _CELL / 2, y + _CELL / 2, symbol, "middle", 13, bold=True, colour=colour)
    return canvas.svg(f"The pattern {write_pattern(pattern)}", f"{1.1 * columns:g}rem")
