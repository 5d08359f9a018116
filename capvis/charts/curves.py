"""The one shape that the statistical charts share: series of points, with their uncertainty.

A chart's Vega-Lite spec depends only on its `ChartDesign`, so Altair builds it once, and the
browser swaps in new data without a flicker.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import altair as alt
import numpy as np
import pandas as pd

from capvis.charts.style import FONT_SIZE, TRUTH
from capvis.text import formatting

_POWERS = [formatting.superscript(power) for power in range(-40, 41)]
_EXPONENT = "floor(log(datum.value) / LN10 + 1e-9)"
_MANTISSA = f"round(datum.value / pow(10, {_EXPONENT}))"
_LOG_LABEL = (
    "datum.label == '' ? '' : datum.value >= 1e-3 && datum.value <= 1e6 ? format(datum.value, ',')"
    f" : ({_MANTISSA} == 1 ? '' : {_MANTISSA} + '×') + '10' + {_POWERS}[{_EXPONENT} + 40]"
)


class Axis(NamedTuple):
    # The column's name in the CSV file.
    field: str
    title: str
    scale: Literal["linear", "log", "from zero"] = "linear"
    whole: bool = False
    # On a log axis: its only ticks, of which the first and last are its ends.
    ticks: tuple[int, ...] = ()


class Series(NamedTuple):
    name: str
    colour: str
    # `faint` series are many thin lines, told apart by a `run` column.
    kind: Literal["points", "line", "dots", "faint"] = "points"
    dash: tuple[int, ...] = (1, 0)


def truth(name: str = "true value") -> Series:
    return Series(name, TRUTH, "line", (6, 4))


class ChartDesign(NamedTuple):
    title: str
    x: Axis
    y: Axis
    series: tuple[Series, ...]
    spread: Literal["band", "bars"] | None = None
    height: int = 300
    # For a low chart, whose legend fits in its own corner.
    legend_inside: bool = False


@dataclass(frozen=True, eq=False)
class Chart:
    name: str
    spec: dict[str, Any]
    data: pd.DataFrame
    # One sentence on how to read it.
    reading: str


def curves(name: str, design: ChartDesign, parts: Iterable[dict[str, Any]], reading: str) -> Chart:
    """Each part has `series`, `x` and `y`, and may have `low`, `high` and other columns."""
    parts = [part for part in parts if len(part["x"])]
    keys = dict.fromkeys(["x", "y", *(["low", "high"] if design.spread else [])])
    keys |= {key: None for part in parts for key in part if key != "series"}
    columns: dict[str, Any] = {"series": [part["series"] for part in parts for _ in part["x"]]}
    for key in keys:
        pieces = [np.broadcast_to(np.array(p.get(key), float), len(p["x"])) for p in parts]
        values = np.concatenate([[], *pieces])
        drawable = np.isfinite(values)
        if design.y.scale == "log" and key in ("y", "low", "high"):
            drawable &= values > 0
        columns[{"x": design.x.field, "y": design.y.field}.get(key, key)] = np.where(
            drawable, values, np.nan
        )
    return Chart(name, _spec(design), pd.DataFrame(columns), reading)


def with_intervals(
    name: str, x: Sequence[Any], y: list[Any], results: Sequence[Any]
) -> dict[str, Any]:
    """A part for `curves`, whose spread is each result's `interval`, where it has one."""
    ends = [each.interval or (None, None) for each in results]
    low, high = [low for low, _ in ends], [high for _, high in ends]
    return {"series": name, "x": x, "y": y, "low": low, "high": high}


def finished(chart: Any, title: str, height: int) -> dict[str, Any]:
    """An Altair chart's spec, with type large enough for a projector and no data of its own."""
    sizes = {"labelFontSize": FONT_SIZE - 1, "titleFontSize": FONT_SIZE}
    spec = (
        chart.properties(title=title, height=height)
        .configure_axis(**sizes, titlePadding=6, labelPadding=6, labelColor=TRUTH, titleColor=TRUTH)
        .configure_legend(**sizes, labelColor=TRUTH, titleColor=TRUTH, padding=0, offset=6)
        .configure_title(fontSize=FONT_SIZE + 2, offset=12)
        .to_dict(validate=False)
    )
    return {key: value for key, value in spec.items() if key not in ("data", "datasets")}


def encode(channel: Any, axis: Axis) -> Any:
    if axis.ticks:
        ends = [axis.ticks[0], axis.ticks[-1]]
        scale = alt.Scale(type="log", nice=False, padding=10, domain=ends)
        ticks = alt.Axis(values=list(axis.ticks), format="d")
    elif axis.scale == "log":
        scale = alt.Scale(type="log", nice=False, padding=10)
        ticks = alt.Axis(
            labelExpr=_LOG_LABEL,
            tickCount=4,
            labelOverlap=True,
            labelSeparation=6,
            gridOpacity=alt.ExprRef("datum.label == '' ? 0 : 1"),
        )
    else:
        zero = axis.scale == "from zero"
        scale = alt.Scale(zero=zero, nice=zero, padding=0 if zero else 8)
        ticks = alt.Axis(tickCount=5)
        if axis.whole:
            ticks = alt.Axis(tickCount=5, tickMinStep=1, format="d")
    return channel(f"{axis.field}:Q", title=axis.title, scale=scale, axis=ticks)


@lru_cache(maxsize=256)
def _spec(design: ChartDesign) -> dict[str, Any]:
    names = [series.name for series in design.series]
    one_row = sum(40 + 0.55 * FONT_SIZE * len(name) for name in names)
    legend = alt.Legend(
        orient="bottom-right" if design.legend_inside else "bottom",
        title=None,
        columns=alt.ExprRef(f"width > {one_row} ? {len(names)} : 2"),
        labelLimit=0,
        symbolType="stroke",
        symbolSize=300,
        symbolOpacity=1,
        symbolStrokeWidth=2.5,
    )
    palette = alt.Scale(domain=names, range=[series.colour for series in design.series])
    dashes = alt.Scale(domain=names, range=[list(series.dash) for series in design.series])
    y = encode(alt.Y, design.y)
    base = alt.Chart(alt.NamedData("rows")).encode(
        x=encode(alt.X, design.x), color=alt.Color("series:N", scale=palette, legend=legend)
    )

    def only(*kinds: str) -> Any:
        wanted = [series.name for series in design.series if series.kind in kinds]
        return base.transform_filter(alt.FieldOneOfPredicate(field="series", oneOf=wanted))

    layers = [
        only("points", "line")
        .mark_line(strokeWidth=2.2)
        .encode(y=y, strokeDash=alt.StrokeDash("series:N", scale=dashes, legend=legend))
    ]
    kinds = {series.kind for series in design.series}
    if "faint" in kinds:
        faint = only("faint").mark_line(strokeWidth=1, opacity=0.35)
        layers.insert(0, faint.encode(y=y, detail="run:N"))
    if design.spread:
        marks = only("points", "dots")
        spread = marks.mark_area(opacity=0.18) if design.spread == "band" else marks.mark_rule()
        low = encode(alt.Y, design.y._replace(field="low"))
        layers.insert(0, spread.encode(y=low, y2="high:Q"))
    if kinds & {"points", "dots"}:
        tips = [
            alt.Tooltip(f"{a.field}:Q", title=a.title, format=",.8~g") for a in (design.x, design.y)
        ]
        points = only("points", "dots").mark_circle(size=45, opacity=1)
        layers.append(points.encode(y=y, tooltip=["series:N", *tips]))
    return finished(alt.layer(*layers), design.title, design.height)
