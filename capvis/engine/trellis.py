"""A strip of columns as a path through a graph, so that strips can be counted without listing them.

A strip is built one row at a time, from the bottom up. To tell whether a row may go on top, one
need not know all the rows below it: only which forbidden patterns they have begun. That is a state.
An edge adds a row, and exists unless the row would finish a pattern. Valid strips and paths from
state 0 then match one to one. The graph, repeated for each row, is called a trellis.

For one column that may not hold 1/0/1 there are three states, named here by their top rows:

    nothing begun    --0--> nothing begun     --1--> "1"
    "1"              --0--> "0 over 1"        --1--> "1"
    "0 over 1"       --0--> nothing begun

State 0 has begun nothing, which is why no pattern is ever found across the lattice's bottom edge.
A state also knows which shapes its top row has just finished: see border.py.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capvis.constraints import Constraint, constraint_for
from capvis.engine.border import Cells, placements
from capvis.parsing import SettingError

# One column never exceeds these: it has at most 511 states, and 54 shapes.
MAX_STATES = 600
MAX_EDGES = 2**15
MAX_SHAPES = 64


@dataclass(frozen=True, eq=False)
class Trellis:
    """The states and edges whose paths are the valid strips of one width."""

    width: int
    # (states, remembered rows), top row first. Bit j of a row is its cell in column j.
    history: NDArray[np.int64]
    # What the neighbouring columns can close; and for each state, a bit for each that it finishes.
    shapes: tuple[Cells, ...]
    finished: NDArray[np.uint64]
    # Edges leaving each state, and (states, most edges) of where they go, padded with state 0.
    degree: NDArray[np.int64]
    target: NDArray[np.uint64]

    @property
    def edges(self) -> int:
        """The number of edges."""
        return int(self.degree.sum())

    @property
    def edge_mask(self) -> NDArray[np.bool_]:
        """Which entries of `target` are edges, as opposed to padding."""
        return np.arange(self.target.shape[1]) < self.degree[:, None]

    @property
    def cells(self) -> NDArray[np.int64]:
        """The row that each edge adds, with shape (states, most edges, width)."""
        return self.history[self.target, :1] >> np.arange(self.width) & 1


def trellis_for(constraint: str, width: int, both_sides: bool = False) -> Trellis:
    """Return the trellis for this strip, or raise a `SettingError` that says which widths work."""
    most = max_width(constraint, width, both_sides)
    trellis = build_trellis(constraint, width, 1, both_sides) if width == most else None
    if trellis is None and both_sides and most < (reach := constraint_for(constraint).column_reach):
        raise SettingError(
            f"method: the tree sampler cannot serve {constraint}. It needs strips {reach} columns "
            f"wide, and one wider than {most} has too many ways to be filled. Use adapted or "
            "twisted."
        )
    if trellis is None:
        raise SettingError(
            f"width (W) must be {f'from 1 to {most}' if most > 1 else 1} for {constraint}, since "
            f"a wider strip has too many ways to be filled; got {width}."
        )
    return trellis


def max_width(constraint: str, limit: int, both_sides: bool = False) -> int:
    """Return the largest strip width, up to `limit`, whose trellis is within the size limits.

    Every narrower width must be within them too, since a lattice's last strip may have any of them.
    """
    width = 1
    while width < limit and build_trellis(constraint, width + 1, 1, both_sides):
        width += 1
    return width


class _State(NamedTuple):
    """A trellis state: the latest rows, and `Matcher`'s bits for the partly matched shapes."""

    history: tuple[int, ...]
    progress: int


@lru_cache(maxsize=256)
def build_trellis(
    constraint: str, width: int, memory: int = 1, both_sides: bool = False
) -> Trellis | None:
    """Build the trellis for this strip, or return None if it exceeds the size limits.

    A twist looks at the columns that touch the next strip, and states remember those for `memory`
    rows. The tree sampler's strips have neighbours on `both_sides`.
    """
    rule = constraint_for(constraint)
    shapes = _shapes(rule, width, both_sides)
    if len(shapes) > MAX_SHAPES:
        return None
    forbidden = [each.shape for each in placements(rule, width, range(0))]
    matcher = Matcher([*shapes, *forbidden], width)
    forbidden_tops = sum(matcher.tops[len(shapes) :])
    touching = (1 << width) - (1 << max(0, width - rule.column_reach))
    states = [_State(history=(0,) * memory, progress=0)]
    numbers = {states[0]: 0}
    targets, most_edges = [], 1
    for state in states:  # grows as new states are found
        below = tuple(row & touching for row in state.history[:-1])
        following = [
            _State(history=(row, *below), progress=progress)
            for row, progress in enumerate(matcher.after_each_row(state.progress))
            if not progress & forbidden_tops
        ]
        for found in following:
            if numbers.setdefault(found, len(states)) == len(states):
                states.append(found)
        targets.append([numbers[found] for found in following])
        most_edges = max(most_edges, len(following))
        if len(states) > MAX_STATES or len(states) * most_edges > MAX_EDGES:
            return None
    tops = list(enumerate(matcher.tops[: len(shapes)]))
    finished = [sum(1 << shape for shape, top in tops if each.progress & top) for each in states]
    return Trellis(
        width=width,
        history=np.array([state.history for state in states], np.int64),
        shapes=shapes,
        finished=np.array(finished, np.uint64),
        degree=np.array([len(row) for row in targets], np.int64),
        target=np.array([row + [0] * (most_edges - len(row)) for row in targets], np.uint64),
    )


def _shapes(rule: Constraint, width: int, both_sides: bool) -> tuple[Cells, ...]:
    """Return the shapes that neighbouring columns can close.

    With `both_sides`, shape j is a 1 in column j, so closing it at every row empties that column.
    """
    sides = [range(-rule.column_reach, 0)]
    shapes: list[Cells] = []
    if both_sides:
        sides.append(range(width, width + rule.column_reach))
        shapes += [((0, column, 1),) for column in range(width)]
    shapes += [
        each.shape for side in sides for each in placements(rule, width, side) if each.outside
    ]
    return tuple(dict.fromkeys(shapes))


class Matcher:
    """A matcher that follows many shapes up a strip in one integer (the shift-and method).

    The integer has a bit for each row of each shape, bottom row first. That bit is set when the
    strip's top rows match the shape from its bottom up to that row.
    """

    def __init__(self, shapes: list[Cells], width: int) -> None:
        # Each shape's bit for its top row, and all their bits for a bottom row.
        self.tops: list[int] = []
        self._bottoms = 0
        # For each row that a strip can have, the bits of the shapes' rows that it matches.
        self._matching = [0] * (1 << width)
        place = 1
        for shape in shapes:
            self._bottoms |= place
            for row in range(shape[-1][0], -1, -1):
                given = sum(1 << column for at, column, _ in shape if at == row)
                ones = sum(bit << column for at, column, bit in shape if at == row)
                for cells in range(1 << width):
                    if cells & given == ones:
                        self._matching[cells] |= place
                place <<= 1
            self.tops.append(place >> 1)

    def after_each_row(self, progress: int) -> list[int]:
        """Return the matcher's bits after adding each possible row to a strip in this state."""
        wanted = progress << 1 | self._bottoms
        return [wanted & matching for matching in self._matching]
