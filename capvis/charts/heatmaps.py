"""Plotly heatmaps that show a number for each cell of a lattice, with square cells."""

from base64 import b64encode
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray

from capvis.charts.style import EMPTY_CELL, FONT_SIZE, METHOD_COLOURS

_MAX_SIDE_WITH_GAPS = 40
_MARGIN = {"l": 0, "r": 0, "t": 34, "b": 0}
_HALVES = ([0, 0.485], [0.515, 1])


def shares(title: str, values: NDArray, method: str, top: float | None = None) -> go.Figure:
    """Return a heatmap of values between 0 and 1, such as the probability of a 1 in each cell.

    The colour scale ends at `top`, or by default at the largest value.
    """
    colours = [[0, EMPTY_CELL], [1, METHOD_COLOURS[method]]]
    return _heatmap(title, values, colours, 0, top or max(float(values.max()), 0.01))


def samples(title: str, lattices: NDArray, method: str) -> go.Figure:
    """Return a figure of four lattices in a 2×2 grid."""
    colours = [[0, EMPTY_CELL], [1, METHOD_COLOURS[method]]]
    traces = []
    layout: dict[str, object] = {}
    for index, cells in enumerate(lattices):
        number = str(index + 1) if index else ""
        axes = {"xaxis": f"x{number}", "yaxis": f"y{number}", "showscale": False}
        traces.append(_trace(cells, colours, 0, 1) | axes)
        x_axis, y_axis = _axes(cells.shape, f"x{number}")
        x_axis["domain"], y_axis["domain"] = _HALVES[index % 2], _HALVES[1 - index // 2]
        layout |= {f"xaxis{number}": x_axis, f"yaxis{number}": y_axis}
    return _figure(title, traces, layout)


def signal(title: str, received: NDArray, method: str) -> go.Figure:
    """Return a heatmap of a received signal. A 1 is sent as −1, so low values get its colour."""
    colours = [[0, METHOD_COLOURS[method]], [0.5, EMPTY_CELL], [1, "#8e6bd8"]]
    limit = max(1.0, float(np.quantile(np.abs(received), 0.95)))
    return _heatmap(title, received, colours, -limit, limit)


def _heatmap(title: str, values: NDArray, colours: list, low: float, high: float) -> go.Figure:
    """Return a figure of one heatmap, with a colour bar from `low` to `high`."""
    bar = {"orientation": "h", "y": 0, "yanchor": "top", "thickness": 10, "len": 0.7, "nticks": 5}
    x_axis, y_axis = _axes(values.shape, "x")
    layout = {"xaxis": x_axis, "yaxis": y_axis, "margin": _MARGIN | {"b": 56}}
    return _figure(title, [_trace(values, colours, low, high) | {"colorbar": bar}], layout)


def _figure(title: str, traces: list[dict], layout: dict) -> go.Figure:
    """Assemble a figure from plain dictionaries.

    Plotly's validation would take longer than the run, so it is skipped here and done in the tests.
    """
    shared = {
        "title": {"text": title, "font": {"size": FONT_SIZE + 2}, "x": 0, "y": 1, "pad": {"t": 6}},
        "font": {"size": FONT_SIZE},
        "margin": _MARGIN,
        "showlegend": False,
        "dragmode": "zoom",
    }
    return go.Figure(traces, shared | layout, _validate=False)


def _binary_array(values: NDArray) -> dict[str, Any]:
    """Encode an array in Plotly's binary form, which is much smaller than a JSON list."""
    array = np.ascontiguousarray(values, np.uint8 if values.dtype == np.uint8 else np.float32)
    shape = ",".join(map(str, array.shape))
    return {"dtype": array.dtype.str[1:], "bdata": b64encode(array.data).decode(), "shape": shape}


def _trace(values: NDArray, colours: list, low: float, high: float) -> dict[str, Any]:
    """Return the Plotly trace of one heatmap."""
    gap = int(max(values.shape) <= _MAX_SIDE_WITH_GAPS)
    return {
        "type": "heatmap",
        "z": _binary_array(values),
        "x0": 1,
        "y0": 1,
        "xgap": gap,
        "ygap": gap,
        "colorscale": colours,
        "zmin": low,
        "zmax": high,
        "hovertemplate": "row %{y}, column %{x}: %{z:.2~f}<extra></extra>",
    }


def _axes(shape: tuple[int, ...], x_name: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return hidden x and y axes on which rows run downwards and cells are square."""
    rows, columns = shape
    hidden = {"visible": False, "constrain": "domain"}
    return (
        hidden | {"range": [0.4, columns + 0.6]},
        hidden | {"range": [rows + 0.6, 0.4], "scaleanchor": x_name},
    )
