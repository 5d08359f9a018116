"""Mounts the player on a page. Playing a run never waits for the server."""

from typing import Any

import streamlit as st

from capvis.player import bundle
from capvis.player.recording import Recording, finite
from capvis.ui.jobs.progress import Secondary
from capvis.ui.state import note_interaction, page_state
from capvis.ui.widgets.form import Form

_ENTRY = """export default (c) => {
  play(c.parentElement, { ...c.data, onMove: (place) => c.setTriggerValue("place", place) });
};"""


def show_player(
    key: str,
    *recordings: Recording,
    truth: Secondary | None = None,
    autoplay: bool = True,
    keys: bool = True,
    height: int = 340,
) -> None:
    """Show recordings side by side, on one clock.

    `truth` is a TruthTask's result, for recordings that lack the true counts. Without `autoplay`
    the finished run is shown. With `keys`, the arrow and page keys work from anywhere on the page.
    `height` is that of the pictures, in pixels.
    """
    options = {
        "recordings": [recording.text for recording in recordings],
        "truth": _true_counts(truth),
        "autoplay": autoplay,
        "keys": keys,
        "height": height,
    }
    _component("overview")(key=key, data=options)


def show_close_up(form: Form, recording: str, truth: Secondary, onward: str | None) -> None:
    """Show a run phase by phase, keeping the form's `step` and `particle` on what is shown.

    A clicker that goes past the last phase opens the link `onward`.
    """

    def on_move() -> None:
        note_interaction()
        if place := st.session_state["close-up"].get("place"):
            form.set(step=place["step"], particle=place["particle"])

    options = {
        "recordings": [recording],
        "truth": _true_counts(truth),
        "autoplay": False,
        "keys": True,
        "start": {
            "moment": form["step"],
            "particle": form["particle"],
            "navigation": page_state().navigations,
        },
        "onward": onward,
    }
    _component("close-up")(key="close-up", data=options, on_place_change=on_move)


def _true_counts(truth: Secondary | None) -> list[float | None] | str | None:
    """Return the player's `truth` option, which script/player.js describes."""
    if truth and truth.pending:
        return "pending"
    by_column = truth.result.log2_z_by_column if truth and truth.result else None
    return None if by_column is None else finite(by_column)


def _component(view: str) -> Any:
    # Registered at each use, since every server, and every test of a page, has its own registry.
    return st.components.v2.component(
        f"capvis_{view.replace('-', '_')}", js=bundle.script(view) + _ENTRY, css=bundle.style(view)
    )
