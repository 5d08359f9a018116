"""Draw a constraint, see a lattice that keeps to it, and get its infinite lattice's capacity."""

from urllib.parse import urlencode

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from capvis.charts.cells import lattice_picture
from capvis.charts.sizes import towards_the_limit
from capvis.constraints import NAMED, constraint_for
from capvis.output.records import arguments, command
from capvis.running.work import cores
from capvis.settings import CapacitySettings
from capvis.studies.capacity import (
    Capacity,
    all_rectangles,
    capacity_seconds,
    is_final,
    refine_capacity,
    summarise,
)
from capvis.studies.specimen import SIDE, Specimen, find_specimen
from capvis.text import formatting
from capvis.ui.jobs.progress import RUNNER, abandon, follow, job_forecast
from capvis.ui.jobs.runner import Task
from capvis.ui.widgets import controls, layout
from capvis.ui.widgets.controls import but
from capvis.ui.widgets.editor import show_editor
from capvis.ui.widgets.form import Form
from capvis.ui.widgets.limit import limit_figure, limit_verdict
from capvis.ui.widgets.slots import Place, Slot
from capvis.ui.widgets.take_away import take_away

CONTROLS = (
    controls.CONSTRAINT,
    controls.FUGACITY,
    but(
        controls.PARTICLES,
        default=200,
        options=controls.decades(5)[8:],
        shared=False,
        help="How many lattices SMC grows at once. Four times as many halve the sampling error.",
    ),
    controls.SEED,
)
STARTS = {
    "Nothing": "unconstrained",
    "Blobs": "forbid:010,101,0/1/0,1/0/1",
    "Diagonal streaks": "forbid:01/10,10/01,0../.1./..0,1../.0./..1",
    "Rectangles": "forbid:01/10,01/11,10/01,10/11,11/01,11/10",
    **{each.label: name for name, each in NAMED.items() if each.patterns},
}
_SPECIMEN_SECONDS = 0.2
# The capacity is the point of this page, so it starts unasked for longer than other jobs do.
_ASK_ABOVE_SECONDS = 12.0


def show() -> None:
    form = Form("channel", CONTROLS)
    settings = CapacitySettings(**form.values)
    task = Task(refine_capacity, (settings,))
    abandon("capacity", unless=task)
    page = st.container(key="channel-page", gap="xsmall")
    page.title("How many bits fit under your own rule?", anchor=False)
    page.html(
        '<p class="introduction">Draw patterns of 0s and 1s that may not appear. A lattice with '
        "none of them is valid, and the capacity is the bits that each of its cells can carry.</p>"
    )
    with page, layout.refusals(form):
        steps = st.container(key="steps")
        rule, sample, capacity = (
            steps.container(key=name, gap="xsmall") for name in ("rule", "sample", "capacity")
        )
        with rule:
            _heading("Forbid a pattern").menu_button(
                "Start from",
                list(STARTS),
                key="start",
                on_click=lambda: form.set(constraint=STARTS[st.session_state["start"]]),
            )
            show_editor(form)
        with sample:
            _heading("What is left").button("Draw another", on_click=_count_redraw)
            picture, caption = Place(st.container(key="specimen")), Place(st.container(key="about"))
            st.html(f'<a href="./?{_explore_link(settings)}">Watch SMC build one</a>')
        with capacity:
            with _heading("What it can carry").popover("Settings"):
                form.draw("particles", "fugacity")
                form.draw_seed()
            headline = Place(st.container(key="limit"))
            chart = Slot(st.container(key="towards"))
            status = st.container(key="verdict").empty()

        def draw_specimen(found: Specimen) -> None:
            body = "<p>No lattice</p>" if found.cells is None else lattice_picture(found.cells)
            picture.draw("markdown", body, unsafe_allow_html=True)
            caption.draw("caption", _about(found, settings))

        def draw_capacity(result: Capacity) -> None:
            headline.html(limit_figure(result) + _gauge(result))
            chart.chart(towards_the_limit(result, height=250))

        # The last rule's capacity must not stand beside this rule's lattice.
        if not RUNNER.knows(task):
            draw_capacity(summarise(settings))
        # Another lattice leaves the seed alone, or the capacity would be measured all over again.
        seed = settings.seed, st.session_state.get("redraws", 0)
        specimen = Task(find_specimen, (settings.constraint, settings.fugacity, seed))
        follow("specimen", specimen, _SPECIMEN_SECONDS, status, draw_specimen)
        repeat = command("capacity", arguments(settings))
        job_forecast(all_rectangles(settings)[-1], repeat)
        seconds = capacity_seconds(settings, cores())
        ask = seconds > _ASK_ABOVE_SECONDS and not RUNNER.knows(task)
        result = follow("capacity", task, seconds, status, draw_capacity, command=repeat, ask=ask)
        chart.offer_data()
        if result and is_final(result):
            status.html(limit_verdict(result))
            take_away(result, "capacity", "capacity")


def _heading(text: str) -> DeltaGenerator:
    """A row, with room for one button after the text."""
    row = st.container(horizontal=True, wrap=False, vertical_alignment="center", gap="xsmall")
    row.subheader(text, anchor=False)
    return row


def _count_redraw() -> None:
    st.session_state["redraws"] = st.session_state.get("redraws", 0) + 1


def _explore_link(settings: CapacitySettings) -> str:
    given = {"constraint": settings.constraint, "fugacity": f"{settings.fugacity:g}"}
    return urlencode({"M": 30, "N": 200} | given)


def _about(found: Specimen, settings: CapacitySettings) -> str:
    if found.impossible:
        return f"Every {formatting.dimensions(found.impossible)} lattice holds a forbidden pattern."
    if found.cells is None:
        return "The sampler found none, even of a small size. There may be none."
    rule = constraint_for(settings.constraint)
    valid = f"in which {rule.rule}" if rule.name in NAMED else "with no forbidden pattern in it"
    text = f"A random {formatting.dimensions(found.cells.shape)} lattice {valid}. "
    text += f"The 1s are blue, and fill {found.cells.mean():.0%} of it."
    return text + " The sampler found no larger one." * (len(found.cells) < SIDE)


def _gauge(result: Capacity) -> str:
    """Away from fugacity 1 the number is no capacity, and does not lie between 0 and 1."""
    if is_final(result) and not result.by_size:
        return '<span class="nothing-to-draw"></span>'
    if result.settings.fugacity != 1:
        return ""
    return (
        f'<div class="gauge" aria-hidden="true" style="--filled: {result.capacity or 0:.1%}">'
        "<span>0: stores nothing</span><span>1: no rule</span></div>"
    )
