"""Shows any lesson, a screen at a time: its question, and then the slides of its experiment."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import streamlit as st

from capvis.course.glossary import GLOSSARY
from capvis.course.lesson import Lesson, LessonResult
from capvis.course.lessons import LESSONS
from capvis.course.notation import NOTATION
from capvis.parsing import Whole
from capvis.ui.jobs.progress import follow
from capvis.ui.jobs.tasks import (
    LessonTask,
)
from capvis.ui.links import write_link
from capvis.ui.navigation import show_page_link, switch_page
from capvis.ui.pages import explore
from capvis.ui.widgets import board, controls, layout, presenting
from capvis.ui.widgets.controls import Control
from capvis.ui.widgets.form import Form
from capvis.ui.widgets.markup import notices, parts
from capvis.ui.widgets.slide import show_picture, show_slide

_NUMBER = Control(
    name="lesson",
    parameter="lesson",
    label="Lesson",
    default=1,
    parse=Whole("lesson", 1, len(LESSONS)),
    widget="none",
)
CONTROLS = (_NUMBER, controls.SEED, presenting.PRESENT)
_TITLES = [f"{number}. {lesson.title}" for number, lesson in enumerate(LESSONS, 1)]
_STEP_THROUGH = "Step through a run"
_CLICKER = (Path(__file__).parents[1] / "clicker.js").read_text(encoding="utf-8")


@dataclass
class _Progress:
    """One visitor's way through one lesson."""

    # 0 is the question.
    slide: int = 0
    prediction: str | None = None


def show() -> None:
    """Draw the page."""
    form = Form("lessons", CONTROLS, dependent=lesson_controls)
    number = form["lesson"]
    lesson = LESSONS[number - 1]
    if link := st.session_state.pop("step-through", None):
        switch_page("step", link)
    progress = _progress(number)
    with st.container(key="lesson", gap="xsmall"):
        _heading(form)
        with layout.showing_errors(form):
            if progress.slide:
                _tell(lesson, form, progress)
            else:
                _ask(lesson, form, progress)
    # On a phone, Next is at the foot of one screen and leads to the head of another.
    scroll = "document.querySelector('[data-testid=stMain]').scrollTo(0, 0)"
    script = f"{_CLICKER}{scroll} // {number}.{progress.slide}"
    st.html(f"<script>{script}</script>", unsafe_allow_javascript=True)


def lesson_controls(values: dict[str, Any]) -> list[Control]:
    """Return the one control that belongs to the lesson that `values` names."""
    lesson = LESSONS[values["lesson"] - 1]
    usual = next(control for control in explore.CONTROLS if control.name == lesson.varies)
    own = controls.restricted(usual, lesson.values, lesson.default)
    return [own.replace(widget="buttons", help=None)]


def _progress(number: int) -> _Progress:
    return st.session_state.setdefault(f"progress-{number}", _Progress())


def _heading(form: Form) -> None:
    with st.container(key="lesson-heading", horizontal=True, vertical_alignment="center"):
        st.title(_TITLES[form["lesson"] - 1], anchor=False)
        sequence = [_TITLES[0], _STEP_THROUGH, *_TITLES[1:]]
        st.menu_button("Contents", sequence, key="contents", on_click=_choose, args=(form,))
        if st.button("Glossary"):
            _glossary()
        if st.button("Notation"):
            _notation()
        presenting.show_present_switch(form)


def _choose(form: Form) -> None:
    if (title := st.session_state["contents"]) == _STEP_THROUGH:
        _step_through(form)
    else:
        _open(form, _TITLES.index(title) + 1)


def _open(form: Form, number: int) -> None:
    _progress(number).slide = 0
    _turn_to(form, number)


def _turn_to(form: Form, number: int) -> None:
    # The control's value is dropped, or it would follow into a lesson that varies the same setting.
    form.set(lesson=number, **{LESSONS[form["lesson"] - 1].varies: None})


def _step_through(form: Form) -> None:
    """A callback cannot change the page, so this leaves the link for the script to follow."""
    st.session_state["step-through"] = write_link((controls.SEED, presenting.PRESENT), form.values)


@st.dialog("Glossary", width="large")
def _glossary() -> None:
    terms = sorted(GLOSSARY, key=lambda term: term.replace("Ẑ", "ZZ").lower())
    st.html(parts.definitions([(term, GLOSSARY[term]) for term in terms], "glossary"))


@st.dialog("In the usual notation", width="large")
def _notation() -> None:
    st.container(key="notation").markdown(NOTATION)


def _ask(lesson: Lesson, form: Form, progress: _Progress) -> None:
    key = f"prediction-{form['lesson']}"

    def reveal() -> None:
        progress.prediction, progress.slide = st.session_state[key], 1

    picture, words = st.container(key="lesson-question").columns([6, 5], gap="large")
    with words:
        st.markdown(lesson.introduction)
        st.subheader(lesson.question, anchor=False)
        earlier = lesson.choices.index(progress.prediction) if progress.prediction else None
        choice = st.radio(
            "Your prediction", lesson.choices, earlier, key=key, label_visibility="collapsed"
        )
    with picture:
        if lesson.opening_picture is None:
            board.show(form[lesson.varies], form["seed"])
        elif drawn := follow(
            "lesson", LessonTask(lesson.opening_picture, (form["seed"],)), st.empty()
        ):
            show_picture(drawn)
    with _footer():
        previous = form["lesson"] - 1
        _button("Back", on_click=_turn_to, args=(form, previous), disabled=not previous)
        # A class votes by hand, so its teacher need not.
        label = "Reveal" if form["present"] else "Submit"
        _button(label, on_click=reveal, disabled=choice is None and not form["present"])


def _tell(lesson: Lesson, form: Form, progress: _Progress) -> None:
    task = LessonTask(lesson.experiment, (form[lesson.varies], form["seed"]))
    body = st.container(key="lesson-slide", gap="xsmall")
    finding: LessonResult | None = follow("lesson", task, st.empty(), ask_above=math.inf)
    if finding is None:
        return
    with body:
        verdict = _verdict(lesson, progress.prediction) if progress.slide == 1 else ""
        show_slide(finding.slides[progress.slide - 1], verdict)

    def turn(by: int) -> None:
        # A second click can arrive before the page has dropped the button.
        progress.slide = min(max(progress.slide + by, 0), len(finding.slides))

    with _footer():
        _button("Back", on_click=turn, args=(-1,))
        number = form["lesson"]
        if progress.slide < len(finding.slides):
            _button("Next", on_click=turn, args=(1,))
        elif number == 1:
            _button("Next: step through a run", on_click=_step_through, args=(form,))
        elif number < len(LESSONS):
            _button("Next lesson", on_click=_open, args=(form, number + 1))
        st.caption(f"{progress.slide} of {len(finding.slides)}")
        form.draw(lesson.varies)
        form.draw_seed()
        if not form["present"]:
            show_page_link("Open on Explore", "explore", explore.link_for(finding.settings))


def _verdict(lesson: Lesson, prediction: str | None) -> str:
    if prediction is None:
        return notices([f"Answer: {lesson.answer}"], "plain")
    if prediction == lesson.answer:
        return notices([f"You were right: {lesson.answer}"], "good")
    return notices([f"You said “{prediction}”. Answer: {lesson.answer}"], "warning")


def _footer() -> Any:
    return st.container(key="lesson-footer", horizontal=True, vertical_alignment="center")


def _button(label: str, **options: Any) -> None:
    """Back, or the way forward. clicker.js finds them by their keys."""
    if label == "Back":
        st.button(label, "lesson-back", **options)
    else:
        st.button(label, "lesson-forward", type="primary", **options)
