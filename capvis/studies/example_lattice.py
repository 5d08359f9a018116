"""A quick search for one valid lattice, as an example of what a constraint allows."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capvis.running.work import Work
from capvis.settings import Lattice, Settings
from capvis.studies.trace import run_trace
from capvis.truth.reference import impossible_size

SIDE = 40
# (side, particles). Dead ends are rarer with more particles, and in shorter columns.
_ATTEMPTS = ((SIDE, 32), (SIDE, 1000), (16, 2000), (8, 2000))


class ExampleLattice(NamedTuple):
    """An example of a valid lattice, or what is known about why none was found."""

    # None if no attempt found a lattice.
    cells: NDArray[np.uint8] | None
    # A size that is proved to have no valid filling, if one was found.
    impossible: tuple[int, int] | None


def attempts(constraint: str, fugacity: float) -> list[Settings]:
    """Return the settings of the runs that are tried in turn, until a particle survives."""
    return [
        Settings((side, side), constraint, fugacity, particles=particles)
        for side, particles in _ATTEMPTS
    ]


def find_example_lattice(
    constraint: str, fugacity: float, seeds: tuple[int, ...], work: Work
) -> ExampleLattice:
    """Sample one valid lattice, of a smaller size if every particle dies at the full one."""
    rng = np.random.default_rng(seeds)
    if impossible := impossible_size(Lattice((SIDE, SIDE), constraint)):
        return ExampleLattice(None, impossible)
    for settings in attempts(constraint, fugacity):
        trace = run_trace(replace(settings, seed=int(rng.integers(2**32))), work)
        if trace.weights.any():
            chosen = rng.choice(settings.particles, p=trace.weights)
            return ExampleLattice(trace.lattices([chosen])[0], None)
    return ExampleLattice(None, None)
