"""Small lattices as inline SVG, which redraws at once and takes the page's text colour."""

import numpy as np
from numpy.typing import NDArray

from capvis.charts.style import EMPTY_CELL, MARK, METHOD_COLOURS
from capvis.constraints import Constraint

_SQUARE = "m.05,.05h.9v.9h-.9z"
_CROSS = "m.25,.25l.5,.5m0,-.5l-.5,.5"


def _path(marks: NDArray | None, shape: str, style: str) -> str:
    if marks is None or not marks.any():
        return ""
    moves = "".join(f"M{column},{row}{shape}" for row, column in np.argwhere(marks))
    return f'<path d="{moves}" {style}/>'


def grid(
    ones: NDArray,
    colour: str,
    known: NDArray | None = None,
    blocked: NDArray | None = None,
    focus: NDArray | None = None,
    cell: str = "1rem",
) -> str:
    """The arrays share a shape. Cells outside `known` are not drawn yet; `cell` is a CSS length."""
    rows, columns = ones.shape
    known = np.ones(ones.shape, bool) if known is None else known
    ones = (ones != 0) & known
    parts = [
        _path(~known, _SQUARE, f'fill="none" stroke="{EMPTY_CELL}" stroke-width=".07"'),
        _path(known & ~ones, _SQUARE, 'fill="currentColor" opacity=".13"'),
        _path(ones, _SQUARE, f'fill="{colour}"'),
        _path(blocked, _CROSS, f'stroke="{MARK}" stroke-width=".13" stroke-linecap="round"'),
        _path(focus, _SQUARE, 'fill="none" stroke="currentColor" stroke-width=".09"'),
    ]
    label = f"A lattice of {rows} by {columns} cells, {np.count_nonzero(ones)} of them 1s"
    return (
        f'<svg class="cells" role="img" aria-label="{label}" viewBox="0 0 {columns} {rows}" '
        f'style="width:calc({columns} * {cell})">{"".join(parts)}</svg>'
    )


def neighbourhood(rule: Constraint) -> str:
    """A 1, with a cross on each cell that it forbids."""
    one = np.pad([[1]], max(2, rule.row_reach, rule.column_reach))
    return grid(one, METHOD_COLOURS["adapted"], blocked=rule.blocked(one), cell="1.1rem")
