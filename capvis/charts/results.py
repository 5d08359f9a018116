"""A chart for each kind of result, which holds its own data: what `capvis.plot` gives."""

from functools import singledispatch
from textwrap import wrap

import altair as alt
import numpy as np
import pandas as pd

from capvis.charts.convergence import COLUMN, ESS, value_axis
from capvis.charts.curves import Axis, encode
from capvis.charts.planning import error_grid, plan_data, plan_reading, plan_title
from capvis.charts.sizes import towards_the_limit
from capvis.charts.style import METHOD_COLOURS, TRUTH
from capvis.settings import Lattice
from capvis.studies.capacity import Capacity
from capvis.studies.estimate import Estimate
from capvis.studies.plan import Plan
from capvis.studies.trace import Trace, ess_by_column
from capvis.text import formatting
from capvis.text.terminal import typeset
from capvis.truth.reference import compute_reference, log2_z_by_column

_WIDTH = 520
_LETTERS_A_LINE = 95
# Altair refuses more than 5,000 rows.
_MOST_RUNS = 2000


@singledispatch
def plot(result: object) -> alt.TopLevelMixin:
    kinds = ", ".join(kind.__name__ for kind in plot.registry if kind is not object)
    raise TypeError(f"plot draws one of {kinds}; got {type(result).__name__}.")


@plot.register
def _estimate(result: Estimate) -> alt.TopLevelMixin:
    settings, truth = result.settings, compute_reference(result.settings.lattice).capacity
    runs = result.log2_z[np.isfinite(result.log2_z)] / settings.cells
    low, high = result.interval or (None, None)
    data = pd.DataFrame(
        [
            *({"series": "each run", "value": value} for value in runs[:_MOST_RUNS]),
            {"series": "estimate", "value": result.capacity, "low": low, "high": high},
            {"series": "true value", "value": truth},
        ]
    ).astype(dict.fromkeys(["value", "low", "high"], float))
    axis, colour = value_axis(settings)._replace(field="value"), METHOD_COLOURS[settings.method]
    x, y = encode(alt.X, axis), alt.Y("series:N", title=None)

    def only(series: str) -> alt.Chart:
        return alt.Chart().transform_filter(alt.datum.series == series).encode(x=x)

    reading = "The bar is the 95% interval. " if result.interval and not result.exact else ""
    reading += "No true value is known." if truth is None else "The dashed line is the true value."
    if len(runs) > _MOST_RUNS:
        reading += f" The first {_MOST_RUNS:,} runs are drawn."
    return alt.layer(
        only("each run").mark_tick(color=colour, opacity=0.6, thickness=2).encode(y=y),
        only("estimate")
        .mark_rule(color=colour, strokeWidth=3)
        .encode(x=encode(alt.X, axis._replace(field="low")), x2="high:Q", y=y),
        only("estimate").mark_circle(color=colour, size=140, opacity=1).encode(y=y),
        only("true value").mark_rule(color=TRUTH, strokeWidth=2, strokeDash=[6, 4]),
        data=data,
        title=_title("The runs and their estimate", settings, reading, *result.warnings),
    ).properties(width=_WIDTH, height=120)


@plot.register
def _trace(result: Trace) -> alt.VConcatChart:
    settings, truth = result.settings, log2_z_by_column(result.settings.lattice)
    columns = np.array(settings.strip_ends)
    living = np.where(np.isfinite(result.log2_z), result.log2_z, np.nan)
    if truth is None:
        second, values = value_axis(settings), living / (settings.rows * columns)
        reading = "Below, the estimate for the columns so far. No true value is known."
    else:
        second, values = Axis("error", "Error of log₂ Z (bits)"), living - truth[columns - 1]
        reading = "Below, the estimate for the columns so far, less the true value."
    share = 100 * ess_by_column(result) / settings.particles
    data = pd.DataFrame({COLUMN.field: columns, ESS.field: share, second.field: values})
    colour = METHOD_COLOURS[settings.method]
    line = (
        alt.Chart(width=_WIDTH, height=150)
        .mark_line(color=colour, point=len(columns) <= 60 and alt.OverlayMarkDef(color=colour))
        .encode(x=encode(alt.X, COLUMN))
    )
    above = "Above, the effective sample size (ESS) of the weights that each column brought."
    return alt.vconcat(
        line.encode(y=encode(alt.Y, ESS)),
        line.encode(y=encode(alt.Y, second)),
        data=data,
        title=_title("One run, column by column", settings, above, reading, *result.warnings),
    ).resolve_scale(x="shared")


@plot.register
def _plan(result: Plan) -> alt.TopLevelMixin:
    if result.method is None:
        raise ValueError(f"This plan has nothing to draw. {' '.join(result.warnings)}")
    title = _title(plan_title(result), result.settings, plan_reading(result), *result.warnings)
    grid = error_grid(plan_data(result), result.method)
    return grid.properties(title=title, width=_WIDTH, height=alt.Step(40))


@plot.register
def _capacity(result: Capacity) -> alt.TopLevelMixin:
    drawn, settings = towards_the_limit(result), result.settings
    value = formatting.plus_minus(result.capacity, result.error)
    channel = f"{formatting.channel_name(settings.constraint, settings.fugacity)}: {value}"
    title = _heading(drawn.spec["title"], channel, drawn.reading, *result.warnings)
    chart = alt.LayerChart.from_dict(drawn.spec | {"data": {"name": "rows"}})
    chart.data = drawn.data
    return chart.properties(title=title, width=_WIDTH)


def _title(text: str, lattice: Lattice, *sentences: str) -> alt.Title:
    return _heading(
        text,
        f"{formatting.dimensions(lattice.size)}, "
        f"{formatting.channel_name(lattice.constraint, lattice.fugacity)}",
        *sentences,
    )


def _heading(text: str, *sentences: str) -> alt.Title:
    lines = [line for each in sentences for line in wrap(typeset(each), _LETTERS_A_LINE)]
    return alt.Title(text, subtitle=lines, anchor="start", offset=10)
