"""The Compare page: samplers' errors against time, and capacity against the lattice's size."""

import math
from dataclasses import replace
from itertools import product
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from capvis.charts.comparison import errors_against_time, estimates_against_time, sampler_name
from capvis.charts.sizes import estimates_by_size
from capvis.charts.style import DASHES
from capvis.constraints import constraint_for
from capvis.diagnostics.variance import why_exact
from capvis.parsing import Choice, Integer, Real, SettingError, Several
from capvis.running.limits import check_limits
from capvis.settings import Settings
from capvis.studies.capacity import is_final
from capvis.studies.estimate import Estimate
from capvis.studies.race import Race, ranking
from capvis.studies.sizes import SizeCurve
from capvis.text import formatting
from capvis.text.results import warning_texts
from capvis.ui.jobs.progress import ASK_ABOVE_SECONDS, run_with_progress
from capvis.ui.jobs.tasks import (
    RaceTask,
    SizeCurveTask,
    TruthTask,
)
from capvis.ui.widgets import controls, layout
from capvis.ui.widgets.controls import Control
from capvis.ui.widgets.export import show_calls
from capvis.ui.widgets.form import Form
from capvis.ui.widgets.limit import capacity_figure, limit_name
from capvis.ui.widgets.markup import figures, notices, parts
from capvis.ui.widgets.presenting import PRESENT
from capvis.ui.widgets.slots import Place, Slot, slots


def _several(control: Control, label: str, default: list, **changes: Any) -> Control:
    """Return a control that chooses several of another control's values."""
    name = control.name + "s"
    parse = Several(name, control.parse)
    own = {"name": name, "parameter": name, "widget": "several", "shared": False, "help": None}
    return control.replace(label=label, default=default, parse=parse, **own | changes)


def _parse_view(value: object) -> str:
    """Parse the view. A link may also name one of the race's two charts, and gets both."""
    view = Choice("view", ("race", "sizes", "estimates", "errors"))(value)
    return view if view == "sizes" else "race"


_VIEWS = {"race": "By time", "sizes": "By size"}
CONTROLS = (
    controls.choice_control("view", "Compare", _VIEWS, "buttons").replace(parse=_parse_view),
    controls.SIZE.replace(default=(10, 10)),
    controls.PARTICLES.replace(default=200),
    controls.WIDTH,
    controls.METHOD,
    controls.RUNS.replace(
        parse=Integer("runs", 2, controls.MAX_RUNS), options=controls.RUNS.options[1:]
    ),
    controls.SEED,
    _several(controls.METHOD, "Methods", ["adapted", "twisted", "tree"], show=str),
    _several(controls.WIDTH, "Strip widths W", [1]),
    _several(controls.RESAMPLING, "Resampling schemes", ["multinomial"]),
    _several(
        controls.ESS_THRESHOLD,
        controls.ESS_THRESHOLD.label,
        [1.0],
        options=(0.0, 0.5, 1.0),
        help=controls.ESS_THRESHOLD.help,
    ),
    Control(
        name="budget",
        parameter="budget",
        label="Time for the race",
        default=2.0,
        parse=Real("budget", 0.2, 600),
        widget="slider",
        options=(1.0, 2.0, 5.0, 10.0, 20.0, 30.0, 60.0, 120.0),
        show="{:g} s".format,
        shared=False,
    ),
    controls.CONSTRAINT,
    controls.FUGACITY,
    PRESENT,
)
# The samplers plainly differ here, and no size warns.
OPENING = {"size": (20, 20), "particles": 2000}
_PAPER = {"methods": ["adapted", "tree"]}
PRESETS: dict[str, dict[str, Any]] = {
    "The start": OPENING,
    "The paper's 10×10": _PAPER | {"size": (10, 10), "budget": 10.0},
    "The paper's 60×60": _PAPER | {"size": (60, 60), "widths": [1, 3], "budget": 30.0},
    "Looking ahead on 60×60": {"size": (60, 60), "budget": 10.0},
    "With and without resampling": {
        "size": (40, 40),
        "methods": ["adapted"],
        "ess_thresholds": [0.0, 0.5, 1.0],
        "budget": 5.0,
    },
}
_HEADINGS = {
    "race": (
        "Which sampler gets closest in the same time?",
        "Each sampler estimates the capacity with ever more particles N. Adapted is the paper's "
        "SMC, and twisted also looks ahead. Bootstrap draws blind. Tree is the paper's rival, "
        "which is not SMC: it redraws one lattice N times.",
    ),
    "sizes": (
        "How does the capacity change with size?",
        "One sampler estimates the capacity of ever larger M×M lattices.",
    ),
}
_HEIGHT = 380
_MOST_RATIOS = 3
# The curve fills in as it goes, and its first points come at once.
_SIZES_ASK_ABOVE_SECONDS = 10.0


