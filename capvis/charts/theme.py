"""The one theme of all Altair charts, at two sizes: for a page and for a lesson's slide."""

from typing import Any, NamedTuple

import altair as alt

from capvis.charts.style import FONT_SIZE, TRUTH


class Sizes(NamedTuple):
    """The sizes of a chart's text and marks, in pixels."""

    # A font size is a number or a Vega expression.
    label_font: int | str
    title_font: int | str
    y_label_padding: int
    line_width: float
    dot_area: int
    # The factor by which dashes are lengthened, to stay distinct on a thick line.
    dash_scale: int


# This font grows with the window, like the text of a presented page, to be read across a room.
_SLIDE_FONT = "max(14, min(windowSize()[1] / 40, windowSize()[0] / 69))"

PAGE = Sizes(FONT_SIZE - 1, FONT_SIZE, y_label_padding=6, line_width=2.2, dot_area=45, dash_scale=1)
SLIDE = Sizes(
    _SLIDE_FONT, _SLIDE_FONT, y_label_padding=10, line_width=3.5, dot_area=150, dash_scale=2
)


def themed_spec(chart: Any, sizes: Sizes, **properties: Any) -> dict[str, Any]:
    """Return an Altair chart's Vega-Lite spec, with the theme applied and the data left out.

    `properties` are top-level properties of the spec, such as `title` and `height`.
    """
    label_font, title_font = (
        alt.ExprRef(font) if isinstance(font, str) else font
        for font in (sizes.label_font, sizes.title_font)
    )
    text = {
        "labelFontSize": label_font,
        "titleFontSize": title_font,
        "labelColor": TRUTH,
        "titleColor": TRUTH,
    }
    spec = (
        chart.properties(**properties)
        .configure_axis(**text, titlePadding=6, labelPadding=6)
        .configure_axisY(labelPadding=sizes.y_label_padding)
        .configure_legend(**text, padding=0, offset=6)
        .configure_title(fontSize=FONT_SIZE + 2, offset=12)
        .configure_text(fontSize=label_font)
        .to_dict(validate=False)
    )
    return {key: value for key, value in spec.items() if key not in ("data", "datasets")}
