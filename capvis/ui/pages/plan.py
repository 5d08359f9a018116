"""What N and W are needed, and how long they will take."""

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from capvis.charts.planning import error_map
from capvis.constraints import constraint_for
from capvis.methods import METHODS
from capvis.output.records import arguments, command
from capvis.running.limits import check_limits
from capvis.running.work import Work, cores
from capvis.settings import Lattice, PlanSettings, Settings
from capvis.studies.check import judge
from capvis.studies.estimate import Estimate, run_estimate
from capvis.studies.pilot import Profile, survey
from capvis.studies.plan import Plan, methods_for, recommend, recommended_settings
from capvis.text import formatting
from capvis.truth.reference import Reference, compute_reference
from capvis.ui.jobs.progress import follow, job_forecast
from capvis.ui.jobs.runner import Task
from capvis.ui.widgets import controls, layout
from capvis.ui.widgets.answer import answer
from capvis.ui.widgets.controls import but, control_for
from capvis.ui.widgets.form import Form
from capvis.ui.widgets.slots import Place, Slot
from capvis.ui.widgets.take_away import show_calls, take_away

_GOALS = {"stderr": "An error", "seconds": "A time"}
CONTROLS = (
    but(
        controls.SIZE, default=(60, 60), widget="text", help="M, or rows and columns such as 60x40."
    ),
    controls.one_of("goal", "goal", "Aim for", _GOALS, "buttons"),
    control_for(
        "stderr", default=1e-8, help="How far the estimate typically falls from the truth."
    ),
    control_for("seconds", default=2.0),
    controls.one_of(
        "use", "use", "Plan for", {"any": "The best method"} | controls.METHOD_LABELS, "menu"
    ),
    controls.SEED,
    controls.CONSTRAINT,
    controls.FUGACITY,
    but(controls.PARTICLES, widget="text"),
    but(controls.WIDTH, widget="text", help=None),
    but(controls.RUNS, widget="text", help=None),
    controls.METHOD,
)
_PILOT_SECONDS = 2.0


def show() -> None:
    form = Form("plan", CONTROLS)
    side, main = layout.panes(
        "What N and W do I need?",
        f"Here, {constraint_for(form['constraint']).rule}. More particles, N, and more columns in "
        "each step, W, make the capacity's error smaller and the run longer. A short trial on this "
        "machine, the pilot, measures both, and picks settings whose error bar can be trusted.",
    )
    with side:
        form.draw("size", "goal", form["goal"], "use")
        form.draw_seed()
        layout.channel_controls(form, "fugacity")
    request = PlanSettings(
        **form.pick("size", "constraint", "fugacity", "seed", form["goal"]),
        method=None if form["use"] == "any" else form["use"],
    )
    with main, layout.refusals(form):
        _results(form, request)


def _results(form: Form, request: PlanSettings) -> None:
    headline = Place(st.container(key="headline"))
    status = st.container(key="plan-status").empty()
    outcome, rest = st.container(), st.container(key="after-controls")
    chart = Slot(rest.container(key="plan-map"))
    profiles = _pilot("plan", request.lattice, methods_for(request), request.seed, status)
    if not profiles:
        return
    plan = recommend(request, profiles, cores())
    settings = recommended_settings(plan)
    headline.html(_figures(plan) + layout.notices(plan.warnings, "warning"))
    if settings:
        chart.chart(error_map(plan))
        chart.offer_data()
    if any(profile.nothing_valid for profile in profiles):
        return
    with rest, layout.refusals():
        _check(form, profiles)
    if settings:
        estimate = None
        # Last, because it may run for long.
        with outcome, layout.refusals():
            estimate = _trial(settings, status)
        with rest:
            if estimate:
                take_away(estimate, "estimate", "estimate")
            else:
                st.header("Run the plan in Python or a terminal", anchor=False)
                show_calls("estimate", "estimate", settings)


def _pilot(
    name: str, lattice: Lattice, methods: tuple[str, ...], seed: int, status: DeltaGenerator
) -> list[Profile]:
    task = Task(survey, (lattice, methods, seed))
    return follow(name, task, _PILOT_SECONDS, status, ask=False) or []


def _figures(plan: Plan) -> str:
    if not (plan.method and plan.runs):
        return ""
    name, _, gloss = METHODS[plan.method].label.partition(" (")
    error = (formatting.rounded(plan.stderr), "bits per cell") if plan.stderr else ("0", "exact")
    return layout.figures(
        ("Method", name, gloss.removesuffix(")")),
        ("Particles N", f"{plan.particles:,}", f"× {formatting.plural(plan.runs, 'run')}"),
        ("Strip width W", str(plan.width), "columns a step"),
        ("Predicted error", *error),
        (
            "Predicted time",
            formatting.duration(plan.seconds or 0),
            formatting.memory(plan.bytes or 0) + " of memory",
        ),
    )


def _reference(lattice: Lattice, work: Work) -> Reference:
    return compute_reference(lattice)


def _trial(settings: Settings, status: DeltaGenerator) -> Estimate | None:
    repeat = command("estimate", arguments(settings))
    estimate = follow(
        "trial",
        Task(run_estimate, (settings,)),
        job_forecast(settings, repeat).seconds,
        status,
        command=repeat,
        ask=True,
        run_label="Run it",
    )
    if estimate is None:
        return None
    # A job of its own, since the time that the plan predicts is the estimate's alone.
    truth = follow(
        "truth", Task(_reference, (settings.lattice,)), _PILOT_SECONDS, status, ask=False
    )
    if truth:
        status.markdown(_outcome(estimate))
        st.html(answer(estimate, truth))
    return estimate


def _outcome(estimate: Estimate) -> str:
    took = f"It took **{formatting.duration(estimate.seconds)}**"
    if estimate.stderr is None:
        return f"{took}."
    return f"{took}, and its standard error was **{formatting.rounded(estimate.stderr)}**."


def _check(form: Form, profiles: list[Profile]) -> None:
    st.header("Check my own settings", anchor=False)
    with st.grid(4, min_column_width=160):
        form.draw("particles", "width", "runs", "method")
    names = ("size", "constraint", "fugacity", "seed", "particles", "width", "runs", "method")
    settings = Settings(**form.pick(*names))
    check_limits(settings)
    if not any(profile.settings.method == settings.method for profile in profiles):
        profiles = _pilot("check", settings.lattice, (settings.method,), settings.seed, st.empty())
    if profiles:
        verdict = judge(settings, profiles, cores())
        st.html(layout.notices([verdict.text], "good" if verdict.sound else "warning"))
