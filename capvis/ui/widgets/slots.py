"""Places on a page that are laid out first, and filled, or filled again, as results arrive."""

from typing import Any

import plotly.graph_objects as go
import streamlit as st

from capvis.charts.chart import Chart
from capvis.ui.widgets.markup import parts

_PLOTLY_CONFIG = {
    "modeBarButtons": [["resetScale2d", "toImage"]],
    "displaylogo": False,
    "toImageButtonOptions": {"filename": "capvis", "scale": 3},
}


class Place:
    """A placeholder that shows the last redraw's content until it is filled, unlike `st.empty`."""

    def __init__(self, parent: Any = st, key: str | None = None) -> None:
        self._target = parent.container(key=key)

    def draw(self, element: str, *arguments: Any, **options: Any) -> None:
        """Fill the place by calling the Streamlit function named `element`."""
        drawn = getattr(self._target, element)(*arguments, **options)
        # A widget hands back its value instead, and is drawn only once in a script.
        if isinstance(drawn, st.delta_generator.DeltaGenerator):
            self._target = drawn

    def html(self, body: str) -> None:
        """Fill the place with HTML, which may be empty."""
        self.draw("html", body or parts.nothing())


class Slot:
    """A place for one picture and its caption."""

    def __init__(self, parent: Any = st, key: str | None = None) -> None:
        box = parent.container(key=key, gap="xsmall")
        self._picture = Place(box)
        self._footer = box.container(horizontal=True, wrap=False, gap="xsmall")
        self._caption = Place(self._footer)
        self._chart: Chart | None = None

    def chart(self, chart: Chart) -> None:
        """Show a statistical chart and its caption."""
        self._chart = chart
        # A height holds the place while the chart loads. The style sheet sizes a stretched one.
        options = {"height": chart.spec.get("height", "stretch"), "alt": chart.spec["title"]}
        self._picture.draw("vega_lite_chart", chart.data, chart.spec, **options)
        self._caption.draw("caption", chart.caption)

    def offer_data(self) -> None:
        """Add a CSV button for the last chart. Streamlit allows this only once in a redraw."""
        if chart := self._chart:
            self._footer.download_button(
                "CSV",
                lambda: chart.data.to_csv(index=False).encode("utf-8-sig"),
                f"capvis-{chart.name}.csv",
                "text/csv",
                f"csv-{chart.name}",
                on_click="ignore",
                type="tertiary",
                icon=":material/download:",
            )

    def figure(self, name: str, figure: go.Figure, caption: str, height: int | str) -> None:
        """Show a Plotly figure and its caption. `height` is in pixels, or "stretch"."""
        options = {"height": height, "key": name, "config": _PLOTLY_CONFIG, "alt": caption}
        self._picture.draw("plotly_chart", figure, **options)
        self._caption.draw("caption", caption)


def slots(count: int, min_width: int = 290) -> list[Slot]:
    """Return slots that stand side by side, as far as they fit."""
    grid = st.grid(count, min_column_width=min_width, gap="medium")
    return [Slot(grid) for _ in range(count)]
