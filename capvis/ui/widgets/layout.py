"""The layout that most pages share: a heading, the controls, and the results beside them."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from capvis.charts.cells import forbidden_patterns
from capvis.constraints import constraint_for
from capvis.parsing import SettingError
from capvis.ui.jobs.progress import JobTooLarge
from capvis.ui.state import note_interaction
from capvis.ui.widgets.form import Form
from capvis.ui.widgets.markup import notices, show_copyable
from capvis.ui.widgets.presenting import show_present_switch


def panes(
    title: str, introduction: str, form: Form | None = None
) -> tuple[DeltaGenerator, DeltaGenerator]:
    """Draw the heading, and return containers for the controls and for the results.

    They stand side by side, or are stacked on a phone. A page that can be presented passes its
    form, and gets the Present switch, which moves the controls into a popover.
    """
    page = st.container(key=f"{form.page}-page" if form else None)
    popover = None
    with page.container(key="heading", horizontal=True, vertical_alignment="center", gap="xsmall"):
        st.title(title, anchor=False)
        if form is not None:
            popover = st.popover("Settings") if form["present"] else None
            show_present_switch(form)
    # The same containers in either view, so that the player is not mounted afresh.
    both = page.container(key="panes")
    # Not HTML, whose script arrives late: the text would then push everything down.
    both.container(key="introduction").text(introduction)
    beside = both.container(key="beside")
    controls = (popover or beside).container(key="controls", gap="xsmall")
    return controls, both.container(key="results", gap="xsmall" if form else "small")


def lazy_expander(title: str, draw: Callable[[], None]) -> None:
    """Show an expander whose contents are drawn only while it is open."""
    with st.expander(title, key=f"expander-{title}", on_change=note_interaction) as box:
        if box.open:
            draw()


@contextmanager
def showing_errors(form: Form | None = None) -> Iterator[None]:
    """Show the form's errors, and any SettingError from the block, above the block's output."""
    place = st.empty()
    earlier = form.errors if form else []
    if earlier:
        place.html(notices(earlier, "error"))
    try:
        yield
    except SettingError as error:
        with place.container():
            st.html(notices([*earlier, error.message], "error"))
            if isinstance(error, JobTooLarge) and error.command:
                show_copyable(error.command)


def resampling_controls(form: Form) -> None:
    """Show an expander with the controls for how and when to resample."""
    lazy_expander("Resampling", lambda: form.draw("resampling", "ess_threshold"))


def channel_controls(form: Form, *names: str) -> None:
    """Show an expander with the constraint's menu, its patterns, and these further controls."""

    def draw() -> None:
        form.draw("constraint")
        st.caption("These patterns may not appear:")
        st.markdown(forbidden_patterns(constraint_for(form["constraint"])), unsafe_allow_html=True)
        form.draw(*names)

    lazy_expander("Channel", draw)
