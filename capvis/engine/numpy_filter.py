"""Forward filtering for one particle and any constraint, in plain NumPy.

A strip is filled from the top row down. Whether a row fits depends only on the state of the rows
above it: the set of places at which a forbidden pattern could still be completed. For each state
the filter finds the total weight of the ways to get there. These are the messages. The last row's
add up to ν, and reading them from the bottom up draws a strip.

This shares only the constraint with the kernels, so it checks them. It also gives the messages that
the player shows.
"""

from dataclasses import dataclass
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capvis.arrays import Reals
from capvis.constraints import Constraint
from capvis.constraints.patterns import Pattern, extent


class Transitions(NamedTuple):
    """The ways to add one row to a strip. Each array has an entry for each way."""

    # The states before and after the row, and the index of the row's choice.
    source: NDArray[np.intp]
    target: NDArray[np.intp]
    choice: NDArray[np.intp]
    # The total weight of the fillings down to this row that end with this move.
    weight: Reals


@dataclass(frozen=True)
class FilteredStrip:
    """The result of forward filtering for the strip that follows one particle."""

    # (choices, width): what a row of the strip can be.
    choices: NDArray[np.uint8]
    rows: list[Transitions]

    @property
    def messages(self) -> Reals:
        """The total weight of the strip down to each row, by that row's choice: (rows, choices)."""
        return np.array([self._by_choice(moves, moves.weight) for moves in self.rows])

    @property
    def nu(self) -> float:
        """The resampling weight: the total weight of the strips that fit."""
        return float(self.rows[-1].weight.sum())

    def path(self, strip: NDArray) -> list[int]:
        """Return the index in `choices` of each row of a strip."""
        return [self.choices.tolist().index(row) for row in strip.tolist()]

    def probabilities(self, row: int, path: list[int]) -> Reals:
        """Return backward sampling's distribution for a row, given the rows of `path` below it."""
        moves = self.rows[row]
        weights = self._by_choice(moves, moves.weight * self._completable(row, path)[0])
        return weights / weights.sum()

    def may_be_one(self) -> NDArray[np.bool_]:
        """Return which cells, (rows, width), are 1 in at least one strip that fits."""
        completable = zip(self.rows, self._completable(0), strict=True)
        return np.array(
            [self.choices[moves.choice[kept]].any(axis=0) for moves, kept in completable]
        )

    def _completable(self, first: int, path: list[int] | None = None) -> list[NDArray[np.bool_]]:
        """Return, for each row from `first` on, which of its moves can reach the strip's bottom.

        If `path` is given, the rows below must follow it.
        """
        found = [np.ones(len(self.rows[-1].target), bool)]
        for row in range(len(self.rows) - 1, first, -1):
            moves = self.rows[row]
            usable = found[-1] if path is None else found[-1] & (moves.choice == path[row])
            found.append(np.isin(self.rows[row - 1].target, moves.source[usable]))
        return found[::-1]

    def _by_choice(self, moves: Transitions, weights: Reals) -> Reals:
        """Sum a value for each move into a total for each choice."""
        return np.bincount(moves.choice, weights, len(self.choices)).astype(float)


def filter_forward(
    rule: Constraint, lattice: NDArray, width: int, fugacity: float = 1.0
) -> FilteredStrip:
    """Compute the messages for the strip that follows `lattice`, which may have no columns."""
    choices = np.array(list(product((0, 1), repeat=width)), np.uint8)
    valid = ~rule.clashes(choices[:, None]).any(axis=(1, 2))
    choices = choices[valid] if valid.any() else choices
    weights = float(fugacity) ** choices.sum(axis=1)
    # A state is an integer with a bit for each placement that agrees with all the rows so far.
    placements = _placements(rule, lattice, width)
    states, rows = [(1 << len(placements)) - 1], []
    messages: Reals = np.ones(1)
    for row in range(len(lattice)):
        agreeing, ending = _row_masks(placements, row, choices)
        numbers: dict[int, int] = {}
        found = [
            (source, numbers.setdefault(state & mask, len(numbers)), choice)
            for source, state in enumerate(states)
            for choice, mask in enumerate(agreeing)
            if not state & mask & ending
        ]
        source, target, choice = np.array(found, np.intp).reshape(-1, 3).T
        rows.append(Transitions(source, target, choice, messages[source] * weights[choice]))
        states, messages = list(numbers), np.bincount(target, rows[-1].weight).astype(float)
    return FilteredStrip(choices, rows)


def _placements(rule: Constraint, lattice: NDArray, width: int) -> list[Pattern]:
    """Return the placements: the sets of cells in the strip that would complete a pattern.

    Each cell is (row, column, bit), with columns counted from the strip's first.
    """
    cells, built, found = lattice.tolist(), lattice.shape[1], set()
    for pattern in rule.patterns:
        height, length = extent(pattern)
        lefts = range(max(0, built - length + 1), built + width - length + 1)
        for top, left in product(range(len(cells) - height + 1), lefts):
            placed = [(top + down, left + across, bit) for down, across, bit in pattern]
            if all(cells[row][column] == bit for row, column, bit in placed if column < built):
                found.add(tuple((r, c - built, bit) for r, c, bit in placed if c >= built))
    return sorted(found)


def _row_masks(placements: list[Pattern], row: int, choices: NDArray) -> tuple[list[int], int]:
    """Return the placements that agree with each choice for a row, and those that end in it."""
    options, ending = choices.tolist(), 0
    agreeing = [(1 << len(placements)) - 1] * len(options)
    for number, placement in enumerate(placements):
        if placement[0][0] <= row <= placement[-1][0]:
            ending |= (placement[-1][0] == row) << number
            given = [(column, bit) for at, column, bit in placement if at == row]
            for choice, option in enumerate(options):
                if any(option[column] != bit for column, bit in given):
                    agreeing[choice] &= ~(1 << number)
    return agreeing, ending
