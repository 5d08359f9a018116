"""Mounts the player on a page. Playing a run never waits for the server."""

from typing import Any

import streamlit as st

from capvis.player import bundle
from capvis.player.recording import Recording, with_none_for_log_zero
from capvis.ui.jobs.progress import Secondary
from capvis.ui.state import note_interaction, page_state
from capvis.ui.widgets.form import Form

_ENTRY = """export default (c) => {
  const onMove = (place) => c.setTriggerValue("place", place);
  const link = (direction) => `.st-key-link-${direction > 0 ? "forward" : "back"} a`;
  const leave = (direction) => document.querySelector(link(direction))?.click();
  // Streamlit may still be about to send the last place, which must come first.
  const onEdge = (direction) => setTimeout(leave, 0, direction);
  play(c.parentElement, { ...c.data, onMove, onEdge: c.data.leaves ? onEdge : undefined });
};"""


def show_player(key: str, recording: Recording, truth: Secondary, autoplay: bool) -> None:
    """Show a recording. `truth` is a TruthTask's result, which supplies the true counts.

    Without `autoplay` the finished run is shown.
    """
    options = {
        "recordings": [recording.text],
        "truth": _true_counts(truth),
        "autoplay": autoplay,
        "keys": True,
    }
    _component("overview")(key=key, data=options)


def show_close_up(form: Form, recording: str, truth: Secondary) -> None:
    """Show a run phase by phase, keeping the form's `step` and `particle` on what is shown.

    In Present mode, a clicker that goes past an end follows the hidden link "back" or "forward".
    """

    def on_move() -> None:
        """Copy the place that the player reports into the form."""
        note_interaction()
        # The report may arrive after the visitor has left the page.
        if place := st.session_state.get("close-up", {}).get("place"):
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
        "leaves": form["present"],
    }
    _component("close-up")(key="close-up", data=options, on_place_change=on_move)


def _true_counts(truth: Secondary | None) -> list[float | None] | str | None:
    """Return the player's `truth` option, which script/player.js describes."""
    if truth and truth.pending:
        return "pending"
    by_column = truth.result.log2_z_by_column if truth and truth.result else None
    return None if by_column is None else with_none_for_log_zero(by_column)


def _component(view: str) -> Any:
    """Return the Streamlit component for the player's "overview" or "close-up" view."""
    # Registered at each use, since every server, and every test of a page, has its own registry.
    return st.components.v2.component(
        f"capvis_{view.replace('-', '_')}", js=bundle.script(view) + _ENTRY, css=bundle.style(view)
    )
