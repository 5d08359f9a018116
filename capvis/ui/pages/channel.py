"""The Channel page: draw a constraint, and see a valid lattice and the constraint's capacity."""

from dataclasses import replace
from functools import partial

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from capvis.charts.cells import lattice_picture
from capvis.charts.sizes import capacity_by_size
from capvis.constraints import NAMED, constraint_for
from capvis.output.records import arguments, command
from capvis.settings import CONTRACTION, SMC, CapacitySettings
from capvis.studies.capacity import Capacity, is_final
from capvis.studies.capacity_by_smc import summarise
from capvis.studies.capacity_methods import more_reliable
from capvis.studies.example_lattice import SIDE, ExampleLattice
from capvis.text import formatting
from capvis.ui.jobs.progress import RUNNER, keep_or_cancel, run_with_progress
from capvis.ui.jobs.tasks import (
    CapacityTask,
    ContractionTask,
    ExampleLatticeTask,
)
from capvis.ui.links import write_link
from capvis.ui.navigation import show_page_link
from capvis.ui.pages import explore
from capvis.ui.state import note_interaction
from capvis.ui.widgets import controls, layout
from capvis.ui.widgets.editor import show_editor
from capvis.ui.widgets.export import show_export
from capvis.ui.widgets.form import Form
from capvis.ui.widgets.limit import capacity_figure, limit_name, limit_verdict
from capvis.ui.widgets.markup import parts
from capvis.ui.widgets.slots import Place, Slot

CONTROLS = (
    controls.CONSTRAINT,
    controls.FUGACITY,
    controls.PARTICLES.replace(
        default=200,
        options=controls.log_stops(5)[8:],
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
# The capacity is the point of this page, so it starts unasked for longer than other jobs do.
_ASK_ABOVE_SECONDS = 12.0


def show() -> None:
    """Draw the page."""
    form = Form("channel", CONTROLS)
    settings = CapacitySettings(**form.values, method=SMC)
    contraction = ContractionTask(settings.constraint, settings.fugacity)
    sampling = CapacityTask(settings)
    keep_or_cancel("contraction", contraction)
    keep_or_cancel("capacity", sampling)
    page = st.container(key="channel-page", gap="xsmall")
    page.title("How many bits fit under your own rule?", anchor=False)
    introduction = (
        "Draw patterns of 0s and 1s that may not appear. A lattice with none of them is valid, and "
        "the capacity is the bits that each of its cells can carry, from 0 to 1."
    )
    page.html(parts.paragraph(introduction, "introduction"))
    with page, layout.showing_errors(form):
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
            picture, caption = Place(st.container(key="example")), Place(st.container(key="about"))
            values = explore.OPENING | form.pick("constraint", "fugacity")
            show_page_link("Watch SMC build one", "explore", write_link(explore.CONTROLS, values))
        with capacity:
            with _heading("What it can carry").popover("Settings"):
                form.draw("particles", "fugacity")
                form.draw_seed()
            with st.container(key="limit", gap="xsmall"):
                st.html(parts.paragraph(limit_name(settings.fugacity), "limit-name"))
                row = st.container(key="limit-figures")
                true_figure, smc_figure = Place(row), Place(row)
            chart = Slot(st.container(key="towards"))
            with st.container(key="verdict", gap="xsmall"):
                status, verdict = st.empty(), Place()

        def draw_example(found: ExampleLattice) -> None:
            body = (
                parts.paragraph("No lattice")
                if found.cells is None
                else lattice_picture(found.cells)
            )
            picture.draw("markdown", body, unsafe_allow_html=True)
            caption.draw("caption", _caption(found, settings))

        def draw_true(result: Capacity) -> None:
            true_figure.html(capacity_figure(result))

        def draw_sampled(result: Capacity, contracted: Capacity) -> None:
            smc_figure.html(capacity_figure(result))
            # The line is the true value from the start, and SMC's estimate only if there is none.
            limit = result if contracted.capacity is None else contracted
            chart.chart(capacity_by_size(replace(limit, by_size=result.by_size), height=230))
            final = result if is_final(result) else None
            hidden = parts.nothing("nothing-to-draw" if final and not final.by_size else "")
            verdict.html(limit_verdict(contracted, final) + hidden)

        # The last rule's figures must not stand beside this rule's lattice.
        pending = replace(summarise(settings), method=CONTRACTION)
        if not RUNNER.has(contraction):
            draw_true(pending)
        if not (RUNNER.has(contraction) and RUNNER.has(sampling)):
            draw_sampled(summarise(settings), pending)
        # Another lattice leaves the seed alone, or the capacity would be measured all over again.
        seed = settings.seed, st.session_state.get("redraws", 0)
        example = ExampleLatticeTask(settings.constraint, settings.fugacity, seed)
        run_with_progress("example", example, status, draw_example, ask_above=_ASK_ABOVE_SECONDS)
        true = run_with_progress(
            "contraction", contraction, status, draw_true, ask_above=_ASK_ABOVE_SECONDS, eager=True
        )
        if not (true and is_final(true)):
            return
        draw = partial(draw_sampled, contracted=true)
        if not RUNNER.has(sampling):
            draw(summarise(settings))
        repeat = command("capacity", arguments(settings))
        sampled = run_with_progress(
            "capacity", sampling, status, draw, command=repeat, ask_above=_ASK_ABOVE_SECONDS
        )
        chart.offer_data()
        finished = sampled and is_final(sampled)
        result = more_reliable(true, sampled) if finished else true
        show_export(result, "capacity", "capacity", repeated=(true.settings, settings))


def _heading(text: str) -> DeltaGenerator:
    """Draw a heading, and return its row, which has room for one button."""
    row = st.container(horizontal=True, wrap=False, vertical_alignment="center", gap="xsmall")
    row.subheader(text, anchor=False)
    return row


def _count_redraw() -> None:
    """Count a click on "Draw another", so that the next example lattice differs."""
    note_interaction()
    st.session_state["redraws"] = st.session_state.get("redraws", 0) + 1


def _caption(found: ExampleLattice, settings: CapacitySettings) -> str:
    """Return the caption of the sampled lattice."""
    if found.impossible:
        return f"Every {formatting.dimensions(found.impossible)} lattice holds a forbidden pattern."
    if found.cells is None:
        return "The sampler found none, even of a small size. There may be none."
    rule = constraint_for(settings.constraint)
    valid = f"in which {rule.rule}" if rule.name in NAMED else "with no forbidden pattern in it"
    text = f"A random {formatting.dimensions(found.cells.shape)} lattice {valid}. "
    text += f"The 1s are blue, and fill {found.cells.mean():.0%} of it."
    return text + " The sampler found no larger one." * (len(found.cells) < SIDE)
