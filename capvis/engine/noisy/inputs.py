"""The lattices to send through the noisy channel, each drawn by an SMC run of its own.

A final particle of a run is only nearly uniform over the valid lattices. But the run's Ẑ is an
importance weight that corrects it: for any f and any N, the mean of Ẑ f(particle) is the sum of f
over all valid lattices. So an average over many runs, weighted by Ẑ, converges to the uniform one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capvis.engine.genealogy import Genealogy
from capvis.engine.model import Model
from capvis.engine.signals import Signals
from capvis.engine.simd.streams import Purpose, generator, stream
from capvis.engine.smc import ParticleSampler
from capvis.settings import Settings


class Input(NamedTuple):
    """A valid lattice, and the log2 of its importance weight."""

    cells: NDArray[np.uint8]
    log2_weight: float


def draw_input(model: Model, settings: Settings, number: int, signals: Signals) -> Input | None:
    """Draw the input with this number, or return None if every particle of its run dies."""
    sampler = ParticleSampler(model, settings, keep_strips=True)
    steps = sampler.generations(stream(settings.seed, Purpose.INPUT, number), signals)
    genealogy, log2_z = Genealogy(steps, pinned=0), float(sampler.result().log2_z[-1])
    if log2_z == -np.inf:
        return None
    rng = generator(settings.seed, Purpose.CHOICE, number)
    chosen = rng.choice(settings.particles, size=1, p=sampler.weights())
    return Input(genealogy.lattices(chosen, settings.size)[0], log2_z)
