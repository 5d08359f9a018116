"""Run 0 of the real engine, a step at a time, with what each step did to the weights."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from capvis.arrays import Reals
from capvis.engine.model import Model
from capvis.engine.signals import Signals
from capvis.engine.simd.streams import Purpose, stream
from capvis.engine.smc import Generation, ParticleSampler
from capvis.engine.stepping import weigh
from capvis.settings import Settings


@dataclass(frozen=True, eq=False)
class Step:
    # None if every particle was at a dead end, so that nothing could be drawn.
    generation: Generation | None
    # The weights once this step's strip is counted in, the largest scaled to 1. A blind sampler
    # weighs the new particles. The others weigh the parents, before they draw.
    weights: Reals
    # Which of the new particles have any weight.
    alive: NDArray[np.bool_]
    log2_z: float

    @property
    def ess(self) -> float:
        return float(self.weights.sum() ** 2 / (self.weights**2).sum()) if self.alive.any() else 0.0


def steps_of(sampler: ParticleSampler, settings: Settings, signals: Signals) -> Iterator[Step]:
    """Ends early, after the step at which every particle died."""
    swarm, count = sampler.swarm, settings.particles
    generations = sampler.generations(stream(settings.seed, Purpose.RUN), signals)
    for step in range(settings.steps):
        log_weights = np.zeros(count)
        if step and not swarm.blind:
            # The engine's own weights are gone once it has resampled, so weigh a copy.
            copy = swarm._replace(log_weights=swarm.log_weights.copy())
            weigh(sampler.model, copy, sampler.scratch, step, signals.stop)
            log_weights = copy.log_weights[:count]
        generation = next(generations)
        log2_z = float(sampler.result().log2_z[step])
        if log2_z == -np.inf:
            drawn = swarm.blind and step > 0 and swarm.log_weights[:count].max() == -np.inf
            yield Step(
                generation if drawn else None, np.zeros(count), np.zeros(count, bool), log2_z
            )
            return
        if swarm.blind:
            log_weights = swarm.log_weights[:count]
        weights = np.exp(log_weights - log_weights.max())
        yield Step(generation, weights, swarm.log_weights[:count] > -np.inf, log2_z)


def new_sampler(model: Model, settings: Settings) -> ParticleSampler:
    return ParticleSampler(model, settings, keep_strips=True)
