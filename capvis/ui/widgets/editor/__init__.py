"""The pattern editor. Its script responds to a click, and then tells the page what was drawn."""

from pathlib import Path

import streamlit as st

from capvis.constraints import constraint_for, parse_constraint
from capvis.constraints.patterns import MAX_PATTERNS, write_pattern
from capvis.ui.widgets.controls import CONSTRAINT
from capvis.ui.widgets.form import Form
from capvis.ui.widgets.markup import notices

_PARTS = {
    kind: Path(__file__).with_name(f"editor.{kind}").read_text(encoding="utf-8")
    for kind in ("js", "css")
}


_TEXT_BOX = CONSTRAINT.replace(
    widget="editor",
    label="Or type it",
    help="A name, run lengths such as (2,7), or patterns such as 101, 1/0/1. Put a comma between "
    "patterns, / or a line break between rows, and a dot for a cell that may hold anything.",
)


def show_editor(form: Form) -> None:
    """Show the pattern editor for the form's constraint, and a text box for the same."""
    _show_board(form)
    # The box is at the bottom of a laptop's screen, so an error under it would not be seen.
    # Unlike a `Place`, this placeholder takes no room while it is empty.
    above = st.empty()
    if error := form.draw_as(_TEXT_BOX):
        above.html(notices([error], "error"))


def _show_board(form: Form) -> None:
    """Mount the editor's grid of cells, showing the form's constraint."""

    def take_edit() -> None:
        """Copy the constraint that the visitor drew into the form."""
        name = parse_constraint(st.session_state["editor"]["edit"]["constraint"])
        st.session_state["drawn"] = name
        form.set(constraint=name)

    # The script keeps its own order and placing for what it drew, and takes ours for anything else.
    if st.session_state.get("drawn") != form["constraint"]:
        st.session_state["drawn"] = None
    data = {
        "name": form["constraint"],
        "patterns": list(map(write_pattern, constraint_for(form["constraint"]).patterns)),
        "drawnHere": st.session_state["drawn"] is not None,
        "most": MAX_PATTERNS,
    }
    # Registered at each use, since every server, and every test of a page, has its own registry.
    editor = st.components.v2.component("capvis_editor", js=_PARTS["js"], css=_PARTS["css"])
    editor(key="editor", data=data, on_edit_change=take_edit)
