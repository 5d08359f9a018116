"""Particle Gibbs for hard squares: SMC as one move of a Markov chain. Read textbook.py first.

The final particles of an SMC run are only nearly uniform over the valid lattices. *Conditional* SMC
is the same run with one particle held to a given lattice, the reference. If the reference is
uniform, then so is a final particle picked at random, exactly and for any N (Andrieu, Doucet and
Holenstein, 2010). With that pick as the next reference, the references form a Markov chain that
converges to the uniform distribution.

It converges slowly, because the final particles share their early columns, and those are the
reference's own. *Ancestor sampling* (Lindsten, Jordan and Schön, 2014) corrects that: at each step
the reference's column draws a new parent, from among the particles that it fits.
"""

from collections import deque

import numpy as np
from numpy.random import Generator

from capvis.engine.textbook import Bits
from capvis.engine.textbook_steps import textbook_steps


def conditional_smc(
    references: Bits, particles: int, rng: Generator, *, ancestor_sampling: bool
) -> Bits:
    """Return the next lattice of each chain, given `references` of shape (chains, rows, columns).

    The chains are independent. They run together because NumPy is faster on long arrays.
    """
    chains = len(references)
    # Resampling the empty lattices would use these numbers. Skipping them keeps each seed's draws.
    rng.random((chains, particles + ancestor_sampling))
    steps = textbook_steps(
        references.shape, particles, rng, references, ancestor_sampling=ancestor_sampling
    )
    (last,) = deque(steps, maxlen=1)
    return last.lattices[np.arange(chains), rng.integers(particles, size=chains)]
