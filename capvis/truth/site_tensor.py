"""The tensor that each cell contributes to a tensor network whose contraction is Z.

The tensor is built from an automaton that reads the lattice from its top left corner, as in the
Baker-Bird algorithm for matching patterns in two dimensions. A cell receives one state from the
left and one from above, and passes one to the right and one down:

- A horizontal state holds the last few cells of the row, which is enough to tell which rows of
  which patterns end at this cell.
- A vertical state holds the partial matches: the patterns whose first few rows ended in the cells
  directly above.

The states are the values of the tensor's four indices, or bonds. Contraction is costly in their
number, so states with the same future are merged.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from capvis.arrays import Reals
from capvis.constraints.patterns import Pattern, extent, write_pattern

States = NDArray[np.intp]

# An automaton is abandoned if it has more transitions than this, before any merging.
_MAX_TRANSITIONS = 40_000
_MAX_BLOCK_TRANSITIONS = 300_000
FORBIDDEN = -1


@dataclass(frozen=True, eq=False)
class Site:
    """The automaton for one cell, or for one block of cells.

    `right` and `down` hold the states that are passed on, indexed by [state from the left, state
    from above, filling of the cells]. Both are `FORBIDDEN` where the filling completes a pattern.
    """

    right: States
    down: States
    # The number of 1s in each filling.
    ones: States

    @property
    def bonds(self) -> tuple[int, int]:
        """The numbers of horizontal and of vertical states."""
        return self.right.shape[0], self.right.shape[1]

    def tensor(self, fugacity: float) -> Reals:
        """Return the total weight of the fillings, indexed by [left, up, right, down]."""
        weights = np.zeros(self.bonds * 2)
        left, up, filling = valid = np.nonzero(self.right != FORBIDDEN)
        place = left, up, self.right[valid], self.down[valid]
        np.add.at(weights, place, float(fugacity) ** self.ones[filling])
        return weights

    def transposed(self) -> "Site":
        """Return the automaton for the lattice with its rows and columns swapped."""
        return Site(self.down.swapaxes(0, 1), self.right.swapaxes(0, 1), self.ones)


@lru_cache(maxsize=32)
def finite_site(patterns: tuple[Pattern, ...]) -> Site | None:
    """Return the automaton for a finite lattice, or None if it has too many states.

    State 0 enters at the top and left edges. Any state may leave at the bottom and right edges.
    """
    # A vertical state has one bit for each row of each pattern: whether that row may match next.
    rows = [row for pattern in patterns for row in _rows_of(pattern)]
    ends = np.cumsum([extent(pattern)[0] for pattern in patterns]).tolist()
    first_rows = sum(1 << start for start in [0, *ends][:-1])
    last_rows = sum(1 << end - 1 for end in ends)
    reach = max([1, *map(len, rows)]) - 1

    # The horizontal states are all strings of up to `reach` cells. Near the left edge they are
    # shorter, so that no pattern matches where it would cross the edge.
    histories = [bin(number)[3:] for number in range(1, 2 << reach)]
    windows = [history + bit for history in histories for bit in "01"]
    numbers = {history: number for number, history in enumerate(histories)}
    following = [numbers[window[max(0, len(window) - reach) :]] for window in windows]
    matching = [
        sum(1 << place for place, row in enumerate(rows) if _ends_with(window, row))
        for window in windows
    ]

    partial_matches, found, table = [0], {0: 0}, []
    for above in partial_matches:  # the list grows as new states are found
        for rows_ending_here in matching:
            matched = (above | first_rows) & rows_ending_here
            if matched & last_rows:
                table.append(FORBIDDEN)
                continue
            if (below := matched << 1) not in found:
                found[below] = len(found)
                partial_matches.append(below)
            table.append(found[below])
        if len(found) * len(windows) > _MAX_TRANSITIONS:
            return None
    down = np.reshape(table, (-1, len(histories), 2)).swapaxes(0, 1)
    right = np.where(down == FORBIDDEN, FORBIDDEN, np.reshape(following, (-1, 1, 2)))
    return _merged(_reachable(Site(right, down, np.arange(2))))


@lru_cache(maxsize=16)
def bulk_site(patterns: tuple[Pattern, ...], period: int = 1) -> Site | None:
    """Return the automaton for a square block of `period` rows, far from any edge.

    It has no states if no large lattice is valid. Returns None if it has too many.
    """
    if (site := finite_site(patterns)) is None:
        return None
    site = _merged(_pruned(site))
    for _ in range(2):
        if (row := _side_by_side(site, period)) is None:
            return None
        site = _merged(_pruned(row)).transposed()
    return site


def _rows_of(pattern: Pattern) -> list[str]:
    """Return a pattern's rows as text, with a dot for a cell that may hold anything."""
    return write_pattern(pattern).split("/")


