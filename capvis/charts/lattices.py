"""Lattices of 0s and 1s, painted here and shown as the image in a chart.

A browser swaps such an image in place, where a Plotly heatmap is rebuilt, with a flicker.
"""

import io
import math
from base64 import b64encode
from functools import cache
from typing import Any

import altair as alt
import numpy as np
import pandas as pd
from numpy.typing import NDArray
from PIL import Image, ImageColor

from capvis.charts.curves import Chart, finished
from capvis.charts.style import MARK, METHOD_COLOURS, TRUTH
from capvis.settings import Settings

# The palette.
ZERO, ONE, MARKED, BORDER, CLEAR = range(5)
_OPACITIES = bytes([41, 255, 255, 255, 0])
_PIXELS = 640


def lattices(
    title: str, cells: NDArray, settings: Settings, reading: str, height: int, shared: int = 0
) -> Chart:
    """One lattice, or four in a square, with the strips' borders and a box on `shared` columns."""
    across = math.isqrt(len(cells))
    scale = max(1, _PIXELS // across // max(settings.size))
    pixels = _enlarged(cells, scale)
    line = min(3, scale // 5 + 1)
    if settings.width > 1 and scale > 1:
        for end in settings.strip_ends[:-1]:
            pixels[:, :, end * scale - line : end * scale] = BORDER
    if shared:
        box = pixels[:, :, : shared * scale]
        box[:, :5] = box[:, -5:] = box[:, :, :5] = box[:, :, -5:] = MARKED
    if across > 1:
        pixels = np.pad(pixels, ((0, 0), (0, 20), (0, 20)), constant_values=CLEAR)
        pixels = np.block([list(row) for row in np.split(pixels, across)])[None, :-20, :-20]
    return _chart(title, pixels[0], METHOD_COLOURS[settings.method], reading, height)


def checkerboards(title: str, cells: NDArray, reading: str, height: int) -> Chart:
    """The 1s, coloured by which of the two checkerboards they sit on."""
    parity = np.indices(cells.shape).sum(axis=0) % 2
    pixels = _enlarged(cells * np.where(parity, MARKED, ONE), max(1, _PIXELS // max(cells.shape)))
    return _chart(title, pixels, METHOD_COLOURS["adapted"], reading, height)


def _enlarged(codes: NDArray, scale: int) -> NDArray[np.uint8]:
    pixels = codes.astype(np.uint8).repeat(scale, axis=-1).repeat(scale, axis=-2)
    for inset in range(1, min(4, scale // 14) + 1):
        pixels[..., scale - inset :: scale] = pixels[..., scale - inset :: scale, :] = CLEAR
    return pixels


def _chart(title: str, pixels: NDArray, colour: str, reading: str, height: int) -> Chart:
    image, file = Image.fromarray(pixels), io.BytesIO()
    colours = TRUTH, colour, MARK, TRUTH, TRUTH
    image.putpalette([level for each in colours for level in ImageColor.getrgb(each)])
    image.save(file, "png", transparency=_OPACITIES, compress_level=1)
    url = "data:image/png;base64," + b64encode(file.getvalue()).decode()
    return Chart("lattice", _spec(title, height), pd.DataFrame({"image": [url]}), reading)


@cache
def _spec(title: str, height: int) -> dict[str, Any]:
    chart = (
        alt.Chart(alt.NamedData("rows"))
        .mark_image(aria=False, tooltip=None)
        .encode(
            url="image:N",
            x=alt.value(0),
            x2=alt.value("width"),
            y=alt.value(0),
            y2=alt.value("height"),
        )
    )
    return finished(chart, title, height)
