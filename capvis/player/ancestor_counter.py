"""A count of the particles' distinct ancestors, in memory that does not grow with the columns.

Children come out in their parents' order, so particles with a common ancestor are adjacent. It is
then enough to store, for each particle and the next, how many steps of ancestry the two share. Any
other pair shares the least of the numbers between them.
"""

import numpy as np
from numpy.typing import NDArray


class AncestorCounter:
    """A running count of how many particles of each step still have descendants."""

    def __init__(self, particles: int) -> None:
        self._steps = 0
        self._shared = np.zeros(particles - 1, np.int16)

    def add_step(self, parents: NDArray[np.integer]) -> None:
        """Add a step, given the sorted parents of its particles."""
        self._shared = self._shared_steps(parents)
        self._steps += 1

    def distinct_ancestors(self, alive: NDArray[np.bool_]) -> NDArray[np.int64]:
        """Return, for each step so far, how many of its particles have a living descendant."""
        if not alive.any():
            return np.zeros(self._steps, np.int64)
        shared = self._shared if alive.all() else self._shared_steps(np.flatnonzero(alive))
        return 1 + np.bincount(shared, minlength=self._steps).cumsum()

    def _shared_steps(self, sorted_particles: NDArray[np.integer]) -> NDArray[np.int16]:
        """Return how many steps of ancestry each of these particles shares with the next one.

        A particle that is listed twice shares every step with itself.
        """
        all_steps = np.int16(self._steps)
        least = np.minimum.reduceat(np.append(self._shared, all_steps), sorted_particles)[:-1]
        return np.where(np.diff(sorted_particles) == 0, all_steps, least)
