"""From a pilot's profiles to a verdict on settings that someone else chose."""

import math
from dataclasses import replace
from typing import NamedTuple

from capvis.engine.simd.lanes import LANES
from capvis.running.costs import cost_of
from capvis.running.forecast import predict_seconds
from capvis.running.limits import check_limits
from capvis.settings import Settings
from capvis.studies.doubts import NOTHING_VALID, doubt_about
from capvis.studies.pilot import PILOT_DIED, Profile
from capvis.studies.trust import why_exact
from capvis.text import formatting


class Verdict(NamedTuple):
    sound: bool
    text: str


def judge(settings: Settings, profiles: list[Profile], workers: int) -> Verdict:
    """Is N enough, and is this W worth its cost? `profiles` must include the settings' method."""
    check_limits(settings)
    own = {
        each.settings.width: each for each in profiles if each.settings.method == settings.method
    }
    profile = own[settings.strip_width]
    time = formatting.duration(predict_seconds(settings, workers))
    if any(each.nothing_valid for each in profiles):
        return Verdict(False, NOTHING_VALID)
    if reason := why_exact(settings):
        return Verdict(True, f"Exact: {reason}, so any N will do. It takes about {time}.")
    if profile.variance == math.inf:
        return Verdict(False, PILOT_DIED)
    if doubt := doubt_about(settings, profile.variance_at(settings.particles)):
        return Verdict(False, doubt)
    error = formatting.rounded(profile.stderr(settings.particles, settings.runs))
    runs = formatting.plural(settings.runs, "run")
    text = f"N is enough: expect a standard error of about {error} from {runs}, in {time}."

    def price(each: Profile) -> float:
        return each.variance * cost_of(replace(each.settings, particles=LANES)).run_seconds()

    best = min(own.values(), key=price)
    if best.exact:
        text += f" W = {best.settings.width} would give the exact answer."
    elif price(profile) > 2 * price(best) > 0:
        gain = formatting.rounded(price(profile) / price(best))
        text += f" W = {best.settings.width} would reach the same error about {gain} times sooner."
    return Verdict(True, text)
