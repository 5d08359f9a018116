"""A chart of the standard error and the time that a plan predicts for each N and W."""

from functools import lru_cache
from typing import Any

import altair as alt
import pandas as pd

from capvis.charts.chart import Chart
from capvis.charts.encoding import ROWS
from capvis.charts.style import EMPTY_CELL, MARK, METHOD_COLOURS, TRUTH
from capvis.charts.theme import PAGE, themed_spec
from capvis.studies.plan import Plan, alternatives
from capvis.text import formatting

_COUNT_LABEL = "datum.value >= 1000 ? format(datum.value, '~s') : datum.value"
# Cells are opaque and pale, so that one text colour suits the light and dark themes.
_PALE, _TEXT_COLOUR = "#f4f6f8", "#14171c"
_ROW_HEIGHT = 40
_TITLE_AND_AXIS_HEIGHT = 90


def error_map(plan: Plan) -> Chart:
    """Return the grid of predicted errors and times for a plan that has a recommendation."""
    data = plan_data(plan)
    spec = _spec(plan.method, plan_title(plan), data["width"].nunique())
    return Chart("plan", plan_title(plan), spec, data, plan_caption(plan))


def plan_title(plan: Plan) -> str:
    """Return the title of a plan's chart."""
    return f"Standard error and time: {plan.method}, {formatting.plural(plan.runs or 0, 'run')}"


def plan_caption(plan: Plan) -> str:
    """Return the caption of a plan's chart."""
    caption = (
        "Each box predicts a standard error (bits per cell) and a time. A frame marks the plan."
    )
    if not all(cell.trusted for cell in alternatives(plan)):
        caption += " × marks where the error bar could not be trusted."
    return caption


def plan_data(plan: Plan) -> pd.DataFrame:
    """Return a table with a row for each N and W, in which the recommended row is marked."""
    data = pd.DataFrame(alternatives(plan))
    data["recommended"] = (data["width"] == plan.width) & (data["particles"] == plan.particles)
    return data.assign(time=data["seconds"].map(_short_duration))


def _short_duration(seconds: float) -> str:
    """Format a duration briefly enough to fit a cell of the grid on a phone."""
    number, unit = formatting.duration(max(seconds, 1e-3)).rsplit(" ", 1)
    return f"{number.removesuffix('.0')} {unit if unit in ('ms', 'min') else unit[0]}"


def _tint(colour: str) -> str:
    """Return a hexadecimal colour mixed with one third white."""
    return "#" + bytes(part + (255 - part) // 3 for part in bytes.fromhex(colour[1:])).hex()


def error_grid(data: Any, method: str) -> alt.LayerChart | alt.FacetChart:
    """Return the Altair layers that draw a `plan_data` table in the method's colour."""
    counts = alt.Axis(labelExpr=_COUNT_LABEL, labelAngle=0, labelFlush=False)
    base = alt.Chart().encode(
        x=alt.X("particles:O", title="Particles N", axis=counts),
        y=alt.Y(
            "width:O", title="Strip width W", sort="descending", axis=alt.Axis(labelFlush=False)
        ),
    )
    trusted, untrusted = base.transform_filter("datum.trusted"), "!datum.trusted"
    # The smaller the error, the stronger the colour, and an exact cell has the strongest.
    scale = alt.Scale(type="log", range=[_tint(METHOD_COLOURS[method]), _PALE], interpolate="rgb")
    shade = alt.Color("stderr:Q", scale=scale, legend=None)
    error = "datum.stderr > 0 ? format(datum.stderr, width > 500 ? '.1e' : '.0e') : 'exact'"
    tooltip = [
        alt.Tooltip("stderr:Q", title="Standard error (bits per cell)", format=".1e"),
        alt.Tooltip("time:N", title="Time"),
    ]
    # Screen readers get each cell's text, and so skip its background.
    return alt.layer(
        base.transform_filter(untrusted).mark_rect(color=EMPTY_CELL, aria=False),
        base.transform_filter(untrusted).mark_text(text="✕", color=TRUTH, size=14),
        trusted.transform_filter("datum.stderr > 0").mark_rect(aria=False).encode(color=shade),
        trusted.transform_filter("datum.stderr == 0").mark_rect(
            color=_tint(METHOD_COLOURS[method]), aria=False
        ),
        trusted.transform_calculate(error=error)
        .mark_text(
            dy=-7, color=_TEXT_COLOUR, fontWeight="bold", size=alt.ExprRef("width > 500 ? 14 : 12")
        )
        .encode(text="error:N", tooltip=tooltip),
        trusted.mark_text(
            dy=9, color=_TEXT_COLOUR, size=alt.ExprRef("width > 500 ? 13 : 10")
        ).encode(text="time:N", tooltip=tooltip),
        base.transform_filter("datum.recommended").mark_rect(
            filled=False, stroke=MARK, strokeWidth=4
        ),
        data=data,
    )


@lru_cache(maxsize=64)
def _spec(method: str, title: str, widths: int) -> dict[str, Any]:
    """Build the Vega-Lite spec of a grid with `widths` rows."""
    grid = error_grid(ROWS, method)
    return themed_spec(
        grid, PAGE, title=title, height=widths * _ROW_HEIGHT + _TITLE_AND_AXIS_HEIGHT
    )
