"""The Python interface to the compiled SMC loop of stepping.py.

A sampler owns the arrays of a run, since the loop itself allocates nothing. `run` takes all the
steps in one call. `steps` takes the same steps with the same random draws, one at a time, and
yields a record of what happened in each. `generations` does that too, and is faster because it
yields only the new particles.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capvis.arrays import Reals, Words
from capvis.constraints import constraint_for
from capvis.engine.model import Model
from capvis.engine.resampling import RESIDUAL, SCHEME_NUMBERS
from capvis.engine.scratch import new_scratch, words_for
from capvis.engine.signals import Signals
from capvis.engine.simd.lanes import LANES, aligned_zeros, padded
from capvis.engine.simd.vector_math import LN2
from capvis.engine.stepping import ESS, LOG_Z, VARIANCE, Population, StepLog, advance
from capvis.settings import Settings


class Run(NamedTuple):
    """The result of one run."""

    # One value per step. From the step at which every particle died, they are -inf and then 0.
    log2_z: Reals
    ess: Reals
    # The variance of ln Ẑ, estimated from this run's weights alone.
    variance: float


class Generation(NamedTuple):
    """The new particles of one step. These are the fields of `Step` that a genealogy needs."""

    ancestors: NDArray[np.int32]
    strips: Words


class Step(NamedTuple):
    """A record of one step of a run. Later steps do not change its arrays."""

    # The log weights that resampling saw, or would have seen, up to a common constant. They belong
    # to the particles of the step before, and are all equal at the first step.
    log_weights: Reals
    resampled: bool
    # Where resampling's random draws fell on the cumulative weights, sorted, from 0 to 1.
    points: Reals
    # How many children residual resampling gave each particle without a draw; otherwise empty.
    # The points then fall on the residuals: each particle's expected children, less these.
    sure_copies: NDArray[np.int64]
    # False if no particle had a strip to draw. Each is then its own ancestor, with an empty strip.
    propagated: bool
    # For each new particle, the index of its parent. They are sorted.
    ancestors: NDArray[np.int32]
    # (width, words, particles): the new strips, packed as scratch.py describes.
    strips: Words
    # Which of the new particles have a positive weight.
    alive: NDArray[np.bool_]
    # The estimate for the lattice up to and including this strip.
    log2_z: float

    @property
    def weights(self) -> Reals:
        """The weights that resampling saw, scaled so that the largest is 1; or all 0."""
        return _relative_weights(self.log_weights)


class ParticleSampler:
    """An SMC sampler that holds one run at a time, so each thread needs its own.

    Only a sampler with `keep_strips` stores the new strips, which `steps` and `generations`
    report.
    """

    def __init__(self, model: Model, settings: Settings, keep_strips: bool = False) -> None:
        self.model = model
        self.scratch = new_scratch(model)
        length = padded(settings.particles + 1)
        front = (constraint_for(settings.constraint).column_reach, words_for(model.rows))
        self.population = Population(
            particles=settings.particles,
            blind=settings.traits.blind,
            scheme=SCHEME_NUMBERS[settings.resampling],
            ess_threshold=settings.ess_threshold,
            fronts=aligned_zeros((2, *front, length), np.uint64),
            parents=aligned_zeros((*front, LANES), np.uint64),
            strips=aligned_zeros((model.width if keep_strips else 0, front[1], length), np.uint64),
            log_weights=aligned_zeros((length,)),
            log_twists=aligned_zeros((length,)),
            weights=aligned_zeros((length,)),
            points=aligned_zeros((length,)),
            ancestors=aligned_zeros((length,), np.int64),
            copies=np.zeros(length, np.int64),
            history=np.zeros((settings.steps, 3)),
            totals=np.zeros(2),
            log=_new_log(0, residual=False),
        )

    def runs(self, rngs: list[Words], signals: Signals) -> list[Run]:
        """Do one run for each random stream."""
        return [self.run(rng, signals) for rng in rngs]

    def run(self, rng: Words, signals: Signals) -> Run:
        """Do one whole run, in a single call to compiled code."""
        advance(self.model, self.population, self.scratch, rng, 0, len(self.model.stage), signals)
        signals.check()
        return self.result()

    def steps(self, rng: Words, signals: Signals) -> Iterator[Step]:
        """Do the same run as `run`, and yield a record of each step.

        If every particle dies, the step at which that happens is the last one.
        """
        return (self._take_logged_step(number, rng, signals) for number in self._step_numbers())

    def generations(self, rng: Words, signals: Signals) -> Iterator[Generation]:
        """Do the same run as `steps`, and yield only each step's new particles."""
        return (
            self._take_step(self.population, number, rng, signals)
            for number in self._step_numbers()
        )

    def result(self) -> Run:
        """Return the result of the latest run."""
        history = self.population.history
        return Run(
            log2_z=history[:, LOG_Z] / LN2,
            ess=history[:, ESS].copy(),
            variance=float(history[-1, VARIANCE]),
        )

    def weights(self) -> Reals:
        """Return the particles' normalised weights, or all 0s if every particle has died."""
        weights = _relative_weights(self.population.log_weights[: self.population.particles])
        return weights / (weights.sum() or 1)

    def _step_numbers(self) -> Iterator[int]:
        """Yield the number of each step to take, until the run ends or every particle has died."""
        for number in range(len(self.model.stage)):
            yield number
            if self.population.history[number, LOG_Z] == -np.inf:
                return

    def _take_step(
        self, population: Population, number: int, rng: Words, signals: Signals
    ) -> Generation:
        """Take one step, and return a copy of its new particles."""
        advance(self.model, population, self.scratch, rng, number, number + 1, signals)
        signals.check()
        count = population.particles
        strips = population.strips[:, :, :count]
        if not population.log.propagated[0]:
            return Generation(np.arange(count, dtype=np.int32), np.zeros_like(strips))
        return Generation(population.ancestors[:count].astype(np.int32), strips.copy())

    def _take_logged_step(self, number: int, rng: Words, signals: Signals) -> Step:
        """Take one step, and return its record."""
        count = self.population.particles
        log = _new_log(count, residual=self.population.scheme == RESIDUAL)
        population = self.population._replace(log=log)
        ancestors, strips = self._take_step(population, number, rng, signals)
        resampled = bool(log.resampled[0])
        sure_copies = log.sure_copies if resampled else log.sure_copies[:0]
        drawn = count - sure_copies.sum() if resampled else 0
        return Step(
            log_weights=log.log_weights,
            resampled=resampled,
            points=population.points[:drawn].copy(),
            sure_copies=sure_copies,
            propagated=bool(log.propagated[0]),
            ancestors=ancestors,
            strips=strips,
            alive=population.log_weights[:count] > -np.inf,
            log2_z=float(population.history[number, LOG_Z] / LN2),
        )


def _new_log(particles: int, residual: bool) -> StepLog:
    """Allocate the arrays in which the compiled loop logs one step."""
    return StepLog(
        log_weights=np.zeros(particles),
        sure_copies=np.zeros(particles if residual else 0, np.int64),
        resampled=np.zeros(1, bool),
        propagated=np.zeros(1, bool),
    )


def _relative_weights(log_weights: Reals) -> Reals:
    """Return the weights divided by the largest, or all 0s if none is positive."""
    top = log_weights.max()
    return np.exp(log_weights - top) if top > -np.inf else np.zeros(len(log_weights))
