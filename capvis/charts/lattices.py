"""Lattices as heatmaps, with square cells."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from capvis.charts.figures import figure, packed
from capvis.charts.style import EMPTY_CELL, MARK, METHOD_COLOURS, TRUTH
from capvis.settings import Settings

_GAPS_UP_TO = 32


def lattices(
    title: str, cells: Sequence[NDArray] | NDArray, settings: Settings, shared_columns: int = 0
) -> go.Figure:
    """One lattice, or four in a square, with the strips' borders."""
    colours = [[0, EMPTY_CELL], [1, METHOD_COLOURS[settings.method]]]
    style = {"colorscale": colours, "zmin": 0, "zmax": 1, "showscale": False}
    borders = settings.strip_ends[:-1] if settings.width > 1 else []
    path = "".join(f"M{end + 0.5},0.5V{settings.rows + 0.5}" for end in borders)
    shapes: list[dict[str, Any]] = []
    if path:
        shapes.append({"type": "path", "path": path, "line": {"color": TRUTH, "width": 1}})
    if shared_columns:
        corners = {"x0": 0.5, "x1": shared_columns + 0.5, "y0": 0.5, "y1": settings.rows + 0.5}
        shapes.append({"type": "rect", **corners, "line": {"color": MARK, "width": 3}})
    return _heatmaps(
        title, [packed(each, np.uint8) for each in cells], settings.size, style, shapes
    )


def shares(title: str, values: NDArray, method: str, top: float | None = None) -> go.Figure:
    """A number from 0 to 1 for each cell."""
    colours = [[0, EMPTY_CELL], [1, METHOD_COLOURS[method]]]
    return _scaled(title, values, colours, 0, top or max(float(values.max()), 0.01))


def signal(title: str, received: NDArray, method: str) -> go.Figure:
    """A 1 is sent as −1, so low values get the colour of a 1."""
    colours = [[0, METHOD_COLOURS[method]], [0.5, EMPTY_CELL], [1, "#8e6bd8"]]
    reach = max(1.0, float(np.quantile(np.abs(received), 0.95)))
    return _scaled(title, received, colours, -reach, reach)


def checkerboards(title: str, cells: NDArray) -> go.Figure:
    """The 1s, coloured by which of the two checkerboards they sit on."""
    parity = np.indices(cells.shape).sum(axis=0) % 2
    colours = [[0, EMPTY_CELL], [0.5, METHOD_COLOURS["adapted"]], [1, MARK]]
    style = {"colorscale": colours, "zmin": 0, "zmax": 2, "showscale": False, "hoverinfo": "skip"}
    return _heatmaps(title, [packed(cells * (1 + parity), np.uint8)], cells.shape, style, [])


def _scaled(title: str, values: NDArray, colours: list, low: float, high: float) -> go.Figure:
    bar = {"orientation": "h", "y": 0, "yanchor": "top", "thickness": 10, "len": 0.7}
    style = {"colorscale": colours, "zmin": low, "zmax": high, "colorbar": bar | {"nticks": 5}}
    return _heatmaps(title, [packed(values)], values.shape, style, [])


def _heatmaps(
    title: str, maps: list[dict], size: tuple[int, ...], style: dict, shapes: list[dict]
) -> go.Figure:
    across = math.ceil(math.sqrt(len(maps)))
    gap = int(max(size) * across <= _GAPS_UP_TO)
    cell = {"type": "heatmap", "x0": 1, "y0": 1, "xgap": gap, "ygap": gap}
    cell["hovertemplate"] = "row %{y}, column %{x}: %{z:.2~f}<extra></extra>"
    hidden = {"visible": False, "fixedrange": True, "constrain": "domain"}
    traces = []
    layout: dict[str, Any] = {"shapes": []}
    if "colorbar" in style:
        layout["margin"] = {"l": 0, "r": 0, "t": 34, "b": 56}
    for index, values in enumerate(maps):
        suffix = str(index + 1) if index else ""
        x, y = "x" + suffix, "y" + suffix
        traces.append(cell | style | {"z": values, "xaxis": x, "yaxis": y})
        row, column = divmod(index, across)
        # Each hugs the gap between it and its neighbour.
        layout["xaxis" + suffix] = hidden | {
            "domain": _share(column, across),
            "range": [0.4, size[1] + 0.6],
            "constraintoward": "center" if across == 1 else ("right", "left")[column],
        }
        layout["yaxis" + suffix] = hidden | {
            "domain": _share(across - 1 - row, across),
            "range": [size[0] + 0.6, 0.4],
            "scaleanchor": x,
            "constraintoward": "middle" if across == 1 else ("bottom", "top")[row],
        }
        layout["shapes"] += [shape | {"xref": x, "yref": y} for shape in shapes]
    return figure(title, traces, layout)


def _share(place: int, across: int) -> list[float]:
    return [place / across + 0.02 * (place > 0), (place + 1) / across - 0.02 * (place < across - 1)]
