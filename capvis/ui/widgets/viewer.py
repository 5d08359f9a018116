"""Mounts the course viewer on a page, and applies what it asks for to the page's form."""

from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st

from capvis.course.lessons import COURSE
from capvis.course.viewer import assets
from capvis.course.viewer.outline import LAST_SLIDE
from capvis.parsing import SettingError
from capvis.settings import new_seed
from capvis.ui.state import note_interaction, page_state
from capvis.ui.widgets.form import Form

_KEY = "viewer"
_ERROR_KEY = "viewer-error"


def show_viewer(form: Form, html: str) -> None:
    """Show a rendered lesson, and keep the form's `slide` on the slide that is shown."""

    def on_place() -> None:
        """Copy the slide that the viewer reports into the form."""
        note_interaction()
        place = st.session_state.get(_KEY, {}).get("place")
        if place and place["lesson"] == form["lesson"]:
            form.set(slide=form.controls["slide"].parse(place["slide"]))

    def on_request() -> None:
        """Apply the change of settings that the viewer asks for, or keep its error."""
        note_interaction()
        if request := st.session_state.get(_KEY, {}).get("request"):
            try:
                form.set(**requested_changes(form, request))
            except SettingError as error:
                st.session_state[_ERROR_KEY] = f"{error.message} It was left as it was."

    data = {
        "html": html,
        "dialogs": str(assets.dialogs()),
        "presenting": form["present"],
        "start": _start(form),
    }
    # Registered at each use, since every server, and every test of a page, has its own registry.
    component = st.components.v2.component(
        "capvis_viewer", js=_script(), css=assets.style(), isolate_styles=False
    )
    component(key=_KEY, data=data, on_place_change=on_place, on_request_change=on_request)


def take_errors() -> list[str]:
    """Return, once, the message about a request from the viewer that was refused."""
    return [st.session_state.pop(_ERROR_KEY)] if _ERROR_KEY in st.session_state else []


def requested_changes(form: Form, request: dict[str, Any]) -> dict[str, Any]:
    """Return the form's values that change when viewer.js asks for a lesson, a value or a seed."""
    lesson = COURSE[form["lesson"]]
    if "lesson" in request:
        return {
            "lesson": form.controls["lesson"].parse(request["lesson"]),
            "slide": LAST_SLIDE if request["atEnd"] else 0,
            # Otherwise the value would follow into a lesson that varies the same setting.
            lesson.control_name: None,
        }
    if request["from"] != form["lesson"]:
        return {}
    changes = {"slide": form.controls["slide"].parse(request["slide"])}
    if "option" in request:
        return changes | {lesson.control_name: lesson.values[request["option"]]}
    typed = request["seed"]
    return changes | {"seed": new_seed() if typed is None else form.controls["seed"].parse(typed)}


def _start(form: Form) -> dict[str, Any]:
    """Return the slide at which the visitor arrived in this lesson.

    It does not follow the slides, because any change of the data would send the whole lesson again.
    """
    arrival = f"{page_state().navigations} {form['lesson']}"
    if st.session_state.get("viewer-start", {}).get("arrival") != arrival:
        st.session_state["viewer-start"] = {"arrival": arrival, "slide": form["slide"]}
    return st.session_state["viewer-start"]


@cache
def _script() -> str:
    """Return the component's script: the viewer, its host in the app, and the player."""
    return (
        f"{assets.script(Path(__file__).with_suffix('.js'))}"
        f"const PLAYER = {assets.player_script('overview')};\n"
        "export default (component) => mountViewer(component, PLAYER);\n"
    )