def show() -> None:
    """Draw the page."""
    form = Form("compare", CONTROLS, OPENING)
    title, introduction = _HEADINGS[form["view"]]
    rule = constraint_for(form["constraint"]).rule
    side, main = layout.panes(title, f"Here, {rule}. {introduction}", form)
    with side:
        form.draw("view")
        (_size_controls if form["view"] == "sizes" else _race_controls)(form)
        layout.channel_controls(form, "fugacity")
    with main, layout.showing_errors(form):
        with st.container(key="standings", horizontal=True, vertical_alignment="center"):
            headline, status = Place(), st.container(key="compare-status").empty()
        (_sizes if form["view"] == "sizes" else _race)(form, headline, status)


def _race_controls(form: Form) -> None:
    """Draw the controls of the "By time" view."""

    def start_preset() -> None:
        """Apply the chosen preset, and start its race without a click on Run."""
        form.reset(**PRESETS[st.session_state["preset"]])
        st.session_state["race-now"] = True

    form.draw("size", "methods", "widths")
    st.menu_button("Presets", list(PRESETS), key="preset", on_click=start_preset, width="stretch")
    form.draw("budget", "runs")
    form.draw_seed()
    layout.lazy_expander("Resampling", lambda: form.draw("resamplings", "ess_thresholds"))


def _size_controls(form: Form) -> None:
    """Draw the controls of the "By size" view."""
    form.draw("particles", "width", "method", "runs")
    form.draw_seed()


def _samplers(form: Form) -> tuple[tuple[Settings, ...], list[str]]:
    """Return the chosen samplers that can run, and why the others cannot."""
    samplers, refused = [], []
    lists = form.pick("methods", "widths", "resamplings", "ess_thresholds").values()
    common = form.pick("size", "constraint", "fugacity", "runs", "seed")
    for method, width, scheme, threshold in product(*lists):
        try:
            check_limits(sampler := Settings(**common, method=method, width=width, particles=1))
        except SettingError as error:
            refused.append(error.message.removeprefix("method: "))
            continue
        if sampler.traits.has_particles:
            scheme = scheme if threshold else sampler.resampling
            sampler = replace(sampler, resampling=scheme, ess_threshold=threshold)
        samplers.append(sampler)
    distinct = tuple(dict.fromkeys(samplers))
    if not distinct:
        raise SettingError(f"No sampler can race: {refused[0]}")
    if len(distinct) > len(DASHES):
        raise SettingError(
            f"A race takes at most {len(DASHES)} samplers; these methods, widths and "
            f"resampling choices make {len(distinct)}."
        )
    return distinct, [f"Left out of the race: {reason}" for reason in dict.fromkeys(refused)]


