"""The Explore page: sliders for M, N and W, a run to watch, and the estimate's convergence."""

from dataclasses import asdict, fields
from typing import Any

import streamlit as st

from capvis.charts.convergence import estimate_against_particles
from capvis.constraints import constraint_for
from capvis.output.records import arguments, command
from capvis.settings import Settings
from capvis.studies.exploration import Exploration
from capvis.ui.jobs.progress import Secondary, alongside, follow
from capvis.ui.jobs.tasks import (
    ExploreTask,
    TruthTask,
)
from capvis.ui.links import Link, write_link
from capvis.ui.widgets import controls, layout
from capvis.ui.widgets.answer import answer_html
from capvis.ui.widgets.detail_tabs import show_detail_tabs
from capvis.ui.widgets.export import show_export
from capvis.ui.widgets.form import Form
from capvis.ui.widgets.player import show_player
from capvis.ui.widgets.presenting import PRESENT
from capvis.ui.widgets.slots import Place, Slot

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
)
# Lines visibly merge here, and nothing warns.
OPENING: dict[str, Any] = {"size": (30, 30), "particles": 200}
PRESETS: dict[str, dict[str, Any]] = {
    "The start": OPENING,
    "A few, to follow by eye": {"size": (8, 8), "particles": 10},
    "All lines merge": {"size": (60, 60), "particles": 30},
    "Too few particles": {"size": (120, 120), "particles": 20},
    "Drawing blind": {"size": (12, 12), "particles": 200, "method": "bootstrap"},
    "Looking ahead": OPENING | {"method": "twisted", "resampling": "systematic"},
    "The paper's 10×10": {"size": (10, 10), "particles": 20_000},
    "The paper's 60×60": {"size": (60, 60), "particles": 200_000, "width": 3},
}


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
            on_click=lambda: form.reset(**PRESETS[st.session_state["preset"]]),
        )
        form.draw("method", "runs")
        form.draw_seed()
        layout.lazy_expander("Resampling", lambda: form.draw("resampling", "ess_threshold"))
        layout.channel_controls(form, "fugacity")
    with main, layout.showing_errors(form):
        settings = Settings(**form.pick(*(field.name for field in fields(Settings))))
        with alongside("truth", TruthTask(settings.lattice)) as truth:
            result = _first_screen(settings, truth, chart_height=310 if form["present"] else 200)
            finished = result and result.answer and result.answer.settings == settings
            if result and finished and not form["present"]:
                with st.container(key="more"):
                    show_detail_tabs(result, truth.result)
                    show_export(result.answer, "estimate", "estimate", with_lattices=True)


def link_for(settings: Settings) -> Link:
    """Return the link that opens this page with these settings."""
    values = asdict(settings) | {"runs": min(settings.runs, controls.MAX_RUNS)}
    return write_link(CONTROLS, values)


def _first_screen(settings: Settings, truth: Secondary, chart_height: int) -> Exploration | None:
    """Draw the player, the answer and the convergence chart as results arrive; return the last."""
    status, screen = st.empty(), st.container(key="run")
    headline = Place(st.container(key="answer"))
    convergence = Slot(st.container(key="convergence"))
    # The player starts by itself once, for the settings that the visitor arrived with.
    if st.session_state.setdefault("arrived-with", settings) != settings:
        st.session_state["arrived-with"] = None
    autoplay, mounted = st.session_state["arrived-with"] is not None, False

    def draw(result: Exploration) -> None:
        nonlocal mounted
        pending = truth.pending
        reference = truth.result.reference if truth.result else None
        if result.recording and not mounted:
            mounted = True
            with screen:
                show_player("player", result.recording, truth=truth, autoplay=autoplay)
        if estimate := result.answer:
            count, note = estimate.settings.particles, ""
            if count != settings.particles:
                note = f"So far this is for N = {count:,}, on the way up."
            headline.html(answer_html(estimate, reference, pending, note))
        capacity = reference.capacity if reference else None
        convergence.chart(estimate_against_particles(result, capacity, chart_height))

    repeat = command("estimate", arguments(settings))
    result = follow("explore", ExploreTask(settings), status, draw, command=repeat)
    convergence.offer_data()
    return result
