"""Recommends settings for a target error or a time budget, from a pilot's profiles."""

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from capvis.diagnostics import causes
from capvis.diagnostics.diagnosis import Diagnosis
from capvis.diagnostics.rules import NO_VALID_LATTICE
from capvis.diagnostics.variance import minimum_particles
from capvis.engine.simd.lanes import LANES
from capvis.methods import METHODS
from capvis.running.costs import cost_of
from capvis.running.forecast import predict_seconds, unchecked_forecast
from capvis.running.limits import MAX_BYTES, MAX_WORK
from capvis.running.work import Work
from capvis.settings import MAX_PARTICLES, MAX_RUNS, PlanSettings, Settings
from capvis.studies.pilot import Profile, run_pilots
from capvis.text import formatting
from capvis.text.results import Result, lattice_row, with_warnings

CONTENDERS = tuple(name for name, method in METHODS.items() if method.contender)
# With this many runs, the standard error is itself known to about a sixth.
RUNS = 20
# Past this, more runs do the same good as more particles, in less memory.
_PREFERRED_MAX_PARTICLES = 200_000
# A width that the pilot only screened must look this much better, since its profile is noisy.
_UNMEASURED_PENALTY = 1.5
_DECADES = [10**power for power in range(1, 8)]


class Prediction(NamedTuple):
    """The predicted error and time at one W and N, and whether the error bar can be trusted."""

    width: int
    particles: int
    stderr: float
    seconds: float
    trusted: bool


@dataclass(frozen=True, repr=False)
class Plan(Result):
    """The settings to use for a goal, and what they are predicted to give on this machine.

    Everything but `settings` and `warnings` is None if no settings will do.

    Attributes
    ----------
    settings : PlanSettings
        The lattice and the goal, with the pilot's seed.
    method : str or None
        The sampler to use.
    width : int or None
        The strip width W to use.
    particles : int or None
        The number of particles N to use.
    runs : int or None
        The number of independent runs to use.
    stderr : float or None
        The predicted standard error, in bits per cell.
    seconds : float or None
        The predicted wall time.
    bytes : int or None
        The predicted memory.
    warnings : tuple of str
        Why the goal cannot be met. Empty when it can.
    """

    settings: PlanSettings
    method: str | None = None
    width: int | None = None
    particles: int | None = None
    runs: int | None = None
    stderr: float | None = None
    seconds: float | None = None
    bytes: int | None = None
    warnings: tuple[str, ...] = ()
    _alternatives: tuple[Prediction, ...] = field(default=(), compare=False)

    def _rows(self) -> dict[str, str]:
        rows = lattice_row(self.settings.size, self.settings.constraint, self.settings.fugacity)
        if not self.runs:
            return rows
        runs = formatting.plural(self.runs, "run")
        return rows | {
            "Use": f"{self.method}, W = {self.width}, N = {self.particles:,}, {runs}",
            "Standard error": formatting.rounded(self.stderr or 0),
            "Time": formatting.duration(self.seconds or 0),
            "Memory": formatting.memory(self.bytes or 0),
        }


def methods_for(request: PlanSettings) -> tuple[str, ...]:
    """Return the methods to consider: the one requested, or else all that can be fastest."""
    return (request.method,) if request.method else CONTENDERS


def run_plan(request: PlanSettings, work: Work) -> Plan:
    """Run a pilot and return the plan that it supports."""
    profiles = run_pilots(request.lattice, methods_for(request), request.seed, work)
    return recommend(request, profiles, work.workers)


def recommended_settings(plan: Plan) -> Settings | None:
    """Return the settings that a plan recommends, or None if it recommends none."""
    if not (plan.particles and plan.width and plan.runs and plan.method):
        return None
    return Settings(
        **vars(plan.settings.lattice),
        particles=plan.particles,
        width=plan.width,
        runs=plan.runs,
        seed=plan.settings.seed,
        method=plan.method,
    )


def recommend(request: PlanSettings, profiles: list[Profile], workers: int) -> Plan:
    """Return the best plan that these profiles allow, with a warning if it misses the goal."""
    if any(profile.no_valid_lattice for profile in profiles):
        return with_warnings(Plan(request), [NO_VALID_LATTICE])
    plans = {each: plan for each in profiles if (plan := _plan_with(request, each, workers))}
    if not plans:
        return with_warnings(Plan(request), [Diagnosis(_why_no_plan(profiles))])

    def rank(profile: Profile) -> tuple[bool, float, float]:
        # Among plans that meet the goal, the best in the other quantity; else the nearest miss.
        plan, penalty = plans[profile], 1 if profile.measured else _UNMEASURED_PENALTY
        error, seconds = (plan.stderr or 0.0) * penalty**0.5, (plan.seconds or 0.0) * penalty
        by_time = (request.stderr is not None) != bool(plan.warnings)
        return bool(plan.warnings), seconds if by_time else error, seconds

    best = plans[min(plans, key=rank)]
    own = [profile for profile in profiles if profile.settings.method == best.method]
    return replace(best, _alternatives=_predict_alternatives(best, own, workers))


