"""Checks settings that a user chose against the profiles from a pilot."""

import math
from dataclasses import replace
from typing import NamedTuple

from capvis.diagnostics import causes
from capvis.diagnostics.rules import diagnose_variance
from capvis.diagnostics.variance import why_exact
from capvis.engine.simd.lanes import LANES
from capvis.running.costs import cost_of
from capvis.running.forecast import predict_seconds
from capvis.running.limits import check_limits
from capvis.settings import Settings
from capvis.studies.pilot import Profile
from capvis.text import formatting


class Verdict(NamedTuple):
    """Whether settings give an error bar that can be trusted, with an explanation for the user."""

    sound: bool
    text: str


def check_settings(settings: Settings, profiles: list[Profile], workers: int) -> Verdict:
    """Return whether N is large enough, and say if another W would be much faster.

    `profiles` must include the settings' own method.
    """
    check_limits(settings)
    by_width = {
        each.settings.width: each for each in profiles if each.settings.method == settings.method
    }
    profile = by_width[settings.strip_width]
    time = formatting.duration(predict_seconds(settings, workers))
    if any(each.no_valid_lattice for each in profiles):
        return Verdict(False, str(causes.NoValidLattice()))
    if reason := why_exact(settings):
        return Verdict(True, f"Exact: {reason}, so any N will do. It takes about {time}.")
    if profile.variance == math.inf:
        return Verdict(False, str(causes.PilotDied()))
    if diagnosis := diagnose_variance(settings, profile.variance_at(settings.particles)):
        return Verdict(False, str(diagnosis))
    error = formatting.rounded(profile.stderr(settings.particles, settings.runs))
    runs = formatting.plural(settings.runs, "run")
    text = f"N is enough: expect a standard error of about {error} from {runs}, in {time}."

    def cost_for_equal_error(each: Profile) -> float:
        return each.variance * cost_of(replace(each.settings, particles=LANES)).run_seconds()

    best = min(by_width.values(), key=cost_for_equal_error)
    if best.exact:
        text += f" W = {best.settings.width} would give the exact answer."
    elif cost_for_equal_error(profile) > 2 * cost_for_equal_error(best) > 0:
        gain = formatting.rounded(cost_for_equal_error(profile) / cost_for_equal_error(best))
        text += f" W = {best.settings.width} would reach the same error about {gain} times sooner."
    return Verdict(True, text)
