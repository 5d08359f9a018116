"""HTML for notices, headline figures and code. Whatever text goes in stays text."""

import re
from collections.abc import Iterable
from typing import Literal

import streamlit as st
from markupsafe import Markup

from capvis.text.html import macros

Tone = Literal["good", "plain", "warning", "error"]

# The macros of templates/parts.html.
parts = macros("ui/templates/parts.html")


def notices(texts: Iterable[str], tone: Tone) -> Markup:
    """Return a coloured paragraph for each text. Lines do not break around × or =."""
    space = "\N{NO-BREAK SPACE}"
    return parts.notices([re.sub(" ([×=]) ", rf"{space}\1{space}", text) for text in texts], tone)


def figures(*items: tuple[str, str, str]) -> Markup:
    """Return a row of headline figures, each given as a name, a value and a note."""
    return parts.figures(items)


def show_copyable(text: str) -> None:
    """Show code or an address, with a button that copies it.

    `st.code` cannot copy on plain http, and downloads a large syntax highlighter.
    """
    st.html(parts.copyable(text))
