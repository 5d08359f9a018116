"""Charts of one quantity against another: series of points, with optional intervals."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, Literal, NamedTuple

import altair as alt
import numpy as np
import pandas as pd

from capvis.charts.chart import Axis, Chart, Series
from capvis.charts.encoding import (
    ROWS,
    encode,
    select_series,
    series_colours,
    series_dashes,
    series_legend,
)
from capvis.charts.theme import PAGE, SLIDE, themed_spec


class ChartDesign(NamedTuple):
    """Everything about a chart of curves except its data. It is the key of the cache of specs."""

    title: str
    x: Axis
    y: Axis
    series: tuple[Series, ...]
    # How to draw the interval from `low` to `high`, if there is one.
    intervals: Literal["band", "bars"] | None = None
    # In pixels. With None, the chart fills the room that the page gives it.
    height: int | None = 300
    # A short chart saves space with its legend in a corner of the plot.
    legend_inside: bool = False
    # On a slide the marks are larger, and the page supplies the title, the legend and the height.
    on_slide: bool = False


def curves(name: str, design: ChartDesign, parts: Iterable[dict[str, Any]], caption: str) -> Chart:
    """Return a chart of the given parts, each of which holds some points of one series.

    A part has the keys `series` (a name), `x` and `y`, and may have `low`, `high` and other
    numeric columns. A value that the axis cannot show, such as 0 on a log scale, becomes NaN.
    """
    parts = [part for part in parts if len(part["x"])]
    keys = dict.fromkeys(["x", "y", *(["low", "high"] if design.intervals else [])])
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
    legend = design.series if design.on_slide and len(design.series) > 1 else ()
    return Chart(name, design.title, _spec(design), pd.DataFrame(columns), caption, legend)


def with_intervals(
    name: str, x: Sequence[Any], y: list[Any], results: Sequence[Any]
) -> dict[str, Any]:
    """Return a part for `curves` whose `low` and `high` come from each result's `interval`."""
    ends = [each.interval or (None, None) for each in results]
    low, high = [low for low, _ in ends], [high for _, high in ends]
    return {"series": name, "x": x, "y": y, "low": low, "high": high}


@lru_cache(maxsize=256)
def _spec(design: ChartDesign) -> dict[str, Any]:
    """Build the Vega-Lite spec of a design."""
    sizes = SLIDE if design.on_slide else PAGE
    legend = None if design.on_slide else series_legend(design.series, design.legend_inside)
    y = encode(alt.Y, design.y)
    base = alt.Chart(ROWS).encode(
        x=encode(alt.X, design.x), color=series_colours(design.series, legend)
    )

    def of_kind(*kinds: str) -> alt.Chart:
        """Return the base chart, restricted to the series of these kinds."""
        return select_series(base, *(each for each in design.series if each.kind in kinds))

    lines = of_kind("points", "line").mark_line(strokeWidth=sizes.line_width)
    layers = [lines.encode(y=y, strokeDash=series_dashes(design.series, sizes.dash_scale, legend))]
    kinds = {series.kind for series in design.series}
    if "faint" in kinds:
        faint = of_kind("faint").mark_line(strokeWidth=1, opacity=0.35)
        layers.insert(0, faint.encode(y=y, detail="run:N"))
    if design.intervals:
        base_of_points = of_kind("points", "dots")
        if design.intervals == "band":
            intervals = base_of_points.mark_area(opacity=0.22)
        else:
            intervals = base_of_points.mark_rule()
        low = encode(alt.Y, design.y._replace(field="low"))
        layers.insert(0, intervals.encode(y=low, y2="high:Q"))
    if kinds & {"points", "dots"}:
        tooltips = [
            alt.Tooltip(f"{axis.field}:Q", title=axis.title, format=",.8~g")
            for axis in (design.x, design.y)
        ]
        points = of_kind("points", "dots").mark_circle(size=sizes.dot_area, opacity=1)
        layers.append(points.encode(y=y, tooltip=["series:N", *tooltips]))
    # Streamlit would otherwise pad the bottom, which a chart that fills its room cannot spare.
    size = {"height": design.height} if design.height else {"padding": {"bottom": 2}}
    properties = {} if design.on_slide else {"title": design.title, **size}
    return themed_spec(alt.layer(*layers), sizes, **properties)
