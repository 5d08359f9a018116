"""The twist for a lattice seen through noise, from belief propagation over the values to come.

Each place where a forbidden pattern could lie sends a message to each of its cells: the log of the
probability that its other cells do not all match. That lowers the cell's odds of matching too. A
cell's belief is its own log odds plus its messages, and the next messages follow from the beliefs.

After a step of SMC, the patterns that reach into later columns have not been enforced yet. Their
messages to the particle's cells are its log twist. Any twist is valid, so errors here only add
variance.
"""

import numpy as np

from capvis.arrays import Reals
from capvis.constraints import constraint_for
from capvis.constraints.patterns import Pattern, extent
from capvis.settings import Lattice

# Odds past e**36 round to certainty in a double, and larger ones could overflow a strip's weight.
MAX_LOG_ODDS = 36.0
_ROUNDS = 4
# Overlapping patterns count the same evidence many times. With messages at full strength, the
# beliefs under run-length limits settle on one periodic lattice, and the twist steers away from
# all others. Raising the messages to this power (fractional belief propagation) prevents that.
_POWER = 0.5
# Undamped messages oscillate, as between the two checkerboards of hard squares.
_DAMPING = 0.5
_ALMOST_ONE = 1 - 1e-12


def look_ahead(lattice: Lattice, log_odds: Reals) -> Reals:
    """Return the log twist of each cell's 1, given each cell's log odds of being a 1.

    For odds of shape (..., rows, columns), the result has shape (..., reach, rows, columns). Item k
    is the sum of the messages from the patterns that end more than k columns to the cell's right.
    """
    rule, beliefs = constraint_for(lattice.constraint), log_odds.copy()
    placed = [_PlacedPattern(each, log_odds.shape) for each in rule.patterns_within(lattice.size)]
    for _ in range(_ROUNDS):
        for each in placed:
            each.update(beliefs)
    ahead = np.zeros((rule.column_reach, *log_odds.shape))
    for each in placed:
        for place, beyond, message in zip(each.places, each.beyond, each.messages, strict=True):
            ahead[:beyond][place] += message
    return np.moveaxis(np.clip(ahead, -MAX_LOG_ODDS, MAX_LOG_ODDS), 0, -3)


class _PlacedPattern:
    """One forbidden pattern at every place where it fits, with its messages to its cells."""

    def __init__(self, pattern: Pattern, shape: tuple[int, ...]) -> None:
        height, width = extent(pattern)
        down, across = shape[-2] - height + 1, shape[-1] - width + 1
        # For each of the pattern's cells: where it can lie, how many of the pattern's columns are
        # to its right, and the sign that turns the log odds of a 1 into those of a match.
        self.places = [np.s_[..., r : r + down, c : c + across] for r, c, _ in pattern]
        self.beyond = [width - 1 - column for _, column, _ in pattern]
        self.signs = np.reshape([2.0 * bit - 1 for *_, bit in pattern], (-1, *[1] * len(shape)))
        self.messages = np.zeros((len(pattern), *shape[:-2], down, across))

    def update(self, beliefs: Reals) -> None:
        """Recompute the messages, and add their change to `beliefs`."""
        # A cell's reply to a pattern leaves out what that pattern told it.
        replies = np.stack([beliefs[place] for place in self.places]) - self.messages / _POWER
        matches = 1 / (1 + np.exp(np.clip(-self.signs * replies, -MAX_LOG_ODDS, MAX_LOG_ODDS)))
        others_match = _ALMOST_ONE * matches.prod(axis=0) / matches
        changes = _DAMPING * (_POWER * self.signs * np.log1p(-others_match) - self.messages)
        self.messages += changes
        for place, change in zip(self.places, changes, strict=True):
            beliefs[place] += change
