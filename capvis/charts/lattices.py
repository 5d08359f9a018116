"""Lattices as heatmaps, with square cells."""

import math
from itertools import product
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from capvis.charts.figures import figure, packed
from capvis.charts.style import EMPTY_CELL, MARK, METHOD_COLOURS, TRUTH
from capvis.settings import Settings

_GAPS_UP_TO = 40
_CLEAR = "rgba(0,0,0,0)"


def lattices(title: str, cells: NDArray, settings: Settings, shared_columns: int = 0) -> go.Figure:
    """One lattice, or four in a square, with the strips' borders.

    They share one heatmap, because a browser's time goes by the number of plots.
    """
    across, margin = math.isqrt(len(cells)), 1 + max(settings.size) // 16
    down, right = settings.rows + margin, settings.columns + margin
    sheet = np.full((across * down - margin, across * right - margin), 2)
    borders, path = settings.strip_ends[:-1] if settings.width > 1 else [], ""
    for lattice, (row, column) in zip(cells, product(range(across), repeat=2), strict=True):
        top, left = row * down, column * right
        sheet[top : top + settings.rows, left : left + settings.columns] = lattice
        bottom = top + settings.rows + 0.5
        path += "".join(f"M{left + end + 0.5},{top + 0.5}V{bottom}" for end in borders)
    shapes: list[dict[str, Any]] = []
    if path:
        shapes.append({"type": "path", "path": path, "line": {"color": TRUTH, "width": 1}})
    if shared_columns:
        corners = {"x0": 0.5, "x1": shared_columns + 0.5, "y0": 0.5, "y1": settings.rows + 0.5}
        shapes.append({"type": "rect", **corners, "line": {"color": MARK, "width": 3}})
    return _coded(title, sheet, METHOD_COLOURS[settings.method], _CLEAR, shapes)


def checkerboards(title: str, cells: NDArray) -> go.Figure:
    """The 1s, coloured by which of the two checkerboards they sit on."""
    parity = np.indices(cells.shape).sum(axis=0) % 2
    return _coded(title, cells * (1 + parity), METHOD_COLOURS["adapted"], MARK, [])


def shares(title: str, values: NDArray, method: str, top: float | None = None) -> go.Figure:
    """A number from 0 to 1 for each cell."""
    colours = [[0, EMPTY_CELL], [1, METHOD_COLOURS[method]]]
    return _scaled(title, values, colours, 0, top or max(float(values.max()), 0.01))


def signal(title: str, received: NDArray, method: str) -> go.Figure:
    """A 1 is sent as −1, so low values get the colour of a 1."""
    colours = [[0, METHOD_COLOURS[method]], [0.5, EMPTY_CELL], [1, "#8e6bd8"]]
    reach = max(1.0, float(np.quantile(np.abs(received), 0.95)))
    return _scaled(title, received, colours, -reach, reach)


def _coded(title: str, codes: NDArray, one: str, two: str, shapes: list[dict]) -> go.Figure:
    trace = {
        "z": packed(codes, np.uint8), "colorscale": [[0, EMPTY_CELL], [0.5, one], [1, two]],
        "zmin": 0, "zmax": 2, "showscale": False, "hoverinfo": "skip",
    }  # fmt: skip
    return _heatmap(title, codes.shape, trace, {"shapes": shapes})


def _scaled(title: str, values: NDArray, colours: list, low: float, high: float) -> go.Figure:
    bar = {"orientation": "h", "y": 0, "yanchor": "top", "thickness": 10, "len": 0.7, "nticks": 5}
    trace = {
        "z": packed(values), "colorscale": colours, "zmin": low, "zmax": high, "colorbar": bar,
        "hovertemplate": "row %{y}, column %{x}: %{z:.2~f}<extra></extra>",
    }  # fmt: skip
    return _heatmap(title, values.shape, trace, {"margin": {"l": 0, "r": 0, "t": 34, "b": 56}})


def _heatmap(title: str, size: tuple[int, ...], trace: dict, layout: dict) -> go.Figure:
    gap = int(max(size) <= _GAPS_UP_TO)
    cell = {"type": "heatmap", "x0": 1, "y0": 1, "xgap": gap, "ygap": gap}
    hidden = {"visible": False, "fixedrange": True, "constrain": "domain"}
    axes = {
        "xaxis": hidden | {"range": [0.4, size[1] + 0.6]},
        "yaxis": hidden | {"range": [size[0] + 0.6, 0.4], "scaleanchor": "x"},
    }
    return figure(title, [cell | trace], axes | layout)
