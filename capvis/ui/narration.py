"""What the step-through page says at each moment."""

import numpy as np

from capvis import wording
from capvis.settings import Settings
from capvis.studies.walkthrough import Moment, Stage

PHASES = {
    "chain": "The idea",
    "weigh": "Weigh",
    "resample": "Resample",
    "forward": "Propagate",
    "backward": "Propagate",
    "update": "Update",
}


def place(moment: Moment, stage: Stage) -> str:
    first, last = stage.before.shape[2] + 1, stage.after.shape[2]
    where = f"Column {last}" if first == last else f"Columns {first} to {last}"
    return "A lattice is a chain" if moment.phase == "chain" else where


def sentence(moment: Moment, stage: Stage, settings: Settings, particle: int) -> str:
    strip = "column" if settings.width == 1 else "strip"
    weights, filtered = stage.weights, stage.filtered[stage.ancestors[particle]]
    match moment.phase:
        case "chain":
            return (
                f"Treat each {strip} as one variable. It touches only the {strip}s beside it, so "
                f"the lattice becomes a chain, and SMC can grow it one link at a time."
            )
        case "weigh" if moment.step == 0:
            return (
                f"Every particle starts empty, so nothing is blocked: each has ν = "
                f"{weights[0]:,.0f} ways to fill the first {strip}, and none is resampled."
            )
        case "weigh":
            return (
                f"A 1 blocks the cell to its right (✕). A particle's weight ν counts the valid "
                f"ways left to fill the next {strip}: here from {weights.min():,.0f} to "
                f"{weights.max():,.0f}."
            )
        case "resample":
            dead = int(np.count_nonzero(stage.children == 0))
            return (
                f"The weights lie end to end, and {wording.several(len(weights), 'dot')} fell on "
                f"them. Each dot copies the particle under it, so {dead or 'none'} of them "
                f"{'is' if dead < 2 else 'are'} left with no copy."
            )
        case "forward":
            parent = f", a copy of the old {stage.ancestors[particle] + 1}," if moment.step else ""
            return (
                f"Particle {particle + 1}{parent} needs a new {strip}. Going down, each message "
                "adds up those above it that fit, or is 0 where a cell is blocked. The last row "
                f"adds up to ν = {filtered.nu:,.0f}."
            )
        case "backward":
            path = filtered.path(stage.after[particle, :, stage.before.shape[2] :])
            below = path[moment.row + 1] if moment.row + 1 < settings.rows else None
            chance = filtered.chances(moment.row, below)[path[moment.row]]
            drawn = "".join(map(str, filtered.patterns[path[moment.row]]))
            how = f"with probability {chance:.0%}: its share of the messages that fit."
            if chance == 1:
                how = "with no choice: a 1 would touch a 1 beside it or below it."
            return f"Going back up, row {moment.row + 1} became {drawn}, {how}"
    end = " That was the last step." if moment.step == settings.steps - 1 else ""
    return (
        f"Every particle has drawn a {strip} in the same way. The estimated count Ẑ is multiplied "
        f"by the mean of the weights, and the genealogy grows a generation.{end}"
    )


def formula(step: int, stages: tuple[Stage, ...]) -> str:
    """In LaTeX, with this step's numbers."""
    stage = stages[step]
    before = stages[step - 1].estimate if step else 1.0
    total, count = stage.weights.sum(), len(stage.weights)
    return (
        rf"\hat Z_{{{step + 1}}} = \hat Z_{{{step}}} \times \frac{{\sum_i \nu_i}}{{N}} = "
        rf"{_latex(before)} \times \frac{{{_latex(total)}}}{{{count}}} = {_latex(stage.estimate)}"
    )


def _latex(value: float) -> str:
    if value >= 1e7:
        mantissa, exponent = f"{value:.3e}".split("e")
        return rf"{mantissa} \cdot 10^{{{int(exponent)}}}"
    return f"{value:,.{int(value < 1e4)}f}".removesuffix(".0").replace(",", "{,}")
