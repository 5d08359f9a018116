"""The Step through page: one small run, a phase at a time."""

import streamlit as st

from capvis.constraints import constraint_for
from capvis.methods import METHODS, SMC_METHODS
from capvis.parsing import Choice, Integer, Size
from capvis.player.close_up import LARGEST_SIDE, MOST_PARTICLES, OPENING_SEED, WIDEST
from capvis.settings import Settings
from capvis.ui.course_links import LAST_STEP, around_step_through
from capvis.ui.jobs.progress import run_in_background, run_with_progress
from capvis.ui.jobs.tasks import CloseUpTask, TruthTask
from capvis.ui.navigation import show_page_link
from capvis.ui.widgets import controls, layout
from capvis.ui.widgets.controls import Control
from capvis.ui.widgets.form import Form
from capvis.ui.widgets.hidden_links import show_hidden_links
from capvis.ui.widgets.player import show_close_up
from capvis.ui.widgets.presenting import PRESENT

# A look-ahead's weights are not counts that anyone could check by eye.
_METHODS = tuple(name for name in SMC_METHODS if not METHODS[name].looks_ahead)
_SETTINGS = (
    controls.SIZE.replace(
        default=(6, 6),
        parse=Size("size (M)", LARGEST_SIDE),
        options=controls.square_sizes(*range(2, LARGEST_SIDE + 1)),
    ),
    controls.PARTICLES.replace(
        default=6,
        parse=Integer("particles (N)", 1, MOST_PARTICLES),
        options=range(1, MOST_PARTICLES + 1),
    ),
    controls.WIDTH.replace(parse=Integer("width (W)", 1, WIDEST), options=range(1, WIDEST + 1)),
    controls.SEED,
    controls.METHOD.replace(parse=Choice("method", _METHODS), options=_METHODS),
    controls.RESAMPLING,
    controls.ESS_THRESHOLD,
    controls.CONSTRAINT,
)
CONTROLS = (
    *_SETTINGS,
    PRESENT,
    Control(
        "particle",
        "particle",
        "",
        1,
        Integer("particle", 1, MOST_PARTICLES),
        "player",
        shared=False,
    ),
    Control("step", "step", "", 0, Integer("step", 0, LAST_STEP), "player", shared=False),
)


def show() -> None:
    """Draw the page."""
    form = Form("step", CONTROLS, {"seed": OPENING_SEED})
    side, main = layout.panes(
        "One run, step by step",
        f"Here, {constraint_for(form['constraint']).rule}; coloured cells are 1s. "
        "Step with the buttons, the arrow keys or a presenter's clicker.",
        form,
    )
    with side:
        form.draw("size", "particles", "width", "method")
        form.draw_seed()
        layout.resampling_controls(form)
        layout.channel_controls(form)
    with main, layout.showing_errors(form):
        settings = Settings(**form.pick(*(control.name for control in _SETTINGS)), runs=1)
        status, screen = st.empty(), st.container(key="run")
        with run_in_background("truth", TruthTask(settings.lattice)) as truth:
            if recording := run_with_progress("step", CloseUpTask(settings), status):
                with screen:
                    show_close_up(form, recording, truth)
                    links = around_step_through(form["seed"], form["present"])
                    if form["present"]:
                        show_hidden_links(links)
                    else:
                        show_page_link("Go on to lesson 2", *links["forward"])
