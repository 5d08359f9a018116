"""Random sets of forbidden patterns, on lattices small enough to count exactly."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

import capvis
from capvis.diagnostics.variance import why_exact
from capvis.settings import Lattice, Settings


def random_channels(seed: int) -> Iterator[Lattice]:
    """Yield random lattices without end. Each has a valid filling and some sampling error."""
    rng = np.random.default_rng(seed)
    while True:
        draw = _sparse if rng.random() < 0.5 else _dense
        patterns = [draw(rng) for _ in range(rng.integers(1, 7))]
        if rng.random() < 0.25:
            patterns = [each for pattern in patterns[:3] for each in (pattern, pattern.T)]
        narrow, long = int(rng.integers(4, 9)), int(rng.integers(6, 21))
        size = (narrow, long) if rng.random() < 0.5 else (long, narrow)
        text = ",".join("/".join(map("".join, pattern)) for pattern in patterns)
        settings = Settings(size, "forbid:" + text)
        if not why_exact(settings) and capvis.reference(size, constraint=settings.constraint).count:
            yield settings.lattice


def _sparse(rng: np.random.Generator) -> NDArray:
    """Return a pattern of two to five cells. Such patterns occur often, and cause dead ends."""
    side = _side(rng)
    cells = np.full((side, side), ".")
    places = rng.choice(side**2, rng.integers(2, 6), replace=False)
    cells.flat[places] = rng.choice(["0", "1"], len(places))
    return cells


def _dense(rng: np.random.Generator) -> NDArray:
    """Return a full block of cells. A large one is so rare that a run may never meet it."""
    return rng.choice(["0", "1"], rng.integers(2, _side(rng) + 1, 2))


def _side(rng: np.random.Generator) -> int:
    return 4 if rng.random() < 0.2 else 3
