"""A constraint's properties, and where a lattice violates it."""

import operator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from capvis.constraints.patterns import Pattern, extent


@dataclass(frozen=True)
class Constraint:
    """A set of forbidden patterns, with its names and any tuning that was measured for it."""

    name: str
    label: str
    # A whole clause, with no capital or full stop.
    rule: str
    patterns: tuple[Pattern, ...]

    # The fields below record measurements on one named constraint. The defaults are safe for any.
    # Error bars hold under the looser of the diagnostics' two sets of limits. Such a constraint
    # has no dead ends, a short memory and no rare patterns; any other may have all three.
    calibrated: bool = False
    # A twist does well with few motifs, and with older columns that enter only by their number of
    # 1s, which makes the fit and each step faster. Changing this changes what seeds draw.
    compact_twist: bool = False

    @cached_property
    def row_reach(self) -> int:
        """The most rows by which two cells of a pattern are apart, and at least 1."""
        return max([1, *(extent(pattern)[0] - 1 for pattern in self.patterns)])

    @cached_property
    def column_reach(self) -> int:
        """The most columns by which two cells of a pattern are apart, and at least 1."""
        return max([1, *(extent(pattern)[1] - 1 for pattern in self.patterns)])

    def patterns_within(self, size: tuple[int, int]) -> tuple[Pattern, ...]:
        """Return the patterns that are small enough to occur in a lattice of this size."""
        return tuple(each for each in self.patterns if all(map(operator.le, extent(each), size)))

    def clashes(self, lattices: NDArray) -> NDArray[np.bool_]:
        """Return a mask of the cells that are part of an occurrence of a forbidden pattern.

        `lattices` has shape (..., rows, columns), and so does the mask.
        """
        ones, marks = lattices != 0, np.zeros(lattices.shape, bool)
        for pattern in self.patterns:
            down, across = np.maximum(0, np.subtract(lattices.shape[-2:], extent(pattern)) + 1)
            places = [np.s_[..., r : r + down, c : c + across] for r, c, _ in pattern]
            found = np.logical_and.reduce(
                [ones[place] == bool(bit) for place, (*_, bit) in zip(places, pattern, strict=True)]
            )
            for place in places:
                marks[place] |= found
        return marks

    @property
    def forbids_only_ones(self) -> bool:
        """Whether no pattern holds a 0, so that changing a 1 to a 0 keeps a lattice valid."""
        return all(bit for pattern in self.patterns for *_, bit in pattern)

    @property
    def allows_a_plain_lattice(self) -> bool:
        """Whether all 0s, or all 1s, is valid at every size."""
        return any(
            all(any(bit != fill for *_, bit in pattern) for pattern in self.patterns)
            for fill in (0, 1)
        )
