"""The rules that decide which warnings an information rate gets."""

import math
from collections.abc import Sequence
from dataclasses import replace

from capvis.diagnostics import causes
from capvis.diagnostics.diagnosis import Advice, Diagnosis
from capvis.diagnostics.variance import MIN_PARTICLES
from capvis.settings import RateSettings

# The only setting, apart from N, that makes the samplers' work easier.
_ALTERNATIVE = "a smaller lattice"
# With a smaller share, the weights are too skewed for their spread to give the error.
_MIN_EFFECTIVE_SHARE = 0.5
# A bound on the bias under this, in bits per cell, is only rounding error.
_ROUNDING = 1e-12
# An advised N is this many times what should be just enough, since both come from a sample.
_MARGIN = 2.0


def diagnose_inputs(settings: RateSettings, effective: float) -> Diagnosis | None:
    """Return a warning if the inputs' effective sample size is too small a share of them."""
    if effective >= _MIN_EFFECTIVE_SHARE * settings.outputs:
        return None
    cause = causes.UnevenInputs(settings.particles, effective, settings.outputs)
    if not effective:
        return Diagnosis(cause, Advice(alternative=f"a larger N, or {_ALTERNATIVE}"))
    # For log-normal weights the share is exp(−variance).
    excess = math.log(effective / settings.outputs) / math.log(_MIN_EFFECTIVE_SHARE)
    return Diagnosis(cause, _more_particles(settings, excess))


def diagnose_bias(settings: RateSettings, bound: float, stderr: float) -> Diagnosis | None:
    """Return a warning if the bound on the rate's bias is more than its standard error."""
    allowed = max(stderr, _ROUNDING)
    if bound <= allowed:
        return None
    cause = causes.RateBias(settings.particles, bound)
    return Diagnosis(cause, _more_particles(settings, bound / allowed))


def about_count(diagnosis: Diagnosis) -> Diagnosis:
    """Return a warning about the count of valid lattices, with advice that applies to a rate."""
    if isinstance(diagnosis.cause, causes.NoValidLattice):
        return Diagnosis(causes.NothingToSend())
    advice = diagnosis.advice
    if advice.alternative:
        died = isinstance(diagnosis.cause, causes.AllRunsDied)
        advice = replace(advice, alternative="a larger N, or " * died + _ALTERNATIVE)
    return replace(diagnosis, advice=advice, context="In the count without noise")


def with_one_advice(found: Sequence[Diagnosis]) -> tuple[Diagnosis, ...]:
    """Return the warnings with advice only on the last, and enough to remove them all.

    That is the largest N that any of them advises, or no N if one of them knows of none.
    """
    advised = [each.advice for each in found if str(each.advice)]
    if not advised:
        return tuple(found)
    advice = max(advised, key=lambda each: each.particles or math.inf)
    *others, last = (replace(each, advice=Advice()) for each in found)
    return *others, replace(last, advice=advice)


def _more_particles(settings: RateSettings, factor: float) -> Advice:
    """Return advice to use the N that divides a variance or a bias by `factor`.

    They fall as 1 / N only once they are small. Until then 1 / √N is nearer.
    """
    needed = _MARGIN * factor**2 * max(settings.particles, MIN_PARTICLES)
    return Advice.more_particles(settings.particles, needed, _ALTERNATIVE)
