"""SMC as Python calls it: a sampler owns a run's arrays, and hands back what the run found.

The loop itself, in stepping.py, is compiled and allocates nothing. `run` goes through it in one
call. `generations` takes the same steps with the same draws, one at a time, so that a caller can
keep each step's particles or look at their weights.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capvis.arrays import Reals, Words
from capvis.constraints import constraint_for
from capvis.engine.model import Model
from capvis.engine.resampling import SCHEME_NUMBERS
from capvis.engine.scratch import new_scratch, words_for
from capvis.engine.signals import Signals
from capvis.engine.simd.lanes import LANES, aligned_zeros, padded
from capvis.engine.simd.vector_math import LN2
from capvis.engine.stepping import ESS, LOG_Z, VARIANCE, Swarm, advance
from capvis.settings import Settings


class Run(NamedTuple):
    # One per step. From the step at which every particle died, they are -inf and then 0.
    log2_z: Reals
    ess: Reals
    # The variance of ln Ẑ, judged from this run's weights alone.
    variance: float


class Generation(NamedTuple):
    """The particles after one step."""

    ancestors: NDArray[np.int32]
    # (width, words, particles)
    strips: Words


class ParticleSampler:
    """Holds one run at a time, so each thread needs its own."""

    def __init__(self, model: Model, settings: Settings, keep_strips: bool = False) -> None:
        self.model = model
        self.scratch = new_scratch(model)
        room = padded(settings.particles + 1)
        front = (constraint_for(settings.constraint).column_reach, words_for(model.rows))
        self.swarm = Swarm(
            particles=settings.particles,
            blind=settings.traits.blind,
            scheme=SCHEME_NUMBERS[settings.resampling],
            ess_threshold=settings.ess_threshold,
            fronts=aligned_zeros((2, *front, room), np.uint64),
            parents=aligned_zeros((*front, LANES), np.uint64),
            strips=aligned_zeros((model.width if keep_strips else 0, front[1], room), np.uint64),
            log_weights=aligned_zeros((room,)),
            log_twists=aligned_zeros((room,)),
            weights=aligned_zeros((room,)),
            points=aligned_zeros((room,)),
            ancestors=aligned_zeros((room,), np.int64),
            copies=np.zeros(room, np.int64),
            record=np.zeros((settings.steps, 3)),
            totals=np.zeros(2),
        )

    def runs(self, rngs: list[Words], signals: Signals) -> list[Run]:
        return [self.run(rng, signals) for rng in rngs]

    def run(self, rng: Words, signals: Signals) -> Run:
        advance(self.model, self.swarm, self.scratch, rng, 0, len(self.model.stage), signals)
        signals.check()
        return self.result()

    def generations(self, rng: Words, signals: Signals) -> Iterator[Generation]:
        """The same run, a step at a time. It ends with any step at which every particle dies.

        If they all met dead ends, that step chose no parents and its strips are empty.
        """
        swarm = self.swarm
        for step in range(len(self.model.stage)):
            advance(self.model, swarm, self.scratch, rng, step, step + 1, signals)
            signals.check()
            if swarm.record[step, ESS] == 0:
                swarm.ancestors[: swarm.particles] = np.arange(swarm.particles)
                swarm.strips[:] = 0
            yield Generation(
                ancestors=swarm.ancestors[: swarm.particles].astype(np.int32),
                strips=swarm.strips[:, :, : swarm.particles].copy(),
            )
            if swarm.record[step, LOG_Z] == -np.inf:
                return

    def result(self) -> Run:
        record = self.swarm.record
        return Run(
            log2_z=record[:, LOG_Z] / LN2,
            ess=record[:, ESS].copy(),
            variance=float(record[-1, VARIANCE]),
        )

    def weights(self) -> Reals:
        """The particles' normalised weights; all 0 if every particle has died."""
        log_weights = self.swarm.log_weights[: self.swarm.particles]
        if log_weights.max() == -np.inf:
            return np.zeros(len(log_weights))
        weights = np.exp(log_weights - log_weights.max())
        return weights / weights.sum()

    def points(self) -> Reals:
        """Where the last resampling's draws fell, from 0 to 1."""
        return self.swarm.points[: self.swarm.particles].copy()
