"""One visitor's page state. Its link is the only source of the settings on the page.

Values and widgets are derived from the link at every redraw. Three things change it: arriving on a
page, Back or Forward, and a control. `Form` in widgets/form.py applies them.
"""

from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from capvis.ui.links import Link


@dataclass
class WidgetRecord:
    """What was last known of one widget in the browser."""

    # A widget whose value must change gets a new key, and so starts afresh from that value.
    key: str
    # Its value as Streamlit reports it. Any other value is an edit by the visitor.
    held: Any
    # The setting's value that `held` stands for.
    value: Any
    # Why `held` could not be used, if it could not.
    error: str | None = None


@dataclass
class PageState:
    """Per-session state of the page that is open."""

    page: str = ""
    link: Link = field(default_factory=dict)
    # What the browser will report as its link, unless the visitor goes Back or Forward.
    browser_link: Link = field(default_factory=dict)
    # While the address bar may lack the settings that followed the visitor here: the link of the
    # page before.
    replaces: Link | None = None
    # Counts arrivals and moves through the history.
    navigations: int = 0
    # Set by callbacks, and applied by the next redraw.
    changes: dict[str, Any] = field(default_factory=dict)
    interacted: bool = False
    # The values that follow the visitor through the menu.
    remembered: dict[str, Any] = field(default_factory=dict)
    widgets: dict[tuple[str, str], WidgetRecord] = field(default_factory=dict)
    widgets_made: int = 0


def page_state() -> PageState:
    """Return this session's page state."""
    return st.session_state.setdefault("page-state", PageState())


def note_interaction() -> None:
    """Record that a widget caused the next redraw. Every widget that redraws the page calls this.

    Just after a change the browser may still report its previous link, exactly as it does on Back.
    """
    page_state().interacted = True
