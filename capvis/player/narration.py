"""The close-up's text: its pseudocode, and an explanation of each moment."""

import numpy as np

from capvis.player.detailed_steps import DetailedStep, Moment
from capvis.settings import Settings
from capvis.text import formatting

_SCHEMES = {
    "multinomial": "Each dot falls at random on the bar of weights",
    "stratified": "The bar of weights is cut into equal parts, and a dot falls at random in each",
    "systematic": "One random dot fixes the rest, evenly spaced along the bar of weights",
}


def pseudocode(settings: Settings) -> list[tuple[str, str]]:
    """Return the loop's lines in order, each as a phase and what that phase does."""
    strip = _strip_noun(settings)
    resample = "in proportion to the weights"
    if settings.ess_threshold == 0:
        resample = "never"
    elif settings.ess_threshold < 1:
        resample = f"if ESS < {settings.ess_threshold:g} N"
    if settings.traits.blind:
        return [
            ("resample", resample),
            ("propagate", f"draw a {strip} blind"),
            ("weigh", "0 if it does not fit"),
            ("update", "Ẑ ← Ẑ × mean weight"),
        ]
    return [
        ("weigh", f"count the {strip}s that fit"),
        ("resample", resample),
        ("propagate", "draw one that fits"),
        ("update", "Ẑ ← Ẑ × mean weight"),
    ]


def sentence(moment: Moment, details: tuple[DetailedStep, ...], settings: Settings) -> str:
    """Return the explanation of a moment. The script writes those for single rows itself."""
    detail, strip = details[moment.step], _strip_noun(settings)
    match moment.phase:
        case "chain":
            return (
                "Large lattices are too many to list, so sequential Monte Carlo (SMC) grows a few "
                f"at random, a {strip} at a time, and counts the choices that they meet. Each one "
                "is a particle. The faded picture shows how this run ends."
            )
        case "weigh":
            weighing = _blind_weighing if settings.traits.blind else _weighing
            return weighing(detail, moment.step, strip)
        case "resample":
            return _resampling(detail, settings)
        case "update":
            return _update(details, moment.step, settings)
    if settings.traits.blind:
        return (
            f"Each particle draws any {strip} that is valid on its own, without looking at what it "
            "has built. That is cheap, but nothing makes the two fit."
        )
    if not detail.alive.all():
        return (
            f"Each particle that still has weight draws one of the {strip}s that fit it, all "
            "equally likely. The others have reached a dead end."
        )
    why = "so a particle never breaks the rule"
    if moment.step == 0:
        why = "and these are the founders, whose colours their copies will keep"
    elif len(set(detail.parents)) < len(detail.parents):
        why = "so copies of one particle can part ways"
    return f"Each particle draws one of the {strip}s that fit it, all equally likely, {why}."


def _strip_noun(settings: Settings) -> str:
    """Return the word for what a step adds: "column" or "strip"."""
    return "column" if settings.strip_width == 1 else "strip"


def _weighing(detail: DetailedStep, step: int, strip: str) -> str:
    """Return the explanation of the fully adapted sampler's weights."""
    if not detail.weights.any():
        return f"No {strip} fits any particle that has weight: every one is at a dead end."
    living = np.flatnonzero(detail.carried)
    low, high = detail.factors[living].min(), detail.factors[living].max()
    if step == 0:
        return (
            f"A particle's weight ν is its room: the number of {strip}s that could come next. "
            f"Every particle starts empty, so each has ν = {high:,.0f}, and none is resampled."
        )
    spread = f"{high:,.0f} for each" if low == high else f"from {low:,.0f} to {high:,.0f}"
    crossed = not all(detail.filtered[place].may_be_one().all() for place in living)
    why = "With no resampling just before, it multiplies the weight carried so far."
    if np.all(detail.carried == 1):
        why = "More room means more ways to go on, so more weight."
    return (
        f"{'The rule keeps each ✕ from being a 1. ' * crossed}ν counts the {strip}s that still "
        f"fit: here {spread}. {why}"
    )


