"""Converts the course's Markdown to HTML. Mathematics between dollar signs becomes MathML."""

import re
from itertools import pairwise

from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markdown_it.token import Token
from markupsafe import Markup
from mdit_py_plugins.dollarmath import dollarmath_plugin

_SHORT_FORMULA = re.compile(r"\d [×±] \d|\b[NWẐλ] [=≈] \d|\blog₂? [ZẐ]|\d Z\b")
_PARSER = (
    MarkdownIt("commonmark", {"html": False})
    .enable("table")
    .use(dollarmath_plugin, renderer=lambda latex, options: convert(latex))
)


def markdown(text: str) -> Markup:
    """Return Markdown as HTML. Any HTML in the text is escaped."""
    tokens = _PARSER.parse(keep_together(text))
    _label_table_cells(tokens)
    return Markup(_PARSER.renderer.render(tokens, _PARSER.options, {}))


def keep_together(text: str) -> str:
    """Return the text with no-break spaces inside short formulas, such as 2 × 10⁸ and λ = 8."""
    return _SHORT_FORMULA.sub(lambda match: match[0].replace(" ", "\xa0"), text)


def _label_table_cells(tokens: list[Token]) -> None:
    """Give each cell of a table its column's heading, which a narrow screen shows above it."""
    headings: list[str] = []
    column = 0
    for token, following in pairwise(tokens):
        if token.type == "table_open":
            headings = []
        elif token.type == "tr_open":
            column = 0
        elif token.type == "th_open":
            headings.append(following.content)
        elif token.type == "td_open":
            token.attrSet("data-heading", headings[column])
            column += 1
