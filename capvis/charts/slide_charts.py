"""The kinds of chart that lessons use, at the size for a slide.

Their specs have no title, legend or height. The page supplies those, so that they fit the screen.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import altair as alt
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from capvis.charts.chart import Axis, Chart, Series
from capvis.charts.curves import ChartDesign, curves
from capvis.charts.encoding import ROWS, encode, select_series, series_colours, series_rows
from capvis.charts.style import TRUTH
from capvis.charts.theme import SLIDE, themed_spec

# The fractional parts of this number's multiples are evenly spread, which makes a good jitter.
_GOLDEN = (5**0.5 - 1) / 2


def line_chart(
    title: str, x: Axis, y: Axis, series: Mapping[Series, tuple[ArrayLike, ArrayLike]], caption: str
) -> Chart:
    """Return a chart of each series' (x, y) values. The first series is drawn on top."""
    parts = [{"series": each.name, "x": xs, "y": ys} for each, (xs, ys) in series.items()]
    design = ChartDesign(title, x, y, tuple(series), on_slide=True)
    return curves(y.field, design, reversed(parts), caption)


def histogram(
    title: str,
    x: Axis,
    edges: NDArray,
    samples: dict[Series, NDArray],
    marks: dict[Series, float],
    caption: str,
) -> Chart:
    """Return overlaid histograms of the samples, leaving out values beyond the bin `edges`.

    Each entry of `marks` is drawn as a labelled vertical line.
    """
    counted = [
        {"series": each.name, x.field: start, "end": end, "runs": runs}
        for each, values in samples.items()
        for start, end, runs in zip(edges, edges[1:], np.histogram(values, edges)[0], strict=False)
    ]
    marked = [{"series": each.name, x.field: value} for each, value in marks.items()]
    spec = _histogram_spec(x, tuple(samples), tuple(marks))
    legend = tuple(samples) if len(samples) > 1 else ()
    return Chart(x.field, title, spec, pd.DataFrame(counted + marked), caption, legend)


def strip_plot(
    title: str,
    x: Axis,
    samples: dict[Series, NDArray],
    caption: str,
    band: tuple[float, float] | None = None,
) -> Chart:
    """Return a chart with a row for each series and a dot for each value, and shade `band`."""
    rows = [
        {"series": each.name, x.field: value, "jitter": index * _GOLDEN % 1}
        for each, values in samples.items()
        for index, value in enumerate(values)
    ]
    return Chart(
        x.field, title, _strip_plot_spec(x, tuple(samples), band), pd.DataFrame(rows), caption
    )


def bar_chart(
    title: str, x: Axis, values: dict[Series, float], label_format: str, caption: str
) -> Chart:
    """Return a horizontal bar for each series, labelled with its value in `label_format`."""
    rows = [
        {
            "series": each.name,
            x.field: value,
            "label": label_format.format(value),
            "label_end": 1.25 * value,
        }
        for each, value in values.items()
    ]
    return Chart(x.field, title, _bar_chart_spec(x, tuple(values)), pd.DataFrame(rows), caption)


@lru_cache(maxsize=64)
def _histogram_spec(
    x: Axis, samples: tuple[Series, ...], marks: tuple[Series, ...]
) -> dict[str, Any]:
    """Build the Vega-Lite spec for `histogram`."""
    base = alt.Chart(ROWS).encode(x=encode(alt.X, x))
    layers = [
        base.transform_filter("isValid(datum.runs)")
        .mark_rect(opacity=0.6)
        .encode(
            x2="end:Q",
            y=encode(alt.Y, Axis("runs", "Runs", "from zero")),
            y2=alt.datum(0),
            color=series_colours(samples),
        )
    ]
    for index, mark in enumerate(marks):
        selected = select_series(base, mark)
        rule = selected.mark_rule(color=mark.colour, strokeWidth=3, strokeDash=list(mark.dash))
        name = selected.mark_text(align="left", dx=8, baseline="top", fontWeight=600)
        top = alt.value(30 * index)
        layers += [rule.encode(y=top, y2=alt.value("height")), name.encode(text="series:N", y=top)]
    return themed_spec(alt.layer(*layers), SLIDE)


@lru_cache(maxsize=64)
def _strip_plot_spec(
    x: Axis, series: tuple[Series, ...], band: tuple[float, float] | None
) -> dict[str, Any]:
    """Build the Vega-Lite spec for `strip_plot`."""
    base = alt.Chart(ROWS)
    layers = [
        base.mark_circle(size=90, opacity=0.65).encode(
            x=encode(alt.X, x),
            y=series_rows(series),
            yOffset=alt.YOffset("jitter:Q", scale=alt.Scale(domain=[-0.15, 1.15])),
            color=series_colours(series),
        )
    ]
    if band:
        shade = base.transform_sample(1).mark_rect(color=TRUTH, opacity=0.25)
        layers.insert(0, shade.encode(x=alt.datum(band[0]), x2=alt.datum(band[1])))
    return themed_spec(alt.layer(*layers), SLIDE)


@lru_cache(maxsize=64)
def _bar_chart_spec(x: Axis, series: tuple[Series, ...]) -> dict[str, Any]:
    """Build the Vega-Lite spec for `bar_chart`."""
    base = alt.Chart(ROWS).encode(x=encode(alt.X, x), y=series_rows(series))
    layers = [
        base.mark_bar(cornerRadiusEnd=3).encode(color=series_colours(series)),
        base.mark_text(align="left", dx=6, fontWeight=600).encode(text="label:N"),
        # This invisible point extends the axis, so that the longest bar's label fits.
        base.mark_point(opacity=0, aria=False).encode(
            x=encode(alt.X, x._replace(field="label_end"))
        ),
    ]
    return themed_spec(alt.layer(*layers), SLIDE)
