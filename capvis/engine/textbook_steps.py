"""The sampler of textbook.py as a generator of step records, with optional conditioning.

The lessons draw these records, and particle_gibbs.py builds its Markov chain from them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from capvis.arrays import Reals
from capvis.engine.textbook import PSI, Bits, filter_forward, sample_backward

# The index of the particle that conditional SMC holds to the reference lattice.
REFERENCE = 0


class TextbookStep(NamedTuple):
    """A record of the particles after one step. Independent runs add leading axes to each array."""

    # (particles, rows, columns so far)
    lattices: Bits
    # For each particle, the index of its ancestor one step before, and at the first step.
    parents: NDArray[np.int64]
    founders: NDArray[np.int64]
    # log₂ ν for each particle: the weight that the next resampling sees.
    log2_nu: Reals

    @property
    def weights(self) -> NDArray[np.int64]:
        """ν, the number of columns that could follow each particle. It is exact up to 60 rows."""
        return np.rint(2**self.log2_nu).astype(np.int64)


def textbook_steps(
    shape: tuple[int, ...],
    particles: int,
    rng: Generator,
    reference: Bits | None = None,
    *,
    ancestor_sampling: bool = False,
    sort_parents: bool = False,
) -> Iterator[TextbookStep]:
    """Run SMC for hard squares, and yield a record after each column.

    `shape` is (rows, columns), after any leading axes of independent runs. With a `reference` of
    that shape this is conditional SMC: particle 0 is held to it, and `ancestor_sampling` redraws
    that particle's parent at each step. `sort_parents` keeps the lines of a drawn genealogy from
    crossing, and cannot be combined with ancestor sampling.
    """
    if ancestor_sampling and (reference is None or sort_parents):
        raise ValueError("Ancestor sampling needs a reference lattice and unsorted parents.")
    *runs, rows, columns = shape
    run = [index[..., None] for index in np.indices(runs, sparse=True)]
    lattices = np.zeros((*runs, particles, rows, 0), np.uint8)
    parents = founders = np.tile(np.arange(particles), (*runs, 1))
    messages, log2_nu = _filter(np.zeros((*runs, particles, rows), np.uint8))
    for k in range(columns):
        if k > 0:
            parents = _draw(2 ** (log2_nu - log2_nu.max(axis=-1, keepdims=True)), particles, rng)
            if reference is not None:
                parents[..., REFERENCE] = REFERENCE
                if ancestor_sampling:
                    # The particles' weights are equal before ν enters, so only the fit (8b) counts.
                    fit = PSI[lattices[..., -1], reference[..., None, :, k]].prod(axis=-1)
                    parents[..., REFERENCE] = _draw(fit, 1, rng)[..., 0]
            if sort_parents:
                parents.sort()
        chosen = (*run, parents)
        column = sample_backward(messages[chosen].reshape(-1, rows, 2), rng)
        column = column.reshape(*runs, particles, rows)
        if reference is not None:
            column[..., REFERENCE, :] = reference[..., k]
        lattices = np.concatenate([lattices[chosen], column[..., None]], axis=-1)
        founders = founders[chosen]
        messages, log2_nu = _filter(column)
        yield TextbookStep(lattices, parents, founders, log2_nu)


def _filter(columns: Bits) -> tuple[Reals, Reals]:
    """Apply `filter_forward` to columns that have any number of leading axes."""
    messages, log2_nu = filter_forward(columns.reshape(-1, columns.shape[-1]))
    return messages.reshape(*columns.shape, 2), log2_nu.reshape(columns.shape[:-1])


def _draw(weights: Reals, count: int, rng: Generator) -> NDArray[np.int64]:
    """Draw `count` indices along the last axis, each with a probability proportional to weight."""
    ends = weights.cumsum(axis=-1)
    points = rng.random((*weights.shape[:-1], count)) * ends[..., -1:]
    return (points[..., None] >= ends[..., None, :]).sum(axis=-1)
