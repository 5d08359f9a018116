"""The presenter's side of a class.

Its script extends the slide viewer, and calls the server's class routes directly. A vote therefore
costs no redraw, and a class outlives the presenter's Streamlit session.
"""

from pathlib import Path

import streamlit as st

from capvis.text.html import render

_SCRIPT = Path(__file__).with_name("classroom.js").read_text(encoding="utf-8")
_TEMPLATES = render("ui/widgets/classroom/classroom.html")


def mount_classroom() -> None:
    """Mount the script, which offers Start a class whenever a lesson is being presented."""
    # Registered at each use, since every server, and every test of a page, has its own registry.
    script = st.components.v2.component("capvis_classroom", js=_SCRIPT, html=str(_TEMPLATES))
    with st.container(key="hidden-classroom"):
        script(key="classroom")
