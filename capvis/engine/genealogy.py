"""The particles' ancestry, stored in far less memory than the run's whole history.

Resampling leaves some particles with no children, and then their ancestors may no longer be needed.
Dropping those as the run goes on (Jacob, Murray and Rubenthaler, 2015) leaves about 2 N ln(steps)
particles under multinomial resampling, out of N × steps.
"""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from capvis.arrays import Words
from capvis.engine.scratch import unpack, words_for
from capvis.engine.smc import Generation, Step
from capvis.settings import Settings

MAX_PARTICLES = 200_000
MAX_BYTES = 150 * 10**6
_UNPACK_AT_ONCE = 8192


def max_stored_particles(settings: Settings, memory: float = MAX_BYTES) -> int:
    """Return the largest N, up to the run's own, whose pruned genealogy fits in `memory` bytes."""
    prunes = settings.resampling == "multinomial" and settings.ess_threshold == 1
    levels = min(settings.steps, 3 * math.log(settings.steps) + 2) if prunes else settings.steps
    each = levels * (8 * settings.strip_width * words_for(settings.rows) + 9)
    return min(settings.particles, MAX_PARTICLES, int(float(f"{memory / each:.1e}")))


def particles_to_record(settings: Settings) -> int:
    """Return how many of a run's particles a recording stores at each step.

    The player draws only the first few hundred. Resampling keeps the particles in order, so their
    ancestors are among the first too.
    """
    # In a very large run, the sampler itself needs most of the memory.
    share = 1 if settings.particles <= MAX_PARTICLES else 1 / 3
    return max_stored_particles(settings, share * MAX_BYTES)


class Level:
    """The particles of one step that the genealogy still stores."""

    def __init__(self, step: Generation | Step) -> None:
        self.numbers = np.arange(len(step.ancestors), dtype=np.int32)
        # Positions in the level before, which are the particles' numbers until that one is pruned.
        self.parents = step.ancestors
        self.strips: Words = step.strips

    def keep(self, positions: NDArray[np.intp]) -> None:
        """Drop all particles except those at these positions."""
        self.numbers, self.parents = self.numbers.take(positions), self.parents.take(positions)
        self.strips = self.strips.take(positions, axis=2)


class Genealogy:
    """A run's final particles, the first `pinned` of every step, and all their ancestors.

    With `pinned=None` it stores every particle of every step.
    """

    def __init__(self, steps: Iterable[Generation | Step], pinned: int | None = None) -> None:
        self.levels: list[Level] = []
        self._pinned = pinned
        unpruned, kept = 0, 0
        for step in steps:
            self.levels.append(Level(step))
            unpruned += len(step.ancestors)
            # A pass costs as much as the tree is large, so wait until it has grown by half.
            if unpruned > max(kept / 2, _UNPACK_AT_ONCE):
                self.prune()
                unpruned, kept = 0, sum(len(level.numbers) for level in self.levels)

    def prune(self, keep_last: bool = True) -> None:
        """Drop the particles that are neither pinned nor the ancestor of a stored particle.

        Without `keep_last`, the last step also keeps only its pinned particles.
        """
        if self._pinned is None or not self.levels:
            return
        if not keep_last:
            self.levels[-1].keep(np.flatnonzero(self.levels[-1].numbers < self._pinned))
        for children, level in zip(self.levels[:0:-1], self.levels[-2::-1], strict=True):
            needed = level.numbers < self._pinned
            needed[children.parents] = True
            if not needed.all():
                children.parents = (np.cumsum(needed, dtype=np.int32) - 1).take(children.parents)
                level.keep(np.flatnonzero(needed))

    def lines(self, finals: NDArray[np.integer]) -> list[NDArray[np.integer]]:
        """Return, for each level, the positions of these final particles' ancestors."""
        positions = [finals]
        for level in self.levels[:0:-1]:
            positions.append(level.parents[positions[-1]])
        return positions[::-1]

    def lattices(self, finals: NDArray[np.integer], size: tuple[int, int]) -> NDArray[np.uint8]:
        """Return the lattices of these final particles, with shape (particles, rows, columns).

        If every particle died, the columns after that step are empty.
        """
        lines = zip(self.levels, self.lines(finals), strict=True)
        columns = np.concatenate([level.strips[:, :, line] for level, line in lines])[: size[1]]
        return np.pad(unpack(columns, size[0]), ((0, 0), (0, 0), (0, size[1] - len(columns))))

    def occupancy(self, weights: NDArray[np.float64], size: tuple[int, int]) -> NDArray[np.float64]:
        """Return the weighted mean of the final particles' lattices."""
        means = []
        # From the last level back, a particle's mass is the total weight of its descendants.
        mass: NDArray = weights
        for level in reversed(self.levels):
            mean = np.zeros((size[0], len(level.strips)))
            mass = np.pad(mass, (0, len(level.numbers) - len(mass)))
            for start in range(0, len(mass), _UNPACK_AT_ONCE):
                part = slice(start, start + _UNPACK_AT_ONCE)
                mean += np.einsum("n,nrc->rc", mass[part], unpack(level.strips[..., part], size[0]))
            means.append(mean)
            mass = np.bincount(level.parents, mass)
        columns = np.hstack(means[::-1])[:, : size[1]]
        return np.pad(columns, ((0, 0), (0, size[1] - columns.shape[1])))
