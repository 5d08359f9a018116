"""The charts that `capvis.plot` returns: one for each kind of result, holding its own data."""

from functools import singledispatch
from textwrap import wrap

import altair as alt
import numpy as np
import pandas as pd

from capvis.charts.chart import COLUMN, ESS, Axis, Series, truth
from capvis.charts.convergence import value_axis
from capvis.charts.encoding import encode, select_series
from capvis.charts.planning import error_grid, plan_caption, plan_data, plan_title
from capvis.charts.sizes import capacity_by_size
from capvis.charts.style import METHOD_COLOURS
from capvis.settings import Lattice
from capvis.studies.capacity import Capacity
from capvis.studies.estimate import Estimate
from capvis.studies.plan import Plan
from capvis.studies.trace import Trace, ess_by_column
from capvis.text import formatting
from capvis.text.results import warning_texts
from capvis.truth.reference import compute_reference, log2_z_by_column

_WIDTH = 520
_CHARACTERS_PER_LINE = 95
# Altair refuses more than 5,000 rows.
_MAX_RUNS = 2000


@singledispatch
def plot(result: object) -> alt.TopLevelMixin:
    """Return an Altair chart of a result, or raise TypeError if its type has no chart."""
    kinds = ", ".join(kind.__name__ for kind in plot.registry if kind is not object)
    raise TypeError(f"plot draws one of {kinds}; got {type(result).__name__}.")


@plot.register
def _plot_estimate(result: Estimate) -> alt.TopLevelMixin:
    """Draw each run, their combined estimate with its interval, and the true value."""
    settings, true_value = result.settings, compute_reference(result.settings.lattice).capacity
    colour = METHOD_COLOURS[settings.method]
    each_run, mean, true_line = Series("each run", colour), Series("estimate", colour), truth()
    runs = result.log2_z[np.isfinite(result.log2_z)] / settings.cells
    low, high = result.interval or (None, None)
    data = pd.DataFrame(
        [
            *({"series": each_run.name, "value": value} for value in runs[:_MAX_RUNS]),
            {"series": mean.name, "value": result.capacity, "low": low, "high": high},
            {"series": true_line.name, "value": true_value},
        ]
    ).astype(dict.fromkeys(["value", "low", "high"], float))
    axis = value_axis(settings)._replace(field="value")
    base, y = alt.Chart().encode(x=encode(alt.X, axis)), alt.Y("series:N", title=None)
    caption = "The bar is the 95% interval. " if result.interval and not result.exact else ""
    if true_value is None:
        caption += "No true value is known."
    else:
        caption += "The dashed line is the true value."
    if len(runs) > _MAX_RUNS:
        caption += f" The first {_MAX_RUNS:,} runs are drawn."
    return alt.layer(
        select_series(base, each_run).mark_tick(color=colour, opacity=0.6, thickness=2).encode(y=y),
        select_series(base, mean)
        .mark_rule(color=colour, strokeWidth=3)
        .encode(x=encode(alt.X, axis._replace(field="low")), x2="high:Q", y=y),
        select_series(base, mean).mark_circle(color=colour, size=140, opacity=1).encode(y=y),
        select_series(base, true_line).mark_rule(
            color=true_line.colour, strokeWidth=2, strokeDash=list(true_line.dash)
        ),
        data=data,
        title=_title(
            "The runs and their estimate", _describe(settings), caption, *warning_texts(result)
        ),
    ).properties(width=_WIDTH, height=120)


@plot.register
def _plot_trace(result: Trace) -> alt.VConcatChart:
    """Draw one run's effective sample size and its error, column by column."""
    settings, true_log2_z = result.settings, log2_z_by_column(result.settings.lattice)
    columns = np.array(settings.strip_ends)
    log2_z = np.where(np.isfinite(result.log2_z), result.log2_z, np.nan)
    if true_log2_z is None:
        lower_axis, values = value_axis(settings), log2_z / (settings.rows * columns)
        caption = "Below, the estimate for the columns so far. No true value is known."
    else:
        lower_axis, values = (
            Axis("error", "Error of the log count (bits)"),
            log2_z - true_log2_z[columns - 1],
        )
        caption = "Below, the estimate for the columns so far, less the true value."
    share = 100 * ess_by_column(result) / settings.particles
    data = pd.DataFrame({COLUMN.field: columns, ESS.field: share, lower_axis.field: values})
    colour = METHOD_COLOURS[settings.method]
    line = (
        alt.Chart(width=_WIDTH, height=150)
        .mark_line(color=colour, point=len(columns) <= 60 and alt.OverlayMarkDef(color=colour))
        .encode(x=encode(alt.X, COLUMN))
    )
    above = "Above, the effective sample size (ESS) of the weights that each column brought."
    return alt.vconcat(
        line.encode(y=encode(alt.Y, ESS)),
        line.encode(y=encode(alt.Y, lower_axis)),
        data=data,
        title=_title(
            "One run, column by column", _describe(settings), above, caption, *warning_texts(result)
        ),
    ).resolve_scale(x="shared")


@plot.register
def _plot_plan(result: Plan) -> alt.TopLevelMixin:
    """Draw a plan's predicted error and time for each N and W."""
    if result.method is None:
        raise ValueError(f"This plan has nothing to draw. {' '.join(result.warnings)}")
    title = _title(
        plan_title(result), _describe(result.settings), plan_caption(result), *warning_texts(result)
    )
    grid = error_grid(plan_data(result), result.method)
    return grid.properties(title=title, width=_WIDTH, height=alt.Step(40))


@plot.register
def _plot_capacity(result: Capacity) -> alt.TopLevelMixin:
    """Draw the capacities of growing square lattices and their limit."""
    chart, settings = capacity_by_size(result), result.settings
    value = formatting.plus_minus(result.capacity, result.error)
    channel = f"{formatting.channel_name(settings.constraint, settings.fugacity)}: {value}"
    title = _title(chart.title, channel, chart.caption, *warning_texts(result))
    return chart.to_altair().properties(title=title, width=_WIDTH)


def _describe(lattice: Lattice) -> str:
    """Return a lattice's size and constraint, for the first line of a subtitle."""
    channel = formatting.channel_name(lattice.constraint, lattice.fugacity)
    return f"{formatting.dimensions(lattice.size)}, {channel}"


def _title(text: str, *sentences: str) -> alt.Title:
    """Return a title whose subtitle holds the sentences, wrapped to the chart's width."""
    lines = [line for each in sentences for line in wrap(each, _CHARACTERS_PER_LINE)]
    return alt.Title(text, subtitle=lines, anchor="start", offset=10)
