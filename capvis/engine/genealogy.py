"""The ancestry tree of a run, pruned as it grows (Jacob, Murray and Rubenthaler, 2015)."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from capvis.engine.kernels import Words, unpack
from capvis.engine.smc import Generation

_UNPACK_AT_ONCE = 8192


class Level:
    """The particles of one step that are still kept."""

    def __init__(self, generation: Generation) -> None:
        self.numbers = np.arange(len(generation.ancestors), dtype=np.int32)
        # Positions in the level before, which are the particles' numbers until that one is pruned.
        self.parents = generation.ancestors
        self.strips: Words = generation.strips
        # Childless particles that are kept, to be drawn as dead lines.
        self.pinned = np.zeros(len(self.numbers), bool)


class Genealogy:
    """Keeps every particle with a living descendant, and about `dead_lines` lines that died.

    With `dead_lines=None` it keeps everything. Multinomial resampling leaves about 2 N ln(steps)
    particles, out of N × steps.
    """

    def __init__(
        self, generations: Iterable[Generation], steps: int, dead_lines: int | None = None
    ) -> None:
        self.levels: list[Level] = []
        unpruned, kept = 0, 0
        for step, generation in enumerate(generations):
            if dead_lines is not None and step:
                share = dead_lines * step // (steps - 1) - dead_lines * (step - 1) // (steps - 1)
                self._pin(generation.ancestors, share, step)
            self.levels.append(Level(generation))
            unpruned += len(generation.ancestors)
            # A pass costs as much as the tree is large, so wait until it has grown by half.
            if dead_lines is not None and (2 * unpruned > kept or step == steps - 1):
                unpruned, kept = 0, self._prune()

    def _pin(self, ancestors: NDArray[np.int32], count: int, step: int) -> None:
        if count:
            dead = np.flatnonzero(np.bincount(ancestors, minlength=len(ancestors)) == 0)
            # Steps of the golden ratio spread the choices evenly over the particles.
            places = (np.arange(count) / count + step * 0.618034) % 1 * len(dead)
            self.levels[-1].pinned[dead[places.astype(int)] if len(dead) else dead] = True

    def _prune(self) -> int:
        for children, level in zip(self.levels[:0:-1], self.levels[-2::-1], strict=True):
            needed = level.pinned.copy()
            needed[children.parents] = True
            keep = np.flatnonzero(needed)
            if len(keep) < len(needed):
                children.parents = (np.cumsum(needed, dtype=np.int32) - 1).take(children.parents)
                level.numbers, level.parents = level.numbers.take(keep), level.parents.take(keep)
                level.pinned, level.strips = (
                    level.pinned.take(keep),
                    level.strips.take(keep, axis=2),
                )
        return sum(len(level.numbers) for level in self.levels)

    def lines(self, finals: NDArray[np.integer]) -> list[NDArray[np.integer]]:
        """For each level, the positions of these final particles' ancestors."""
        positions = [finals]
        for level in self.levels[:0:-1]:
            positions.append(level.parents[positions[-1]])
        return positions[::-1]

    def lattices(self, finals: NDArray[np.integer], size: tuple[int, int]) -> NDArray[np.uint8]:
        """(particles, rows, columns). Columns after the death of every particle are empty."""
        lines = zip(self.levels, self.lines(finals), strict=True)
        columns = np.concatenate([level.strips[:, :, line] for level, line in lines])[: size[1]]
        return np.pad(unpack(columns, size[0]), ((0, 0), (0, 0), (0, size[1] - len(columns))))

    def inherited(self, weights: NDArray) -> Iterable[tuple[Level, NDArray]]:
        """From the last level back: the total final weight of each particle's descendants."""
        for index in range(len(self.levels) - 1, -1, -1):
            level = self.levels[index]
            yield level, weights
            if index:
                weights = np.bincount(level.parents, weights, len(self.levels[index - 1].numbers))

    def distinct_ancestors(self, weights: NDArray[np.float64]) -> NDArray[np.int64]:
        return np.array([np.count_nonzero(mass) for _, mass in self.inherited(weights)][::-1])

    def occupancy(self, weights: NDArray[np.float64], size: tuple[int, int]) -> NDArray[np.float64]:
        """The weighted mean of the final particles' lattices."""
        means = []
        for level, mass in self.inherited(weights):
            mean = np.zeros((size[0], len(level.strips)))
            for start in range(0, len(mass), _UNPACK_AT_ONCE):
                part = slice(start, start + _UNPACK_AT_ONCE)
                mean += np.einsum("n,nrc->rc", mass[part], unpack(level.strips[..., part], size[0]))
            means.append(mean)
        columns = np.hstack(means[::-1])[:, : size[1]]
        return np.pad(columns, ((0, 0), (0, size[1] - columns.shape[1])))
