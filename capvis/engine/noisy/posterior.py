"""The model for a lattice seen through noise: each cell has a weight of its own.

A received value makes a 1 in its cell more or less likely than a 0, by a factor called its odds.
The likelihood of the whole output is a sum, over valid lattices, of the product of their 1s' odds.
That is a count with a fugacity for each cell, so SMC estimates it as it does Z.

Its twist looks ahead to the values that are still to come. Belief propagation, in which neighbours
exchange their probabilities of being 0, estimates how likely each undrawn cell is to be a 1. A 1
that would forbid it is penalised to match. Only patterns of two 1s are used: any twist is valid.
"""

import numpy as np

from capvis.arrays import Reals
from capvis.constraints import constraint_for, constraint_of, shifted
from capvis.engine.model import Model, Twist, build_model
from capvis.engine.trellis import trellis_for
from capvis.settings import Settings

# Odds past e**36 round to certainty in a double, and larger ones could overflow a strip's weight.
MAX_LOG_ODDS = 36.0
_PROPAGATION_ROUNDS = 8


def look_ahead(settings: Settings, log_odds: Reals) -> Reals:
    """Return the log twist of each cell's 1, found by loopy belief propagation.

    For odds of shape (..., rows, columns), the result has shape (..., reach, rows, columns). Item k
    is the log probability that a cell's neighbours k + 1 or more columns to its right are all 0.
    """
    rule = constraint_for(settings.constraint)
    neighbours = constraint_of(each for each in rule.patterns if len(each) == 2).neighbours
    # incoming[offset]: the log probability that a cell's neighbour there would be 0 without it.
    incoming = {offset: np.zeros_like(log_odds) for offset in neighbours}
    for _ in range(_PROPAGATION_ROUNDS):
        belief = log_odds + sum(incoming.values())
        for down, right in neighbours:
            message = shifted(-np.log1p(np.exp(belief - incoming[-down, -right])), (down, right))
            # Damped, because undamped messages oscillate between the two checkerboards.
            incoming[down, right] = (incoming[down, right] + message) / 2
    return np.stack(
        [
            sum(
                (incoming[offset] for offset in incoming if offset[1] > beyond),
                np.zeros_like(log_odds),
            )
            for beyond in range(rule.column_reach)
        ],
        axis=-3,
    )


def posterior_model(settings: Settings, log_odds: Reals, ahead: Reals) -> Model:
    """Build the model whose Z is the sum, over valid lattices, of the product of their 1s' odds."""
    trellis = trellis_for(settings.constraint, settings.strip_width)
    rows, width, steps, reach = settings.rows, trellis.width, settings.steps, len(ahead)
    # Empty columns on the left stand for the first front, and on the right fill the last strip.
    margins = ((0, 0), (reach, steps * width - settings.columns))
    odds, ahead = np.pad(log_odds, margins), np.pad(ahead, ((0, 0), *margins))
    ends = reach + width * np.arange(1, steps + 1)
    span = max(width, reach)
    # (steps, rows, span): the twist of each 1 in the last `span` columns after each step.
    factors: Reals = np.zeros((steps, rows, span))
    for behind in range(reach):
        factors[:, :, -1 - behind] = ahead[behind][:, ends - 1 - behind].T
    factors = np.maximum(factors, -2 * MAX_LOG_ODDS).reshape(steps * rows, span)
    twist = Twist(
        trellis=trellis,
        stage=np.arange(steps),
        kind=np.arange(steps * rows).reshape(steps, rows),
        log_twist=np.einsum("kw,sew->kse", factors[:, -width:], trellis.cells)[..., None],
        log_older_twist=factors[:, :-width],
    )
    by_kind = odds[:, reach:].reshape(rows, steps, width).transpose(1, 0, 2).reshape(-1, width)
    return build_model(settings, twist, by_kind)
