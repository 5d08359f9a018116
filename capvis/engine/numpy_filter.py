"""Forward filtering for one particle and any constraint, in plain NumPy.

A strip is filled from the top row down. Whether a row fits depends only on the few rows above it,
so a table with one axis for each of those rows can hold the number of ways to get there. These
are the messages. The last row's add up to ν, and reading them from the bottom up draws a strip.

This shares only the constraint with the kernels, so it checks them. It also gives the messages that
the player shows.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from capvis.arrays import Reals
from capvis.constraints import Constraint


@dataclass(frozen=True)
class FilteredStrip:
    """The result of forward filtering for the strip that follows one particle."""

    # (choices, width): what a row of the strip can be.
    choices: NDArray[np.uint8]
    # For each row, its weight given the rows above: one axis for each, and the row's own last.
    factors: list[Reals]
    # For each row, the weight of all ways to fill the strip down to it, by how the last rows end.
    forward: list[Reals]

    @property
    def messages(self) -> Reals:
        """The total weight of the strip down to each row, by that row's choice: (rows, choices)."""
        return np.array([_last_axis_marginal(table) for table in self.forward])

    @property
    def nu(self) -> float:
        """The resampling weight: the total weight of the strips that fit."""
        return float(self.forward[-1].sum())

    def path(self, strip: NDArray) -> list[int]:
        """Return the index in `choices` of each row of a strip."""
        return [self.choices.tolist().index(row) for row in strip.tolist()]

    def probabilities(self, row: int, path: list[int]) -> Reals:
        """Return backward sampling's distribution for a row, given the rows of `path` below it."""
        table = self.forward[row]
        for lower in range(row + 1, min(row + 1 + table.ndim, len(path))):
            factor = self.factors[lower]
            for choice in reversed(path[row + 1 : lower + 1]):
                factor = factor[..., choice]
            table = table * factor
        weights = _last_axis_marginal(table)
        return weights / weights.sum()

    def may_be_one(self) -> NDArray[np.bool_]:
        """Return which cells, (rows, width), are 1 in at least one strip that fits."""
        onward, found = np.ones_like(self.forward[-1]), []
        for forward, factor in zip(self.forward[::-1], self.factors[::-1], strict=True):
            found.append(_last_axis_marginal(forward * onward) @ self.choices > 0)
            onward = (factor * onward).sum(axis=-1)
        return np.array(found[::-1])


def filter_forward(
    rule: Constraint, lattice: NDArray, width: int, fugacity: float = 1.0
) -> FilteredStrip:
    """Compute the messages for the strip that follows `lattice`, which may have no columns."""
    choices = np.array(list(product((0, 1), repeat=width)), np.uint8)
    valid = ~rule.clashes(choices[:, None]).any(axis=(1, 2))
    choices = choices[valid] if valid.any() else choices
    # Above the top there are no rows. The first choice is a placeholder, which no pattern reads.
    table = np.zeros((len(choices),) * rule.row_reach)
    table.flat[0] = 1.0
    weights = float(fugacity) ** choices.sum(axis=1)
    factors = [_allowed(rule, lattice, choices, row) * weights for row in range(len(lattice))]
    forward = []
    for factor in factors:
        table = (table[..., None] * factor).sum(axis=0)
        forward.append(table)
    return FilteredStrip(choices, factors, forward)


def _allowed(rule: Constraint, lattice: NDArray, choices: NDArray, row: int) -> NDArray[np.bool_]:
    """Return which choices for `row` and the rows above complete no pattern that ends in `row`."""
    built, width = lattice.shape[1], choices.shape[1]
    allowed = np.ones((len(choices),) * (rule.row_reach + 1), bool)
    for pattern in rule.patterns:
        bottom, right = (max(cell[axis] for cell in pattern) for axis in (0, 1))
        top = row - bottom
        if top < 0:
            continue
        for left in range(max(0, built - right), built + width - right):
            placed = [(down, left + across, bit) for down, across, bit in pattern]
            if any(
                lattice[top + down, column] != bit for down, column, bit in placed if column < built
            ):
                continue
            matches = np.ones((allowed.ndim, len(choices)), bool)
            for down, column, bit in placed:
                if column >= built:
                    matches[down - bottom - 1] &= choices[:, column - built] == bit
            allowed[np.ix_(*matches)] = False
    return allowed


def _last_axis_marginal(table: Reals) -> Reals:
    """Sum a table over every axis except the last."""
    return table.reshape(-1, table.shape[-1]).sum(axis=0)
