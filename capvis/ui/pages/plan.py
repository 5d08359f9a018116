"""The Plan page: what N and W are needed, and how long they will take."""

import math

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from capvis.charts.planning import error_map
from capvis.constraints import constraint_for
from capvis.methods import METHODS
from capvis.running.limits import check_limits
from capvis.running.work import cores
from capvis.settings import Lattice, PlanSettings, Settings
from capvis.studies.check import check_settings
from capvis.studies.estimate import Estimate
from capvis.studies.pilot import Profile
from capvis.studies.plan import Plan, methods_for, recommend, recommended_settings
from capvis.text import formatting
from capvis.text.results import warning_texts
from capvis.ui.jobs.progress import JobTooLarge, run_with_progress
from capvis.ui.jobs.tasks import EstimateTask, PilotTask, TruthTask
from capvis.ui.widgets import controls, layout
from capvis.ui.widgets.answer import answer_html
from capvis.ui.widgets.controls import control_for
from capvis.ui.widgets.export import show_calls, show_export
from capvis.ui.widgets.form import Form
from capvis.ui.widgets.markup import figures, notices
from capvis.ui.widgets.slots import Place, Slot

_GOALS = {"stderr": "An error", "seconds": "A time"}
CONTROLS = (
    controls.SIZE.replace(
        default=(60, 60), widget="text", help="M, or rows and columns such as 60x40."
    ),
    controls.choice_control("goal", "Aim for", _GOALS, "buttons"),
    control_for(
        "stderr", default=1e-8, help="How far the estimate typically falls from the truth."
    ),
    control_for("seconds", default=2.0),
    controls.choice_control(
        "use", "Plan for", {"any": "The best method"} | controls.METHOD_LABELS, "menu"
    ),
    controls.SEED,
    controls.CONSTRAINT,
    controls.FUGACITY,
    controls.PARTICLES.replace(widget="text"),
    controls.WIDTH.replace(widget="text", help=None),
    controls.RUNS.replace(widget="text", help=None),
    controls.METHOD,
)


def show() -> None:
    """Draw the page."""
    form = Form("plan", CONTROLS)
    side, main = layout.panes(
        "What N and W do I need?",
        f"Here, {constraint_for(form['constraint']).rule}. More particles, N, make the capacity's "
        "error smaller, and more columns in each step, W, usually do too. Both cost time. A short "
        "trial, the pilot, measures this and picks settings whose error bar can be trusted.",
    )
    with side:
        form.draw("size", "goal", form["goal"], "use")
        form.draw_seed()
        layout.channel_controls(form, "fugacity")
    request = PlanSettings(
        **form.pick("size", "constraint", "fugacity", "seed", form["goal"]),
        method=None if form["use"] == "any" else form["use"],
    )
    with main, layout.showing_errors(form):
        _results(form, request)


def _results(form: Form, request: PlanSettings) -> None:
    """Run the pilot, and show the plan, its alternatives, the check and the ways to run it."""
    headline = Place(st.container(key="headline"))
    status = st.container(key="plan-status").empty()
    outcome, rest = st.container(key="outcome"), st.container(key="after-controls")
    chart = Slot(rest.container(key="plan-map"))
    profiles = _pilot("plan", request.lattice, methods_for(request), request.seed, status)
    if not profiles:
        return
    plan = recommend(request, profiles, cores())
    settings = recommended_settings(plan)
    headline.html(_figures(plan) + notices(warning_texts(plan), "warning"))
    if settings:
        chart.chart(error_map(plan))
        chart.offer_data()
    if any(profile.no_valid_lattice for profile in profiles):
        return
    with rest, layout.showing_errors():
        _check(form, profiles)
    if settings:
        estimate = None
        # Last, because it may run for long.
        with outcome, layout.showing_errors():
            estimate = _trial(settings, status)
        with rest:
            if estimate:
                show_export(estimate, "estimate", "estimate")
            else:
                st.header("Run the plan in Python or a terminal", anchor=False)
                show_calls("estimate", "estimate", settings)


def _pilot(
    name: str, lattice: Lattice, methods: tuple[str, ...], seed: int, status: DeltaGenerator
) -> list[Profile]:
    """Run the pilot, and return its profiles, or none if it was stopped."""
    return (
        run_with_progress(name, PilotTask(lattice, methods, seed), status, ask_above=math.inf) or []
    )


def _figures(plan: Plan) -> str:
    """Return the recommended settings and their predictions as a row of figures, if any."""
    if not (plan.method and plan.runs):
        return ""
    name, _, gloss = METHODS[plan.method].label.partition(" (")
    error = (formatting.rounded(plan.stderr), "bits per cell") if plan.stderr else ("0", "exact")
    columns = "column" if plan.width == 1 else "columns"
    runs = f"in each of {plan.runs:,} runs" if plan.runs > 1 else "in one run"
    return figures(
        ("Method", name, gloss.removesuffix(")")),
        ("Particles N", f"{plan.particles:,}", runs),
        ("Strip width W", str(plan.width), f"{columns} a step"),
        ("Predicted error", *error),
        (
            "Predicted time",
            formatting.duration(plan.seconds or 0),
            formatting.memory(plan.bytes or 0) + " of memory",
        ),
    )


def _trial(settings: Settings, status: DeltaGenerator) -> Estimate | None:
    """Offer to run the plan, and show how it compares with the prediction and the true value."""
    try:
        estimate = run_with_progress(
            "trial", EstimateTask(settings), status, ask_above=0, run_label="Run it"
        )
    except JobTooLarge:
        status.markdown("This is too large for the app. The commands below will run it.")
        return None
    if estimate is None:
        return None
    truth = run_with_progress("truth", TruthTask(settings.lattice), status, ask_above=math.inf)
    if truth:
        status.markdown(_outcome(estimate))
        st.html(answer_html(estimate, truth.reference))
    return estimate


def _outcome(estimate: Estimate) -> str:
    """Return a Markdown sentence with the time and the standard error that the plan really gave."""
    took = f"It took **{formatting.duration(estimate.seconds)}**"
    if estimate.stderr is None:
        return f"{took}."
    return f"{took}, and its standard error was **{formatting.rounded(estimate.stderr)}**."


def _check(form: Form, profiles: list[Profile]) -> None:
    """Show controls for the visitor's own settings, and whether those are good enough."""
    st.header("Check my own settings", anchor=False)
    with st.grid(4, min_column_width=160):
        form.draw("particles", "width", "runs", "method")
    names = ("size", "constraint", "fugacity", "seed", "particles", "width", "runs", "method")
    settings = Settings(**form.pick(*names))
    check_limits(settings)
    if not any(profile.settings.method == settings.method for profile in profiles):
        profiles = _pilot("check", settings.lattice, (settings.method,), settings.seed, st.empty())
    if profiles:
        verdict = check_settings(settings, profiles, cores())
        st.html(notices([verdict.text], "good" if verdict.sound else "warning"))