def _blind_weighing(detail: DetailedStep, step: int, strip: str) -> str:
    """Return the explanation of the bootstrap sampler's weights."""
    fitting, choices = int(detail.alive.sum()), detail.filtered[0].nu
    if not choices:
        return f"No {strip} is valid even on its own, so there is nothing to draw."
    stands_for = f"stands for all {choices:,.0f} that it was drawn from"
    if step == 0:
        return f"A first {strip} has nothing to clash with. Each {stands_for}: that is its weight."
    return (
        f"A {strip} that fits {stands_for}. One that breaks the rule (ringed) makes its particle "
        f"worthless, for good: weight 0. {fitting or 'None'} of {len(detail.alive)} "
        f"{'is' if fitting < 2 else 'are'} left."
    )


def _resampling(detail: DetailedStep, settings: Settings) -> str:
    """Return the explanation of a step's resampling, or of why there was none."""
    count, weights = settings.particles, detail.resampled_from
    if not detail.draws and settings.ess_threshold == 0:
        return (
            "Resampling is off, so every particle keeps its place and carries its weight along. "
            "None is replaced, but nothing stops the weights from drifting apart."
        )
    if not detail.draws:
        ess, limit = weights.sum() ** 2 / (weights**2).sum(), settings.ess_threshold * count
        # Rounding must not take the ESS below the limit that it is said to reach.
        shown = max(round(ess, 1), limit)
        return (
            "The effective sample size (ESS) says how many equal particles these weights are "
            f"worth: {shown:g} of {count}. That is not under {limit:g}, so each keeps its place "
            "and carries its weight along."
        )
    expectation = f"A particle's expected number of copies is {count} times its share of the bar"
    if settings.resampling != "residual":
        return (
            f"{_SCHEMES[settings.resampling]}. Each copies the particle under it. {expectation}. "
            f"{_outcome(detail)}"
        )
    drawn = sum(not draw.sure for draw in detail.draws)
    rest = "Nothing is left to chance"
    if drawn:
        rest = f"Then {formatting.plural(drawn, 'dot')} fell at random on what was left over"
    return (
        f"{expectation} of weights. Each whole one is a sure copy (■). {rest}. {_outcome(detail)}"
    )


def _outcome(detail: DetailedStep) -> str:
    """Return a sentence on how many particles got no copy, and if the heaviest was among them."""
    weights, dropped = detail.resampled_from, detail.copies == 0
    if not dropped.any():
        return "This time every particle gets one copy."
    count, luck = int(dropped.sum()), ""
    # Weights that differ only by rounding count as equal.
    if dropped[np.isclose(weights, weights.max())].all():
        luck = ": by chance, the heaviest" if count == 1 else ", including by chance the heaviest"
    return f"This time {count} of the {len(weights)} {'gets' if count == 1 else 'get'} none{luck}."


def _update(details: tuple[DetailedStep, ...], step: int, settings: Settings) -> str:
    """Return the explanation of how a step changes Ẑ."""
    detail = details[step]
    if not detail.weights.any():
        return (
            "Every weight is 0, so the estimated count Ẑ is 0 and the run ends. Such runs are "
            "part of what makes Ẑ right on average."
        )
    before = formatting.large_count(details[step - 1].log2_z, 4) if step else "1"
    mean, after = (
        formatting.rounded(detail.weights.mean(), 4),
        formatting.large_count(detail.log2_z, 4),
    )
    end = " That was the last step." if step == settings.steps - 1 else ""
    return (
        "The mean weight estimates how many ways a lattice has to go on, so it multiplies the "
        f"estimated count: Ẑ = {_trimmed(before)} × {_trimmed(mean)} ≈ {_trimmed(after)}.{end}"
    )


def _trimmed(number: str) -> str:
    """Remove trailing zeros after a decimal point, except in scientific notation."""
    return number.rstrip("0").rstrip(".") if "." in number and "×" not in number else number