def _ends_with(cells: str, row: str) -> bool:
    """Return whether a string of cells ends with a match for one row of a pattern."""
    pairs = zip(reversed(cells), reversed(row), strict=False)
    return len(cells) >= len(row) and all(wanted in (".", cell) for cell, wanted in pairs)


def _side_by_side(site: Site, count: int) -> Site | None:
    """Return the automaton for `count` sites in a row, or None if it has too many transitions."""
    row = site
    for _ in range(count - 1):
        horizontal, vertical, fillings = site.right.shape
        if row.right.size * vertical * fillings > _MAX_BLOCK_TRANSITIONS:
            return None
        # The axes are [left, up of the row, its filling, up of the new site, its filling].
        valid = (row.right != FORBIDDEN)[..., None, None] & (site.right[row.right] != FORBIDDEN)
        outputs = site.right[row.right], row.down[..., None, None] * vertical + site.down[row.right]
        shape = horizontal, row.bonds[1] * vertical, len(row.ones) * fillings
        right, down = (
            np.where(valid, each, FORBIDDEN).swapaxes(2, 3).reshape(shape) for each in outputs
        )
        row = Site(right, down, np.add.outer(row.ones, site.ones).ravel())
    return row


def _reachable(site: Site) -> Site:
    """Remove the states that no lattice reaches from state 0."""
    horizontal = vertical = np.zeros(1, np.intp)
    while True:
        inputs, count = np.ix_(horizontal, vertical), len(horizontal) + len(vertical)
        valid = site.right[inputs] != FORBIDDEN
        horizontal = np.union1d(horizontal, site.right[inputs][valid])
        vertical = np.union1d(vertical, site.down[inputs][valid])
        if len(horizontal) + len(vertical) == count:
            return _restricted(site, horizontal, vertical)


def _pruned(site: Site) -> Site:
    """Remove the states that occur only near an edge: those that no cell passes on, or accepts."""
    while True:
        left, up, _ = valid = np.nonzero(site.right != FORBIDDEN)
        horizontal = np.intersect1d(left, site.right[valid])
        vertical = np.intersect1d(up, site.down[valid])
        if (len(horizontal), len(vertical)) == site.bonds:
            return site
        site = _restricted(site, horizontal, vertical)


def _restricted(site: Site, horizontal: States, vertical: States) -> Site:
    """Keep only these states, and forbid the transitions that lead to any other."""
    labels = [np.full(bond, FORBIDDEN) for bond in site.bonds]
    for label, kept in zip(labels, (horizontal, vertical), strict=True):
        label[kept] = np.arange(len(kept))
    inputs, relabelled = np.ix_(horizontal, vertical), _relabelled(site, *labels)
    return Site(relabelled.right[inputs], relabelled.down[inputs], site.ones)


def _merged(site: Site) -> Site:
    """Merge the states that have the same future, by Moore's partition refinement."""
    if site.right.size == 0:
        return site
    # All states start in one class, which is split wherever transitions lead to different classes.
    horizontal, vertical = (np.zeros(bond, np.intp) for bond in site.bonds)
    while True:
        classes = _relabelled(site, horizontal, vertical)
        outputs = np.stack([classes.right, classes.down], axis=-1)
        refined = _classes(outputs), _classes(outputs.swapaxes(0, 1))
        if all(map(np.array_equal, refined, (horizontal, vertical))):
            break
        horizontal, vertical = refined
    inputs = np.ix_(*(np.unique(each, return_index=True)[1] for each in refined))
    return Site(classes.right[inputs], classes.down[inputs], site.ones)


def _classes(table: States) -> States:
    """Number the distinct entries along a table's first axis, in order of first appearance."""
    numbers: dict[bytes, int] = {}
    return np.array([numbers.setdefault(entry.tobytes(), len(numbers)) for entry in table])


def _relabelled(site: Site, horizontal: States, vertical: States) -> Site:
    """Replace each state that is passed on by its label, which may be `FORBIDDEN`."""
    # `FORBIDDEN` is -1, so as an index it selects the appended entry.
    right = np.append(horizontal, FORBIDDEN)[site.right]
    down = np.append(vertical, FORBIDDEN)[site.down]
    forbidden = (right == FORBIDDEN) | (down == FORBIDDEN)
    right[forbidden] = down[forbidden] = FORBIDDEN
    return Site(right, down, site.ones)
