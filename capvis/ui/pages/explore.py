"""The Explore page: sliders for M, N and W, a run to watch, and the estimate's convergence."""

from dataclasses import asdict, fields
from typing import Any

import streamlit as st

from capvis.charts.convergence import estimate_against_particles
from capvis.constraints import constraint_for
from capvis.course.glossary import GLOSSARY
from capvis.output.records import arguments, command
from capvis.settings import Settings
from capvis.studies.exploration import Exploration
from capvis.ui.jobs.progress import Secondary, run_in_background, run_with_progress
from capvis.ui.jobs.tasks import ExploreTask, TruthTask
from capvis.ui.links import Link, write_link
from capvis.ui.widgets import controls, layout
from capvis.ui.widgets.answer import answer_figures, answer_notes
from capvis.ui.widgets.export import show_estimate_export
from capvis.ui.widgets.form import Form
from capvis.ui.widgets.markup import notices, parts
from capvis.ui.widgets.player import show_player
from capvis.ui.widgets.presenting import PRESENT
from capvis.ui.widgets.run_views import show_diagnostics, show_sampled_lattices
from capvis.ui.widgets.slots import Place, Slot

_VIEWS = {"ancestry": "Ancestry", "lattices": "Sampled lattices", "diagnostics": "Diagnostics"}
CONTROLS = controls.with_remaining_settings(
    controls.SIZE,
    controls.PARTICLES,
    controls.WIDTH,
    controls.SEED,
    controls.RUNS,
    controls.SMC_METHOD,
    controls.RESAMPLING,
    controls.ESS_THRESHOLD,
    controls.CONSTRAINT,
    controls.FUGACITY,
    controls.choice_control("view", "View", _VIEWS, "buttons").replace(shared=False),
)
# Lines visibly merge here, and nothing warns.
OPENING: dict[str, Any] = {"size": (30, 30), "particles": 200}
PRESETS: dict[str, dict[str, Any]] = {
    "The start": OPENING,
    "A few, to follow by eye": {"size": (8, 8), "particles": 10},
    "All lines merge": {"size": (60, 60), "particles": 30},
    "Looking ahead": {
        "size": (60, 60),
        "particles": 30,
        "method": "twisted",
        "resampling": "systematic",
    },
    "Too few particles": {"size": (120, 120), "particles": 20},
    "Drawing blind": {"size": (12, 12), "particles": 200, "method": "bootstrap"},
    "The paper's 10×10": {"size": (10, 10), "particles": 20_000},
    "The paper's 60×60": {"size": (60, 60), "particles": 200_000, "width": 3},
}
_TERMS = ("particle", "weight", "resampling", "effective sample size (ESS)", "founder", "run")
_GLOSSARY = parts.definitions(
    [(term[0].upper() + term[1:], GLOSSARY[term]) for term in _TERMS], "terms"
)


def show() -> None:
    """Draw the page."""
    form = Form("explore", (*CONTROLS, PRESENT), OPENING)
    meaning = "The capacity, log₂ Z per cell, is the bits that a cell can carry."
    if form["fugacity"] != 1:
        meaning = "Here each 1 multiplies a lattice's weight, so log₂ Z per cell is no capacity."
    side, main = layout.panes(
        "How many bits fit in a constrained grid?",
        f"Here, {constraint_for(form['constraint']).rule}. Sequential Monte Carlo (SMC) estimates "
        "Z, the number of valid M×M lattices: it grows N of them, the particles, column by column, "
        f"and copies the promising ones. {meaning}",
        form,
    )
    with side:
        form.draw("size", "particles", "width")
        st.menu_button(
            "Presets",
            list(PRESETS),
            key="preset",
            width="stretch",
            on_click=lambda: form.reset(**PRESETS[st.session_state["preset"]], view=form["view"]),
        )
        form.draw("method", "runs")
        form.draw_seed()
        layout.resampling_controls(form)
        layout.channel_controls(form, "fugacity")
    with main, layout.showing_errors(form):
        settings = Settings(**form.pick(*(field.name for field in fields(Settings))))
        with run_in_background("truth", TruthTask(settings.lattice)) as truth:
            result = _first_screen(form, settings, truth)
            if result and result.finished and (answer := result.answer) and not form["present"]:
                with st.container(key="more"):
                    layout.lazy_expander("Export", lambda: show_estimate_export(answer))
                    st.html(_GLOSSARY)


def link_for(settings: Settings) -> Link:
    """Return the link that opens this page with these settings."""
    values = asdict(settings) | {"runs": min(settings.runs, controls.MAX_RUNS)}
    return write_link(CONTROLS, values)


def _first_screen(form: Form, settings: Settings, truth: Secondary) -> Exploration | None:
    """Draw the chosen view, the answer and the convergence chart; return the last result."""
    view = form["view"]
    with st.container(key="views", horizontal=True, vertical_alignment="center"):
        form.draw("view")
        status = st.empty()
    screen = st.container(key="run")
    headline, notes = Place(key="answer"), Place(key="answer-notes")
    convergence = Slot(key="convergence")
    # The player starts by itself once, for the settings that the visitor arrived with.
    if st.session_state.setdefault("arrived-with", (settings, view)) != (settings, view):
        st.session_state["arrived-with"] = None
    autoplay, mounted = st.session_state["arrived-with"] is not None, False
    capacity = None

    def draw(result: Exploration) -> None:
        """Update the page with a partial or final result."""
        nonlocal mounted, capacity
        pending = truth.pending
        reference = truth.result.reference if truth.result else None
        capacity = reference.capacity if reference else None
        if view == "ancestry" and result.recording and not mounted:
            mounted = True
            with screen:
                show_player("player", result.recording, truth=truth, autoplay=autoplay)
        if estimate := result.answer:
            headline.html(answer_figures(estimate, reference, pending))
            if (count := estimate.settings.particles) == settings.particles:
                notes.html(answer_notes(estimate, reference, pending))
            else:
                notes.html(notices([f"So far this is for N = {count:,}, on the way up."], "plain"))
        convergence.chart(estimate_against_particles(result, capacity))

    repeat = command("estimate", arguments(settings))
    result = run_with_progress("explore", ExploreTask(settings), status, draw, command=repeat)
    convergence.offer_data()
    if result and result.recording:
        with screen:
            if view == "diagnostics":
                show_diagnostics(result, capacity)
            elif view == "lattices" and result.finished:
                show_sampled_lattices(settings, status)
    return result
