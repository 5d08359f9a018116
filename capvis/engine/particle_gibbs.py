"""Particle Gibbs for hard squares: SMC as one move of a Markov chain. Read textbook.py first.

The final particles of an SMC run are only nearly uniform over the valid lattices. *Conditional* SMC
is the same run with one particle held to a given lattice, the kept one. If that lattice is uniform,
then so is a final particle picked at random, exactly and for any N (Andrieu, Doucet and Holenstein,
2010). So keep the pick, run again, and the chain of kept lattices settles on the uniform law.

It settles slowly, because the final particles share their early columns, and those are the kept
lattice's own. *Ancestor sampling* (Lindsten, Jordan and Schön, 2014) mends that: at each step the
kept column draws a new past, from among the particles that it fits.
"""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from capvis.arrays import Reals
from capvis.engine.textbook import PSI, Bits, filter_forward, sample_backward

# Which particle is held to the kept lattice.
KEPT = 0


def conditional_smc(kept: Bits, particles: int, rng: Generator, *, ancestor_sampling: bool) -> Bits:
    """Moves each of `kept`, (chains, rows, columns), to the next lattice of its chain.

    The chains are independent. They go together because NumPy is quicker on long arrays.
    """
    chains, rows, columns = kept.shape
    chain = np.arange(chains)[:, None]
    lattices = np.zeros((chains, particles, rows, 1), np.uint8)
    for k in range(columns):
        last = lattices[..., -1]
        messages, log2_nu = filter_forward(last.reshape(-1, rows))
        log2_nu = log2_nu.reshape(chains, particles)
        ancestors = _draw(2 ** (log2_nu - log2_nu.max(axis=1, keepdims=True)), particles, rng)
        ancestors[:, KEPT] = KEPT
        if ancestor_sampling:
            # The particles weigh the same before they look ahead, so only the fit (8b) counts.
            fit = PSI[last, kept[:, None, :, k]].prod(axis=2)
            ancestors[:, KEPT] = _draw(fit, 1, rng)[:, 0]

        column = sample_backward(messages[(chain * particles + ancestors).ravel()], rng)
        column = column.reshape(chains, particles, rows)
        column[:, KEPT] = kept[:, :, k]
        lattices = np.concatenate([lattices[chain, ancestors], column[..., None]], axis=3)
    return lattices[np.arange(chains), rng.integers(particles, size=chains), :, 1:]


def _draw(weights: Reals, count: int, rng: Generator) -> NDArray[np.int64]:
    """For each chain, `count` particles, each drawn in proportion to its weight."""
    ends = weights.cumsum(axis=1)
    points = rng.random((len(weights), count)) * ends[:, -1:]
    return (points[:, :, None] >= ends[:, None, :]).sum(axis=2)
