"""What a result says when it cannot be trusted: the cause, and what to try instead."""

import math
from collections.abc import Sequence

from capvis.constraints import constraint_for
from capvis.engine.trellis import widest
from capvis.settings import MAX_PARTICLES, MAX_WIDTH, Settings
from capvis.studies import trust
from capvis.studies.trust import Outcome, Variance
from capvis.text import formatting
from capvis.truth.reference import impossible_size

NOTHING_VALID = "No lattice of this size is valid: Z is 0, so there is no capacity."
_UNTRUSTED = "the error bar cannot be trusted"
# A variance of ln Ẑ that is only rounding.
_TIED = 1e-24


def warnings_for(settings: Settings, runs: Sequence[Outcome]) -> tuple[str, ...]:
    deaths = [run.died_in_column for run in runs if run.died_in_column]
    if len(deaths) == len(runs):
        return (extinction(settings, deaths),)
    if trust.why_exact(settings):
        return ()
    variance = trust.variance_of(settings, runs)
    doubt = doubt_about(settings, variance)
    if deaths:
        doubt = doubt or f"{_too_few(settings)}, so {_UNTRUSTED}. {_advice(settings, variance)}"
        return (
            f"Every particle died in {len(deaths):,} of {len(runs):,} runs, at {_where(deaths)}. "
            f"Those count as Ẑ = 0. {doubt}",
        )
    if len(runs) == 1:
        alone = "One run has no error bar: that takes two runs or more."
        return (alone, doubt) if doubt else (alone,)
    if not doubt and variance.between_runs < _TIED and not settings.traits.looks_ahead:
        doubt = (
            f"Every run gave the same value, so {_UNTRUSTED}. Either nothing is left to chance "
            f"here, or {_too_few(settings)} to meet the rare patterns that matter."
        )
    return (doubt,) if doubt else ()


def doubt_about(settings: Settings, variance: Variance) -> str | None:
    """Why the error bar cannot be trusted and what to try instead, or None if it can be."""
    floor, too_few = trust.floor_for(settings), _too_few(settings)
    if floor.particles == math.inf:
        return f"At any N {_UNTRUSTED}: {floor.reason}. Try the adapted method."
    if max(variance) > trust.trusted_variance(settings):
        problem = f"{too_few} for this lattice, so {_UNTRUSTED}"
        if not settings.traits.has_particles:
            problem += ": the tree sampler's runs can agree with each other and all read high"
        elif trust.seldom_resampled(settings):
            problem = f"{too_few} with so little resampling, so {_UNTRUSTED}"
        return f"{problem}. {_advice(settings, variance)}"
    if settings.particles < floor.particles:
        return f"{too_few}, so {_UNTRUSTED}: {floor.reason}. {_advice(settings, variance)}"
    return None


def extinction(settings: Settings, deaths: Sequence[int], lattices_exist: bool = False) -> str:
    """What it means that every run died, in these columns."""
    if proves_nothing_valid(settings, deaths):
        return NOTHING_VALID
    runs = f" in all {len(deaths):,} runs," if len(deaths) > 1 else ""
    fact = f"Every particle died{runs} at {_where(deaths)}, so Ẑ is 0 and there is no estimate."
    remedy = f"a larger N, or {_other(settings)}"
    if lattices_exist or _has_plain_lattice(settings):
        return f"{fact} Valid lattices do exist: try {remedy}."
    return f"{fact} There may be no valid lattice of this size. To look harder, try {remedy}."


def proves_nothing_valid(settings: Settings, deaths: Sequence[int]) -> bool:
    """Whether Z is sure to be 0, given that runs died in these columns."""
    # The first strip is drawn from all that are valid, so only an empty choice can kill it.
    at_once = min(deaths) == settings.strip_width
    return bool(at_once or trust.why_exact(settings) or impossible_size(settings.lattice))


def advice(particles: int, needed: float, otherwise: str) -> str:
    needed = max(needed, trust.WEIGHTS_MARGIN * particles)
    if needed <= MAX_PARTICLES:
        return f"Try N = {formatting.round_up(needed):,} or more."
    return f"No N within the limit may be enough; try {otherwise}."


def _advice(settings: Settings, variance: Variance) -> str:
    return advice(settings.particles, trust.enough_particles(settings, variance), _other(settings))


def _other(settings: Settings) -> str:
    """The next thing to try, where N alone will not do."""
    method = settings.traits
    if method.blind or not method.has_particles:
        return "the adapted method"
    if method.looks_ahead and trust.hazards_for(settings).doomed > 0:
        return "the adapted method"
    if not method.looks_ahead and not trust.has_many_dead_ends(settings):
        return "the twisted method"
    can_widen = settings.width < widest(settings.constraint, MAX_WIDTH, False)
    return "a wider strip" if can_widen else "a smaller lattice"


def _too_few(settings: Settings) -> str:
    return f"N = {settings.particles:,} is too small"


def _has_plain_lattice(settings: Settings) -> bool:
    """Whether all 0s, or all 1s, is valid."""
    patterns = constraint_for(settings.constraint).patterns
    return any(all(any(bit != fill for *_, bit in each) for each in patterns) for fill in (0, 1))


def _where(columns: Sequence[int]) -> str:
    first, last = min(columns), max(columns)
    return f"column {first}" if first == last else f"columns {first} to {last}"
