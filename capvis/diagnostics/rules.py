"""The rules that decide which warnings a set of runs gets."""

import math
from collections.abc import Sequence
from dataclasses import replace

from capvis.constraints import constraint_for
from capvis.diagnostics import causes
from capvis.diagnostics.diagnosis import Advice, Diagnosis
from capvis.diagnostics.variance import (
    Outcome,
    Variance,
    enough_particles,
    estimate_variance,
    has_many_dead_ends,
    is_unexplained,
    minimum_particles,
    seldom_resamples,
    strip_corrections,
    variance_limit,
    why_exact,
)
from capvis.engine.trellis import max_width
from capvis.settings import MAX_WIDTH, Settings
from capvis.truth.reference import impossible_size

NO_VALID_LATTICE = Diagnosis(causes.NoValidLattice())
# A variance of ln Ẑ under this is only rounding error.
_ZERO_VARIANCE = 1e-24


def diagnose_runs(settings: Settings, runs: Sequence[Outcome]) -> tuple[Diagnosis, ...]:
    """Return the warnings for the estimate from these runs; none if it can be trusted."""
    deaths = tuple(run.died_in_column for run in runs if run.died_in_column)
    if len(deaths) == len(runs):
        return (diagnose_extinction(settings, deaths),)
    if why_exact(settings):
        return ()
    variance = estimate_variance(settings, runs)
    found = diagnose_variance(settings, variance)
    if deaths:
        found = found or Diagnosis(
            causes.TooFewParticles(settings.particles), _advise(settings, variance)
        )
        return (replace(found, cause=causes.SomeRunsDied(deaths, len(runs), found.cause)),)
    if len(runs) == 1:
        single = Diagnosis(causes.SingleRun())
        return (single, found) if found else (single,)
    if not found and variance.between_runs < _ZERO_VARIANCE and not settings.traits.looks_ahead:
        found = Diagnosis(causes.IdenticalRuns(settings.particles))
    return (found,) if found else ()


def diagnose_variance(settings: Settings, variance: Variance) -> Diagnosis | None:
    """Return why runs with this variance give an unreliable error bar, or None if it is sound."""
    minimum, particles = minimum_particles(settings), settings.particles
    if minimum.particles == math.inf:
        advice = Advice(alternative="the adapted method")
        return Diagnosis(causes.UnsuitableMethod(minimum.reason), advice)
    if is_unexplained(settings, variance):
        advice = Advice(alternative=_wider_or_smaller(settings))
        return Diagnosis(causes.UnexplainedVariance(particles), advice)
    cause: causes.Cause
    if max(variance) > variance_limit(settings):
        if not settings.traits.has_particles:
            cause = causes.TreeSamplerBias(particles)
        elif seldom_resamples(settings):
            cause = causes.WeightDegeneracy(particles)
        else:
            cause = causes.HighVariance(particles)
    elif particles < minimum.particles:
        cause = causes.TooFewParticles(particles, minimum.reason)
    else:
        return None
    return Diagnosis(cause, _advise(settings, variance))


def diagnose_extinction(
    settings: Settings, deaths: Sequence[int], lattices_exist: bool = False
) -> Diagnosis:
    """Return the warning for runs that all died, given the column at which each died.

    Pass `lattices_exist` if Z is known from elsewhere to be positive.
    """
    if proves_no_valid_lattice(settings, deaths):
        return NO_VALID_LATTICE
    lattices_exist = lattices_exist or constraint_for(settings.constraint).allows_a_plain_lattice
    cause = causes.AllRunsDied(tuple(deaths), lattices_exist)
    return Diagnosis(cause, Advice(alternative=f"a larger N, or {_alternative(settings)}"))


def proves_no_valid_lattice(settings: Settings, deaths: Sequence[int]) -> bool:
    """Return whether Z must be 0, given that runs died at these columns."""
    # The first strip is drawn from all valid strips, so a run dies there only if there are none.
    died_at_first_step = min(deaths) == settings.strip_width
    return bool(died_at_first_step or why_exact(settings) or impossible_size(settings.lattice))


def _advise(settings: Settings, variance: Variance) -> Advice:
    needed = enough_particles(settings, variance)
    return Advice.more_particles(settings.particles, needed, _alternative(settings))


def _alternative(settings: Settings) -> str:
    """Return the setting to try next when a larger N is not enough."""
    method = settings.traits
    if method.blind or not method.has_particles:
        return "the adapted method"
    if method.looks_ahead and strip_corrections(settings).dead_end_share > 0:
        return "the adapted method"
    if not method.looks_ahead and not has_many_dead_ends(settings):
        return "the twisted method"
    return _wider_or_smaller(settings)


def _wider_or_smaller(settings: Settings) -> str:
    """Return the advice to widen the strip if that is possible, or else to shrink the lattice."""
    can_widen = settings.width < max_width(settings.constraint, MAX_WIDTH, False)
    return "a wider strip" if can_widen else "a smaller lattice"
