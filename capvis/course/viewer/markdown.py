"""Converts the course's Markdown to HTML. Mathematics between dollar signs becomes MathML."""

from itertools import pairwise

from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markdown_it.token import Token
from markupsafe import Markup
from mdit_py_plugins.dollarmath import dollarmath_plugin

_PARSER = (
    MarkdownIt("commonmark", {"html": False})
    .enable("table")
    .use(dollarmath_plugin, renderer=lambda latex, options: convert(latex))
)


def markdown(text: str) -> Markup:
    """Return Markdown as HTML. Any HTML in the text is escaped."""
    # A number such as 2 × 10⁸ must not break across lines.
    tokens = _PARSER.parse(text.replace(" × 10", "\xa0×\xa010"))
    _label_table_cells(tokens)
    return Markup(_PARSER.renderer.render(tokens, _PARSER.options, {}))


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
