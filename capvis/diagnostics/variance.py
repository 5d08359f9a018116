"""The variance of ln Ẑ, and the limits within which an error bar can be trusted.

docs/error-bars.md has the measurements behind the limits.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, stdtrit

from capvis.constraints import constraint_for
from capvis.constraints.patterns import extent
from capvis.diagnostics.thin_strip import StripAnalysis, analyse_thin_strip
from capvis.engine.simd.vector_math import LN2
from capvis.settings import Settings

# Above this variance of ln Ẑ, the runs are too skewed for a t interval.
MAX_VARIANCE = 0.5
# With fewer particles, a run's own weights say too little about its variance.
MIN_PARTICLES = 10
# A miss is not put down to chance if its probability is under one in this many.
UNLIKELY = 1000
# At small N, the weights understate N × variance by up to about this factor.
WEIGHTS_MARGIN = 1.2
# Above this fugacity, lattices may be in an ordered phase.
_ORDERING_FUGACITY = 3.0
_LOW_ESS_THRESHOLD = 0.2
# A variance between runs of more than this many times the weights' estimate is unexplained.
_UNEXPLAINED_RATIO = 6.0
# With fewer particles than this, a larger N is cheap and is always worth trying.
_MIN_PARTICLES_TO_JUDGE = 1000
# This is a share of the particles on a thin strip.
_MANY_DEAD_ENDS = 0.15
# This times Student's factor for ten runs is the normal 1.96, which suits a known variance.
_NORMAL_OVER_STUDENT = 0.85
# The assumed relative change in a weight from a pattern that no particle met.
_RARE_EVENT_EFFECT = 0.5


class Outcome(NamedTuple):
    """The summary of one run that an estimate keeps."""

    number: int
    log2_z: float
    variance: float
    died_in_column: int | None
    seconds: float


class Variance(NamedTuple):
    """Two estimates of the variance of ln Ẑ.

    Runs that all missed the rare large values of Ẑ agree with each other, so the spread between
    runs is not enough. The weights within each run give a second estimate.
    """

    from_weights: float
    between_runs: float


class MinimumParticles(NamedTuple):
    """The N under which runs can be wrong with no sign in their weights, and the reason."""

    particles: float
    reason: str


def why_exact(settings: Settings) -> str | None:
    """Return a clause that says why the estimate has no sampling error, or None if it has some."""
    if settings.steps == 1:
        return "one strip covers the lattice"
    shapes = map(extent, constraint_for(settings.constraint).patterns)
    if not any(
        rows <= settings.rows and 1 < columns <= settings.columns for rows, columns in shapes
    ):
        return "no forbidden pattern ties one column to another"
    return None


def _is_calibrated(settings: Settings) -> bool:
    """Return whether the usual limits apply, as opposed to stricter ones for unknown constraints.

    The tree sampler has limits of its own, which are stricter than both.
    """
    return constraint_for(settings.constraint).calibrated or not settings.traits.has_particles


def strip_corrections(settings: Settings) -> StripAnalysis:
    """Return the thin-strip analysis, or neutral values where the usual limits need no help."""
    return StripAnalysis() if _is_calibrated(settings) else analyse_thin_strip(settings)


def has_many_dead_ends(settings: Settings) -> bool:
    """Return whether a large share of the particles can never be completed to a valid lattice."""
    return strip_corrections(settings).dead_end_share > _MANY_DEAD_ENDS


def estimate_variance(settings: Settings, runs: Sequence[Outcome]) -> Variance:
    """Estimate one run's variance of ln Ẑ, both from the weights and from the runs' spread."""
    survivors = [run for run in runs if run.died_in_column is None]
    if not survivors:
        return Variance(math.inf, math.inf)
    from_weights = float(np.mean([run.variance for run in survivors]))
    strip = strip_corrections(settings)
    # Twisted weights vary too little for their variance to compound over the rows.
    ratio = (
        strip.variance_ratio if settings.traits.looks_ahead else strip.full_height_variance_ratio
    )
    from_weights *= max(1.0, ratio)
    if deaths := len(runs) - len(survivors):
        # If on average s particles survive a step, all die with chance exp(-s), and otherwise the
        # step adds about 1 / s to the variance. How many steps are so risky is not known.
        from_weights = max(from_weights, 1 / math.log(len(runs) / deaths))
    spread = np.var([run.log2_z * LN2 for run in survivors], ddof=1) if len(survivors) > 1 else 0
    return Variance(from_weights, float(spread))


def minimum_stderr(settings: Settings, runs: Sequence[Outcome]) -> float:
    """Return a lower bound for the standard error of ln Ẑ, in case the runs agree by chance."""
    if _is_calibrated(settings):
        return 0.0
    variance = float(np.mean([run.variance for run in runs if run.died_in_column is None]))
    if settings.width == 1 and not settings.traits.looks_ahead:
        variance *= analyse_thin_strip(settings).variance_ratio
    from_weights = _NORMAL_OVER_STUDENT * math.sqrt(
        min(variance, variance_limit(settings)) / len(runs)
    )
    return max(from_weights, rare_event_error(settings) / (settings.particles * len(runs)))


def rare_event_error(settings: Settings) -> float:
    """Return the error in ln Ẑ from patterns that no particle met, times N × runs."""
    return 0.0 if _is_calibrated(settings) else _RARE_EVENT_EFFECT


def variance_limit(settings: Settings) -> float:
    """Return the largest variance of ln Ẑ at which the error bar can be trusted."""
    if not settings.traits.has_particles:
        # It averages logarithms, whose bias of half the variance more runs do not shrink; and its
        # sweeps are correlated, which the variance does not allow for.
        return min(MAX_VARIANCE, 1 / settings.runs) / 4
    # Weights that are seldom reset grow tails so heavy that a run understates their variance.
    if seldom_resamples(settings):
        return MAX_VARIANCE / 8
    return MAX_VARIANCE / (1 if _is_calibrated(settings) else 2)


def seldom_resamples(settings: Settings) -> bool:
    """Return whether the ESS threshold is so low that the weights become heavy-tailed."""
    return settings.traits.has_particles and settings.ess_threshold < _LOW_ESS_THRESHOLD


def minimum_particles(settings: Settings) -> MinimumParticles:
    """Return the N that these settings need whatever their variance; infinite if none will do."""
    method, fugacity = settings.traits, settings.fugacity
    # Once lattices order, a Gibbs chain sticks in one pattern. So does a twist where 1s may stack:
    # it is fitted to one arrangement of full and empty columns, and steers away from the others.
    stacks = ((0, 0, 1), (1, 0, 1)) not in constraint_for(settings.constraint).patterns
    if fugacity > _ORDERING_FUGACITY and (
        not method.has_particles or (method.looks_ahead and stacks)
    ):
        return MinimumParticles(
            math.inf,
            f"at a fugacity over {_ORDERING_FUGACITY:g} the 1s can settle into ordered patterns, "
            f"and the {method.name} sampler sticks in one of them",
        )
    if method.looks_ahead and has_many_dead_ends(settings):
        return MinimumParticles(
            math.inf,
            "this constraint has many dead ends, and a twist that is fitted among them can steer "
            "away from the lattices that matter",
        )
    if method.looks_ahead and fugacity != 1:
        return MinimumParticles(
            MIN_PARTICLES * min(max(fugacity, 1 / fugacity) ** 3, 10_000),
            f"at fugacity {fugacity:g} the twist errs on patterns too rare for so few particles",
        )
    return MinimumParticles(MIN_PARTICLES, "with so few, the runs can agree and all be wrong")


def is_unexplained(settings: Settings, variance: Variance) -> bool:
    """Return whether the runs vary so much more than their weights that no N can be predicted.

    The weights' estimate always falls as 1 / N. The rest of the variance comes from lineages that
    prove better or worse only many columns later, and it falls that fast only once N is large
    enough to keep the rare good ones. That N may be far past the limit.
    """
    short_memory = _is_calibrated(settings) and settings.fugacity <= _ORDERING_FUGACITY
    if short_memory or not settings.traits.has_particles or seldom_resamples(settings):
        return False
    explained = max(variance_limit(settings), _UNEXPLAINED_RATIO * variance.from_weights)
    return settings.particles >= _MIN_PARTICLES_TO_JUDGE and variance.between_runs > explained


def enough_particles(settings: Settings, variance: Variance) -> float:
    """Return about the smallest N at which nine seeds in ten give no warning.

    It assumes that the variance falls as 1 / N.
    """
    freedom = max(1, settings.runs - 1)
    # The sample variance of the next runs will follow a chi-square distribution.
    upper_quantile = variance.between_runs * float(chdtri(freedom, 0.1)) / freedom
    worst = max(variance.from_weights * WEIGHTS_MARGIN, upper_quantile)
    needed = settings.particles * worst / variance_limit(settings)
    return max(needed, minimum_particles(settings).particles)


def chance_explains(standard_errors: float, runs: int) -> bool:
    """Return whether a correct error bar could plausibly miss by this many standard errors."""
    return standard_errors <= stdtrit(runs - 1, 1 - 0.5 / UNLIKELY)
