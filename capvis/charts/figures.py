"""What the Plotly figures share."""

from base64 import b64encode
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike, DTypeLike

from capvis.charts.style import FONT_SIZE


class _Animated(go.Figure):
    """Hands its frames on as they are. Plotly would build an object for every part of each."""

    _plain_frames: list[dict]

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"frames": self._plain_frames}


def figure(title: str, traces: list[dict], layout: dict, frames: list | None = None) -> go.Figure:
    """From plain dictionaries. Plotly's checks would cost more than the run, so tests do them."""
    shared = {
        "title": {"text": title, "font": {"size": FONT_SIZE + 2}, "x": 0, "y": 1, "pad": {"t": 6}},
        "font": {"size": FONT_SIZE},
        "margin": {"l": 0, "r": 0, "t": 34, "b": 0},
        "showlegend": False,
        "dragmode": False,
    }
    if frames is None:
        return go.Figure(traces, shared | layout, _validate=False)
    animated = _Animated(traces, shared | layout, _validate=False)
    animated._plain_frames = frames
    return animated


def packed(values: ArrayLike, dtype: DTypeLike = np.float32) -> dict[str, Any]:
    """An array in Plotly's binary form, a fraction of the size of its JSON."""
    array = np.ascontiguousarray(values, dtype)
    shape = ",".join(map(str, array.shape))
    return {"dtype": array.dtype.str[1:], "bdata": b64encode(array.data).decode(), "shape": shape}
