"""The one theme of all Altair charts, at two sizes: for a page and for a lesson's slide."""

from typing import Any, NamedTuple

from capvis.charts.style import FONT_SIZE, TRUTH


class Sizes(NamedTuple):
    """The sizes of a chart's text and marks, in pixels."""

    label_font: int
    title_font: int
    y_label_padding: int
    line_width: float
    dot_area: int
    # The factor by which dashes are lengthened, to stay distinct on a thick line.
    dash_scale: int


PAGE = Sizes(FONT_SIZE - 1, FONT_SIZE, y_label_padding=6, line_width=2.2, dot_area=45, dash_scale=1)
# A slide's chart is drawn 560 pixels wide, and is then scaled to fit a phone or a projector.
SLIDE = Sizes(20, 20, y_label_padding=8, line_width=3.5, dot_area=150, dash_scale=2)

_GRID = "rgba(134,139,148,0.3)"


def themed_spec(chart: Any, sizes: Sizes, **properties: Any) -> dict[str, Any]:
    """Return an Altair chart's Vega-Lite spec, with the theme applied and the data left out.

    `properties` are top-level properties of the spec, such as `title` and `height`.
    """
    # A slide's chart becomes inline SVG, which can take the colour of the text around it.
    on_slide = sizes is SLIDE
    colour = "currentColor" if on_slide else TRUTH
    text = {
        "labelFontSize": sizes.label_font,
        "titleFontSize": sizes.title_font,
        "labelColor": colour,
        "titleColor": colour,
    }
    spec = (
        chart.properties(**properties)
        .configure_axis(**text, titlePadding=6, labelPadding=6)
        .configure_axisY(labelPadding=sizes.y_label_padding)
        .configure_legend(**text, padding=0, offset=6)
        .configure_title(fontSize=FONT_SIZE + 2, offset=12)
        .configure_text(fontSize=sizes.label_font)
        .to_dict(validate=False)
    )
    if on_slide:
        config = spec["config"]
        config["axis"] |= {"gridColor": _GRID, "titleFontWeight": "normal"}
        config["text"]["color"] = colour
        config |= {"background": None, "view": {"stroke": None}}
    return {key: value for key, value in spec.items() if key not in ("data", "datasets")}
