"""The Altair encodings that all charts share: axes, the colours of series, and legends."""

from collections.abc import Sequence
from typing import Any

import altair as alt

from capvis.charts.chart import Axis, Series
from capvis.charts.style import FONT_SIZE
from capvis.text import formatting

# A placeholder for the data, which is supplied separately from the spec.
ROWS = alt.NamedData("rows")

# These Vega expressions write very large and very small ticks of a log axis as powers of ten.
_POWERS = [formatting.superscript(power) for power in range(-40, 41)]
_EXPONENT = "floor(log(datum.value) / LN10 + 1e-9)"
_MANTISSA = f"round(datum.value / pow(10, {_EXPONENT}))"
_LOG_LABEL = (
    "datum.label == '' ? '' : datum.value >= 1e-3 && datum.value <= 1e6 ? format(datum.value, ',')"
    f" : ({_MANTISSA} == 1 ? '' : {_MANTISSA} + '×') + '10' + {_POWERS}[{_EXPONENT} + 40]"
)


def encode(channel: Any, axis: Axis) -> Any:
    """Return the encoding of `channel` (`alt.X` or `alt.Y`), with the axis's scale and ticks."""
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
        if axis.integer:
            ticks = alt.Axis(tickCount=5, tickMinStep=1, format="d")
    return channel(f"{axis.field}:Q", title=axis.title, scale=scale, axis=ticks)


def series_colours(series: Sequence[Series], legend: alt.Legend | None = None) -> alt.Color:
    """Return the encoding that gives each series its colour."""
    scale = alt.Scale(domain=_names(series), range=[each.colour for each in series])
    return alt.Color("series:N", scale=scale, legend=legend)


def series_dashes(
    series: Sequence[Series], dash_scale: int, legend: alt.Legend | None = None
) -> alt.StrokeDash:
    """Return the encoding that gives each series its dashes, lengthened by `dash_scale`."""
    dashes = [[dash_scale * length for length in each.dash] for each in series]
    scale = alt.Scale(domain=_names(series), range=dashes)
    return alt.StrokeDash("series:N", scale=scale, legend=legend)


def series_rows(series: Sequence[Series]) -> alt.Y:
    """Return the encoding that gives each series a labelled row. A label wraps at its commas."""
    labels = alt.Axis(labelExpr="split(datum.label, ', ')", labelLimit=0, labelOverlap=False)
    scale = alt.Scale(domain=_names(series), paddingInner=0.25)
    return alt.Y("series:N", title=None, scale=scale, axis=labels)


def series_legend(series: Sequence[Series], inside: bool) -> alt.Legend:
    """Return a legend below the chart, or inside its corner, that wraps on a narrow screen."""
    row_width = sum(40 + 0.55 * FONT_SIZE * len(each.name) for each in series)
    return alt.Legend(
        orient="bottom-right" if inside else "bottom",
        title=None,
        columns=alt.ExprRef(f"width > {row_width} ? {len(series)} : 2"),
        labelLimit=0,
        symbolType="stroke",
        symbolSize=300,
        symbolOpacity=1,
        symbolStrokeWidth=2.5,
    )


def select_series(chart: alt.Chart, *series: Series) -> alt.Chart:
    """Return the chart restricted to the data of the given series."""
    return chart.transform_filter(alt.FieldOneOfPredicate(field="series", oneOf=_names(series)))


def _names(series: Sequence[Series]) -> list[str]:
    return [each.name for each in series]
