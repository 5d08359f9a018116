"""The Lessons page: the course viewer, showing the lesson that the link names."""

import math
from contextlib import suppress
from typing import Any

import streamlit as st

from capvis.course.lessons import COURSE
from capvis.course.viewer.outline import LAST_SLIDE, STEP_THROUGH, Target, adjacent_targets
from capvis.course.viewer.rendering import Host, RenderedLesson, render_lesson
from capvis.parsing import Choice, Integer, SettingError
from capvis.ui.course_links import course_address, course_link
from capvis.ui.jobs.progress import RUNNER, admit, run_with_progress
from capvis.ui.jobs.tasks import LessonTask
from capvis.ui.pages import explore
from capvis.ui.widgets import controls, layout, presenting
from capvis.ui.widgets.classroom import mount_classroom
from capvis.ui.widgets.controls import Control
from capvis.ui.widgets.form import Form
from capvis.ui.widgets.hidden_links import show_hidden_links
from capvis.ui.widgets.viewer import show_viewer, take_errors

_HOST = Host(course_address)
# A lesson that is prepared ahead of the presenter is abandoned if it takes longer than this.
_PREPARATION_SECONDS = 30


def _parse_lesson(given: object) -> str:
    """Return the key in `COURSE` that a link names. A number may be written in any usual way."""
    with suppress(SettingError):
        given = str(Integer("lesson", 1, len(COURSE))(given))
    return Choice("lesson", list(COURSE))(given)


CONTROLS = (
    Control("lesson", "lesson", "Lesson", next(iter(COURSE)), _parse_lesson, "none", list(COURSE)),
    controls.SEED.replace(widget="none"),
    presenting.PRESENT,
    Control("slide", "slide", "", 0, Integer("slide", 0, LAST_SLIDE), "player", shared=False),
)


def show() -> None:
    """Draw the page."""
    form = Form("lessons", CONTROLS, dependent=lesson_controls)
    form.errors += take_errors()
    part, seed = form["lesson"], form["seed"]
    with st.container(gap=None), layout.showing_errors(form), st.container(key="lesson", gap=None):
        with st.container(
            key="lesson-tools", horizontal=True, vertical_alignment="center", width="content"
        ):
            presenting.show_present_switch(form)
        status = st.container(key="lesson-status").empty()
        task = _task(part, form[COURSE[part].control_name], seed)
        lesson: RenderedLesson | None = run_with_progress(
            "lesson", task, status, ask_above=math.inf
        )
        if lesson is None:
            return
        start = Target(STEP_THROUGH, seed)
        show_hidden_links(
            {
                "step-start": course_link(start, form["present"]),
                "step-end": course_link(start._replace(at_end=True), form["present"]),
                "explore": ("explore", explore.link_for(lesson.settings)),
            }
        )
        show_viewer(form, lesson.html)
        mount_classroom()
        if form["present"]:
            prepare_next_lesson(part, seed)


def lesson_controls(values: dict[str, Any]) -> list[Control]:
    """Return the one control that belongs to the lesson that `values` names."""
    lesson = COURSE[values["lesson"]]
    usual = next(control for control in explore.CONTROLS if control.name == lesson.control_name)
    return [controls.restricted(usual, lesson.values, lesson.default).replace(widget="none")]


def prepare_next_lesson(part: str, seed: int) -> None:
    """Start rendering the lesson after this part, so that the presenter need not wait for it."""
    _, after = adjacent_targets(part, seed)
    if after is None or after.part == STEP_THROUGH:
        return
    task = _task(after.part, COURSE[after.part].default, seed)
    if not RUNNER.has(task):
        with suppress(SettingError):
            RUNNER.release(RUNNER.claim(object(), task, admit(task)), after=_PREPARATION_SECONDS)


def _task(part: str, value: Any, seed: int) -> LessonTask:
    """Return the job that runs and renders a lesson."""
    return LessonTask(render_lesson, (part, value, seed, _HOST))