def _race(form: Form, headline: Place, status: DeltaGenerator) -> None:
    """Run the chosen samplers for equal times, and chart their errors and estimates."""
    (samplers, left_out), budget = _samplers(form), form["budget"]
    with st.container(key="compared"):
        errors, estimates = slots(2, 380)
    outcome = Place()

    def draw(result: Race) -> None:
        errors.chart(errors_against_time(result, _HEIGHT))
        estimates.chart(estimates_against_time(result, _HEIGHT))
        headline.html(_standings(result))
        outcome.html(notices(left_out, "plain") + _race_warnings(result))

    if not run_with_progress("truth", TruthTask(samplers[0].lattice), status, ask_above=math.inf):
        return
    # Choosing a preset counts as a click on Run.
    ask_above = math.inf if st.session_state.pop("race-now", False) else ASK_ABOVE_SECONDS
    result = run_with_progress(
        "compare", RaceTask(samplers, budget), status, draw, ask_above=ask_above
    )
    errors.offer_data()
    estimates.offer_data()
    if result and not form["present"]:
        last = [points[-1].estimate for points in result.measurements.values() if points]
        _repeat("each sampler's last point", last)


def _repeat(what: str, estimates: list[Estimate]) -> None:
    """Show an expander with the calls and commands that repeat these estimates."""
    with st.container(key="repeat").expander(f"Repeat {what}, in Python or in a terminal"):
        show_calls("estimate", "estimate", *(each.settings for each in estimates))


def _standings(result: Race) -> str:
    """Return HTML that ranks the samplers by their error in equal time."""
    cards = []
    for first, second, lead in ranking(result)[:_MOST_RATIOS]:
        pair = " against ".join(sampler_name(each, result) for each in (first, second))
        if lead is None:
            cards.append((pair, "no ratio yet", "their times do not overlap; try a longer race"))
            continue
        margin = f"{formatting.rounded(lead.ratio)}× lower" if lead.clear else "about the same"
        cards.append(
            (pair, margin, f"squared error, up to {formatting.duration(lead.seconds)} a run")
        )
    if cards:
        return figures(*cards)
    return parts.paragraph("No ranking so far: that takes two samplers with an error to measure.")


def _race_warnings(result: Race) -> str:
    """Return notices on exact samplers, unreliable last points and an imprecise true value."""
    warnings = []
    for sampler, points in result.measurements.items():
        name = sampler_name(sampler, result)
        if reason := why_exact(sampler):
            warnings.append(f"The result for {name} is exact, since {reason}.")
        elif points and points[-1].estimate.warnings:
            warnings.append(
                f"The last point for {name}: {' '.join(warning_texts(points[-1].estimate))}"
            )
    errors = [
        point.mse[0] for points in result.measurements.values() for point in points if point.mse
    ]
    if errors and min(errors) < (3 * result.truth_error) ** 2:
        warnings.append(
            f"The true value is itself known only to within "
            f"{formatting.rounded(result.truth_error)}, "
            f"so squared errors of {formatting.rounded(result.truth_error**2)} or less may be its "
            "own."
        )
    return notices(warnings, "warning")


def _sizes(form: Form, headline: Place, status: DeltaGenerator) -> None:
    """Estimate the capacity at a series of lattice sizes, and chart it with its limit."""
    names = "constraint", "fugacity", "particles", "width", "runs", "seed", "method"
    settings = Settings((1, 1), **form.pick(*names))
    place, outcome = Slot(st.container(key="compared")), Place()

    def draw(result: SizeCurve) -> None:
        place.chart(estimates_by_size(result, _HEIGHT))
        headline.html(capacity_figure(result.limit, limit_name(settings.fugacity)))
        outcome.html(_size_warnings(result))

    task = SizeCurveTask(settings)
    result = run_with_progress("compare", task, status, draw, ask_above=_SIZES_ASK_ABOVE_SECONDS)
    place.offer_data()
    if result and not form["present"]:
        _repeat("these points", list(result.estimates))


def _size_warnings(result: SizeCurve) -> str:
    """Return notices for the limit and for the sizes whose estimates have warnings."""
    warnings = []
    if is_final(result.limit):
        warnings += [f"The infinite lattice: {warning}" for warning in warning_texts(result.limit)]
    if warned := [each for each in result.estimates if each.warnings]:
        sides = [str(each.settings.rows) for each in warned]
        others = f" The same goes for M = {', '.join(sides[:-1])}." * (len(sides) > 1)
        warnings.append(f"At M = {sides[-1]}: {' '.join(warning_texts(warned[-1]))}{others}")
    return notices(warnings, "warning")
