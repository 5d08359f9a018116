"""The chart type that the app and the course share, and descriptions of its axes and series."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import altair as alt
import pandas as pd

from capvis.charts.style import TRUTH


class Axis(NamedTuple):
    """A numeric axis, and the column of the chart's data that it shows."""

    # The column's name, which is also its heading in the CSV file.
    field: str
    title: str
    scale: Literal["linear", "log", "from zero"] = "linear"
    # Whether ticks may fall only on integers.
    integer: bool = False
    # Fixed ticks for a log axis. The first and the last are also the ends of the axis.
    ticks: tuple[int, ...] = ()


class Series(NamedTuple):
    """The name and the appearance of one series of a chart."""

    name: str
    colour: str
    # "points" are dots joined by a line. "faint" draws a thin line for each value of `run`.
    kind: Literal["points", "line", "dots", "faint"] = "points"
    dash: tuple[int, ...] = (1, 0)


PARTICLES = Axis("particles", "Particles N", "log")
COLUMN = Axis("column", "Column", integer=True)
ESS = Axis("ess_percent", "ESS (% of N)", "from zero")


def truth(name: str = "true value") -> Series:
    """Return the dashed grey series in which every chart draws a true value."""
    return Series(name, TRUTH, "line", (6, 4))


@dataclass(frozen=True, eq=False)
class Chart:
    """A Vega-Lite spec, the data to draw with it, and the text that goes around it.

    The spec holds no data. It can therefore be cached, and the browser can replace the data without
    a flicker. Charts share cached specs, so never modify one.
    """

    # A short identifier, used in the name of the CSV file.
    name: str
    title: str
    spec: dict[str, Any]
    data: pd.DataFrame
    # One sentence on how to read the chart.
    caption: str
    # The series that the page must list beside the chart, because the spec has no legend for them.
    legend: tuple[Series, ...] = ()

    def to_altair(self) -> alt.LayerChart:
        """Return an Altair chart that holds its own data, to display in a notebook or to save."""
        chart = alt.LayerChart.from_dict(self.spec | {"data": {"name": "rows"}})
        chart.data = self.data
        return chart
