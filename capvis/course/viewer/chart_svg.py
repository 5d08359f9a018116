"""Draws a slide's chart as compact inline SVG, which needs no script and takes the text colour."""

import json
import re
import zlib
from functools import lru_cache
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import vl_convert
from markupsafe import Markup

from capvis.charts.chart import Chart

# The width equals that of a `Drawing`, so that the text of both scales alike.
_LAYOUT = {"width": 560, "height": 360, "autosize": {"type": "fit", "contains": "padding"}}
_UNUSED_ATTRIBUTE = re.compile(r"aria-.*|role|class|pointer-events|font-family|version")
_LONG_DECIMAL = re.compile(r"\d+\.\d{3,}(?![\de])")
# Vega draws a dot as a path of two arcs, which is three times as long as a `circle` element.
_DOT = re.compile(r"M([\d.]+),0A\1,\1,0,1,1,-\1,0A\1,\1,0,1,1,\1,0")
_INHERITED = ("fill", "stroke", "stroke-width", "stroke-dasharray", "font-size", "text-anchor")


def chart_svg(chart: Chart) -> Markup:
    """Return a chart as an SVG element. Screen readers get its title and its axes' ranges."""
    rows = json.loads(chart.data.to_json(orient="records", double_precision=15))
    for name, column in chart.data.select_dtypes("float").items():
        # pandas writes a fixed number of decimals, which would turn a tiny value into 0.
        for row, value in zip(rows, column.tolist(), strict=True):
            row[name] = None if row[name] is None else value
    return _draw(json.dumps(chart.spec | _LAYOUT | {"data": {"values": rows}}), chart.title)


# Many charts are the same for every seed, or for every value of a lesson's control.
@lru_cache(maxsize=128)
def _draw(spec: str, title: str) -> Markup:
    """Return the SVG element for a Vega-Lite spec that holds its data."""
    text = vl_convert.vegalite_to_svg(spec, allowed_base_urls=[])
    # Vega numbers each chart's clipping paths from 1, but a page holds several charts.
    text = re.sub(r'(id="|url\(#)clip', rf"\1clip{zlib.crc32(spec.encode())}-", text)
    svg = ElementTree.fromstring(text)
    axes = [
        each.attrib["aria-label"] for each in svg.iterfind(".//*[@aria-roledescription='axis']")
    ]
    _simplify(svg)
    label = ". ".join([title, *axes])
    svg.attrib = {"role": "img", "aria-label": label, "viewBox": svg.attrib["viewBox"]}
    return Markup(ElementTree.tostring(svg, encoding="unicode"))


def _simplify(element: Element) -> None:
    """Remove all that does not affect the look of an element, which is most of Vega's output."""
    element.tag = element.tag.rpartition("}")[2]
    element.attrib = {
        name: _LONG_DECIMAL.sub(lambda number: f"{float(number[0]):.2f}", value)
        for name, value in element.items()
        if not _UNUSED_ATTRIBUTE.fullmatch(name)
        and (name, value) not in (("opacity", "1"), ("transform", "translate(0,0)"))
    }
    if dot := _DOT.fullmatch(element.get("d", "")):
        x, y = element.attrib.pop("transform", "(0,0)").partition("(")[2].rstrip(")").split(",")
        del element.attrib["d"]
        element.tag, element.attrib = "circle", {"cx": x, "cy": y, "r": dot[1], **element.attrib}
    children: list[Element] = []
    for child in element:
        if not _is_invisible(child):
            _simplify(child)
            is_redundant_group = child.tag == "g" and not (child.attrib and len(child))
            children += child if is_redundant_group else [child]
    element[:] = children
    if element.tag == "g" and len(children) > 1:
        for name in _INHERITED:
            values = {child.get(name, "") for child in children}
            if len(values) == 1 and (shared := values.pop()):
                element.set(name, shared)
                for child in children:
                    del child.attrib[name]


def _is_invisible(element: Element) -> bool:
    """Return whether one of Vega's elements paints nothing."""
    is_backdrop = element.get("class") in ("background", "foreground")
    is_painted = "fill" in element.attrib or "stroke" in element.attrib
    return element.get("opacity") == "0" or (is_backdrop and not is_painted)
