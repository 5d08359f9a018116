"""From a pilot's profiles to the settings to use, and to a verdict on someone's own."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from capvis import wording
from capvis.engine.lanes import LANES
from capvis.settings import MAX_PARTICLES, MAX_RUNS, PlanSettings, Settings
from capvis.studies.cost import predict_seconds, run_seconds
from capvis.studies.limits import MAX_BYTES, MAX_WORK, bytes_per_run, check_limits, runs_at_once
from capvis.studies.pilot import Profile, survey
from capvis.studies.work import Work

# The others never win, so they are piloted only on request.
CONTENDERS = ("adapted", "twisted")
# Enough that the error bar is itself known to a sixth.
RUNS = 20
# Past this, more runs do the same good as more particles, in less memory.
_COMFORTABLE_PARTICLES = 200_000


@dataclass(frozen=True)
class Plan:
    """The settings to use and what they are predicted to give; all None if nothing will do."""

    settings: PlanSettings
    method: str | None = None
    width: int | None = None
    particles: int | None = None
    runs: int | None = None
    stderr: float | None = None
    seconds: float | None = None
    bytes: int | None = None
    warnings: tuple[str, ...] = ()


class Verdict(NamedTuple):
    sound: bool
    text: str


def methods_for(request: PlanSettings) -> tuple[str, ...]:
    return (request.method,) if request.method else CONTENDERS


def run_plan(request: PlanSettings, work: Work) -> Plan:
    profiles = survey(request.lattice, methods_for(request), request.seed, work)
    return recommend(request, profiles, work.workers)


def recommended_settings(plan: Plan) -> Settings | None:
    if not (plan.particles and plan.width and plan.runs and plan.method):
        return None
    return Settings(
        **vars(plan.settings.lattice), particles=plan.particles, width=plan.width, runs=plan.runs,
        seed=plan.settings.seed, method=plan.method,
    )  # fmt: skip


def recommend(request: PlanSettings, profiles: list[Profile], workers: int) -> Plan:
    trusted = [profile for profile in profiles if profile.measured] or profiles
    plans = [plan for profile in trusted if (plan := _plan_with(request, profile, workers))]
    if not plans:
        needed = min(profile.fewest_particles(RUNS) for profile in profiles)
        warning = (
            f"Out of reach: an error bar that can be trusted would take N of {wording.rough(needed)} "
            "or more, which is past the limits on particles, work or memory."
        )
        return Plan(request, warnings=(warning,))

    def merit(plan: Plan) -> tuple[bool, float, float]:
        # Among plans that meet the goal, the best in the other quantity; else the nearest miss.
        error, seconds = plan.stderr or 0.0, plan.seconds or 0.0
        by_time = (request.stderr is not None) != bool(plan.warnings)
        return bool(plan.warnings), seconds if by_time else error, seconds

    return min(plans, key=merit)


def _plan_with(request: PlanSettings, profile: Profile, workers: int) -> Plan | None:
    base = profile.settings
    if base.steps == 1:
        return _predict(request, profile, replace(base, particles=1, runs=1), workers)
    fewest = max(LANES, profile.fewest_particles(RUNS))
    largest = replace(base, particles=MAX_PARTICLES)
    most = MAX_PARTICLES * min(1.0, 0.9 * MAX_BYTES / bytes_per_run(largest))
    most = min(most, 0.9 * MAX_WORK / base.cells / RUNS)
    if fewest > most:
        return None
    # Error and time both hang on the product of particles and runs.
    block = replace(base, particles=LANES, runs=RUNS)
    each = (
        predict_seconds(replace(block, particles=101 * LANES), workers)
        - predict_seconds(block, workers)
    ) / (100 * LANES * RUNS)
    if request.stderr is not None:
        wanted = (profile.stderr(1, 1) / request.stderr) ** 2
    else:
        assert request.seconds is not None
        wanted = 0.9 * (request.seconds - predict_seconds(block, workers)) / each
    allowed = min(wanted, 0.9 * MAX_WORK / base.cells, most * MAX_RUNS)
    # The tree sampler's bias shrinks only with N.
    comfortable = (
        most
        if base.method == "tree"
        else min(most, max(_COMFORTABLE_PARTICLES, allowed / MAX_RUNS))
    )
    particles = min(wording.round_up(max(fewest, min(allowed / RUNS, comfortable))), MAX_PARTICLES)
    runs = min(MAX_RUNS, max(RUNS, math.ceil(allowed / particles)))
    if particles < profile.fewest_particles(runs):
        runs = RUNS
    plan = _predict(request, profile, replace(base, particles=particles, runs=runs), workers)
    assert plan.stderr is not None and plan.seconds is not None
    if request.stderr is not None and plan.stderr > 1.001 * request.stderr:
        warning = (
            f"A standard error of {wording.rough(request.stderr)} is out of reach: it would take "
            f"{wording.rough(wanted)} particles over all runs and {wording.duration(wanted * each)}, "
            "which is past the limits. This plan is the nearest within them."
        )
    elif request.seconds is not None and plan.seconds > 1.05 * request.seconds:
        warning = (
            f"{wording.duration(request.seconds)} is out of reach: an error bar that can be trusted "
            f"takes {wording.duration(plan.seconds)}. This plan is the quickest that has one."
        )
    else:
        return plan
    return replace(plan, warnings=(warning,))


def _predict(request: PlanSettings, profile: Profile, settings: Settings, workers: int) -> Plan:
    return Plan(
        request,
        settings.method,
        settings.width,
        settings.particles,
        settings.runs,
        profile.stderr(settings.particles, settings.runs),
        predict_seconds(settings, workers),
        bytes_per_run(settings) * runs_at_once(settings, workers),
    )


def judge(settings: Settings, profiles: list[Profile], workers: int) -> Verdict:
    """Is N enough, and is this W worth its cost? `profiles` must include the settings' method."""
    check_limits(settings)
    own = {
        each.settings.width: each for each in profiles if each.settings.method == settings.method
    }
    profile = own[settings.strip_width]
    time = wording.duration(predict_seconds(settings, workers))
    if settings.steps == 1:
        return Verdict(
            True, f"Exact: one strip covers the lattice, so any N will do. About {time}."
        )
    if settings.particles < profile.fewest_particles(settings.runs, safe=False):
        variance = wording.rough(profile.judged_variance / settings.particles)
        needed = profile.fewest_particles(settings.runs)
        advice = f"Use N = {wording.round_up(needed):,} or more."
        if needed > MAX_PARTICLES:
            advice = "No N within the limit is enough for this method and width."
        reason = f"the variance of ln Ẑ would be about {variance}"
        if settings.particles < 10:
            reason = "so few particles cannot show how uneven their weights are"
        return Verdict(
            False, f"N is too small: {reason}, and the error bar could not be trusted. {advice}"
        )
    error = wording.rough(profile.stderr(settings.particles, settings.runs))
    text = f"N is enough: expect a standard error of about {error} from {settings.runs} runs, in {time}."

    def price(each: Profile) -> float:
        return each.variance * run_seconds(replace(each.settings, particles=LANES))

    best = min(own.values(), key=price)
    if best.settings.steps == 1:
        text += f" W = {best.settings.width} would give the exact answer."
    elif price(profile) > 2 * price(best):
        gain = wording.rough(price(profile) / price(best))
        text += f" W = {best.settings.width} would reach the same error about {gain} times sooner."
    return Verdict(True, text)
