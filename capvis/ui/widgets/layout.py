"""The pieces that every page is built from."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from typing import Any, Literal

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from capvis.charts.cells import forbidden_patterns
from capvis.constraints import constraint_for
from capvis.parsing import SettingError
from capvis.text.terminal import typeset
from capvis.ui.jobs.progress import TooBig
from capvis.ui.widgets import presenting
from capvis.ui.widgets.form import Form

Tone = Literal["good", "plain", "warning", "error"]


def panes(
    title: str, introduction: str, form: Form | None = None
) -> tuple[DeltaGenerator, DeltaGenerator]:
    """Places for the controls and the results: side by side, or stacked on a phone.

    A form with the control `presenting.PRESENT` gets its switch, which folds the controls away.
    """
    page = st.container(key=f"{form.page}-page" if form else None)
    side = None
    with page.container(key="heading", horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.title(title, anchor=False)
        if form is not None:
            side = st.popover("Settings") if form["present"] else None
            presenting.switch(form)
    # The same places in either view, so that the player is not mounted afresh.
    both = page.container(key="panes")
    both.html(f'<p class="introduction">{escape(introduction)}</p>')
    beside = both.container(key="beside")
    controls = (side or beside).container(key="controls", gap="xsmall")
    return controls, both.container(key="results", gap="xsmall" if form else "small")


def folded(title: str, draw: Callable[[], None]) -> None:
    """Controls that cost a redraw nothing until they are unfolded."""
    with st.expander(title, key=f"folded-{title}", on_change="rerun") as box:
        if box.open:
            draw()


@contextmanager
def refusals(form: Form | None = None) -> Iterator[None]:
    """Shows the form's refusals, and any that the block raises, above the block's own output."""
    place = st.empty()
    earlier = form.refusals if form else []
    if earlier:
        place.html(notices(earlier, "error"))
    try:
        yield
    except SettingError as error:
        with place.container():
            st.html(notices([*earlier, str(error)], "error"))
            if isinstance(error, TooBig) and error.command:
                st.code(error.command, "bash", wrap_lines=True)


def notices(texts: Any, tone: Tone) -> str:
    """HTML in which the texts stay text: some of them quote a link."""
    role = "alert" if tone == "error" else "status"
    bodies = (re.sub(" ([×=]) ", r"&nbsp;\1&nbsp;", escape(typeset(text))) for text in texts)
    return "".join(f'<p class="notice {tone}" role="{role}">{body}</p>' for body in bodies)


def figures(*items: tuple[str, str, str]) -> str:
    """HTML for a row of headline numbers: each a name, a value and a note."""
    cards = (
        f"<div><dt>{escape(name)}</dt><dd><b>{escape(value)}</b>{escape(note)}</dd></div>"
        for name, value, note in items
    )
    return f'<dl class="figures">{"".join(cards)}</dl>'


def channel_controls(form: Form, *names: str) -> None:
    def draw() -> None:
        form.draw("constraint")
        st.caption("These patterns may not appear:")
        st.markdown(forbidden_patterns(constraint_for(form["constraint"])), unsafe_allow_html=True)
        form.draw(*names)

    folded("Channel", draw)