def alternatives(plan: Plan) -> tuple[Prediction, ...]:
    """Return predictions for the plan's method and runs at every W and each power of ten of N."""
    return plan._alternatives


def _predict_alternatives(
    plan: Plan, profiles: list[Profile], workers: int
) -> tuple[Prediction, ...]:
    """Predict a grid of W and N, in which the plan's N replaces the nearest power of ten."""
    assert plan.particles and plan.runs
    chosen, runs = plan.particles, plan.runs
    nearest = min(_DECADES, key=lambda count: abs(math.log(count / chosen)))
    return tuple(
        Prediction(
            width=profile.settings.width,
            particles=count,
            stderr=profile.stderr(count, runs),
            seconds=predict_seconds(replace(profile.settings, particles=count, runs=runs), workers),
            trusted=profile.is_reliable(count, runs),
        )
        for profile in profiles
        for count in (chosen if count == nearest else count for count in _DECADES)
    )


def _why_no_plan(profiles: list[Profile]) -> causes.Cause:
    needed = min(profile.safe_particles(RUNS) for profile in profiles)
    if needed < math.inf:
        return causes.ParticlesOverLimit(needed)
    if all(profile.variance == math.inf for profile in profiles):
        return causes.PilotDied()
    return causes.NoSuitableMethod(
        max(minimum_particles(each.settings) for each in profiles).reason
    )


def _plan_with(request: PlanSettings, profile: Profile, workers: int) -> Plan | None:
    """Return the best plan for one method and width, or None if the limits allow none."""
    base = profile.settings
    if profile.exact:
        return _predict(request, profile, replace(base, particles=1, runs=1), workers)
    # Error and time both depend on the product of particles and runs.
    few, many = (replace(base, particles=LANES * blocks, runs=RUNS) for blocks in (1, 101))
    overhead = predict_seconds(few, workers)
    seconds_each = (predict_seconds(many, workers) - overhead) / (100 * LANES * RUNS)
    if request.seconds is None:
        wanted = profile.particles_for(request.stderr or 1)
    else:
        wanted = 0.9 * (request.seconds - overhead) / seconds_each
    settings = _split_into_runs(wanted, profile)
    if settings is None:
        return None
    plan = _predict(request, profile, settings, workers)
    stderr, seconds = plan.stderr or 0.0, plan.seconds or 0.0
    cause: causes.Cause
    if request.stderr and stderr > 1.001 * request.stderr:
        cause = causes.TargetOverLimit(request.stderr, wanted, wanted * seconds_each)
    elif request.seconds and seconds > 1.05 * request.seconds:
        cause = causes.BudgetTooShort(request.seconds, seconds)
    else:
        return plan
    return with_warnings(plan, [Diagnosis(cause)])


def _split_into_runs(total: float, profile: Profile) -> Settings | None:
    """Split about `total` particles into runs, within the limits and with a reliable error bar."""
    base = profile.settings
    most_in_all = 0.9 * MAX_WORK / base.cells
    by_memory = 0.9 * MAX_BYTES / cost_of(replace(base, particles=MAX_PARTICLES)).bytes()
    most = min(MAX_PARTICLES * min(1.0, by_memory), most_in_all / RUNS)
    fewest = max(LANES, profile.safe_particles(RUNS))
    if fewest > most:
        return None
    total = min(total, most_in_all)
    # The tree sampler's bias shrinks only with N, so more runs are no substitute there.
    preferred_max = (
        max(_PREFERRED_MAX_PARTICLES, total / MAX_RUNS) if base.traits.has_particles else most
    )
    particles = formatting.round_up(max(fewest, min(total / RUNS, preferred_max, most)))
    runs = min(MAX_RUNS, max(RUNS, math.ceil(total / particles)))
    if particles < profile.safe_particles(runs):
        runs = RUNS
    return replace(base, particles=particles, runs=runs)


def _predict(request: PlanSettings, profile: Profile, settings: Settings, workers: int) -> Plan:
    job = unchecked_forecast(settings, workers)
    return Plan(
        settings=request,
        method=settings.method,
        width=settings.width,
        particles=settings.particles,
        runs=settings.runs,
        stderr=profile.stderr(settings.particles, settings.runs),
        seconds=job.seconds,
        bytes=job.bytes,
    )
