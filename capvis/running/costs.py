"""The time and memory of the engine's basic operations, from which forecast.py predicts jobs.

Compiled code is timed on this machine, for a few milliseconds on a small lattice, and the timing is
scaled up. The constants are for NumPy and Python. `make bench-costs` checks the result.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from statistics import median
from typing import NamedTuple

import numpy as np

from capvis.constraints import constraint_for
from capvis.engine.gibbs import runs_side_by_side
from capvis.engine.model import Model, build_model, plain_trellis
from capvis.engine.motifs import Motifs
from capvis.engine.noisy.belief_propagation import look_ahead
from capvis.engine.noisy.posterior import Posterior
from capvis.engine.scratch import words_for
from capvis.engine.signals import new_signals
from capvis.engine.simd.lanes import LANES, padded
from capvis.engine.trellis import Trellis
from capvis.engine.twist import MAX_FITS, PILOT_PARTICLES, PILOT_STEPS
from capvis.running.runs import compile_kernels, run_batch
from capvis.running.stopwatch import Stopwatch
from capvis.settings import Settings

# The noisy channel's small outputs are modelled together, in batches of about this many cells.
OUTPUT_BATCH_CELLS = 15_000

_TIMED_ROWS = 64
_TIMED_STEPS = 5
_TIMED_SECONDS = 0.0015
# Columns up to this height are timed at their own height.
_SHORT_ROWS = 16
# The noisy channel is timed on square lattices of these sides, in batches of this many outputs.
_TIMED_SIDES = (8, 32)
_TIMED_OUTPUTS = 8
# The twist's least squares: a fixed part, the normal equations, and counting the features.
_FIT_SECONDS = 0.005
_FIT_SECONDS_PER_COEFFICIENT_SQUARED = 2.5e-7
_FIT_SECONDS_PER_COEFFICIENT_AND_ROW = 6e-7
# Each fit builds a model and a sampler, to weigh the pilot.
_BUILDING_SECONDS_PER_FIT = 6e-4


def cost_of(settings: Settings) -> "ParticleCost":
    """Return the object that predicts one run of the settings' method."""
    return settings.traits.load("cost")(settings)


@dataclass(frozen=True)
class ParticleCost:
    """The time and memory of one run of plain SMC. Subclasses override what differs for them."""

    settings: Settings

    def runs_together(self) -> int:
        """Return how many runs one thread performs in the time of one."""
        return 1

    def bytes(self) -> int:
        """Return the memory of one run, which does not depend on the number of columns."""
        messages = (self.settings.rows + 3) * (len(self._trellis().degree) + 4) * LANES
        return 8 * (messages + self._particle_words())

    def run_seconds(self) -> float:
        """Return the CPU time of one run, if its particles survive to the end."""
        return self._unit_seconds() * self._units()

    def set_up_seconds(self) -> float:
        """Return the CPU time to build the model that the runs share."""
        return 0.0

    def set_up_bytes(self) -> int:
        """Return the most memory that building the model can need, the model included."""
        return self.model_bytes()

    def model_bytes(self) -> int:
        """Return an upper bound on the size of the model."""
        return 64 * self._trellis().target.size

    def _trellis(self) -> Trellis:
        """Return the trellis that the method's kernel walks."""
        return plain_trellis(self.settings)

    def _particle_words(self) -> int:
        """Return the number of 64-bit words in the particles' arrays."""
        settings = self.settings
        fronts = 2 * constraint_for(settings.constraint).column_reach * words_for(settings.rows)
        return padded(settings.particles) * (fronts + 6)

    def _units(self) -> float:
        """Return the size of a run, in particles × steps."""
        settings = self.settings
        # The first step only draws and the last only weighs, so each is about half a step. A last
        # strip that is narrower than the others costs much less.
        steps = 0.5 + max(0, settings.steps - 2)
        if settings.steps > 1:
            steps += 0.15 if settings.columns % settings.width else 0.5
        return padded(settings.particles) * steps

    def _unit_seconds(self) -> float:
        """Return the CPU time for one of the units that `_units` counts."""
        settings = self.settings
        # Rows are rounded up to a power of two, so that a slider's neighbouring stops share a
        # timing. That would be wrong for short columns, where resampling is much of the cost.
        rounded = min(_TIMED_ROWS, 1 << (settings.rows - 1).bit_length())
        rows = rounded if settings.rows > _SHORT_ROWS else settings.rows
        small = Settings(
            size=(rows, self._timed_steps() * settings.strip_width),
            constraint=settings.constraint,
            fugacity=1.0 if settings.fugacity == 1 else 2.0,
            particles=1,
            width=settings.strip_width,
            # A blind run may die early, and costs about what an adapted one does if it lives.
            method="adapted" if settings.traits.blind else settings.method,
        )
        return _time_kernel(small) * settings.rows / rows

    def _timed_steps(self) -> int:
        """Return the number of steps in the small run that is timed."""
        return _TIMED_STEPS

    def _timed_model(self) -> Model:
        """Build a model that runs as fast as the real one, without any slow set-up."""
        return build_model(self.settings)


class _TwistSize(NamedTuple):
    """A twist's trellis, and the numbers of coefficients and of edge weights in one fit."""

    trellis: Trellis
    coefficients: int
    weights: int


class TwistedCost(ParticleCost):
    """The time and memory of twisted SMC, which first fits its twist to a pilot run."""

    def set_up_seconds(self) -> float:
        """Return the CPU time of the pilot run and the fits."""
        settings = self.settings
        if settings.steps == 1:
            return 0.0
        untwisted = cost_of(replace(settings, method="adapted"))
        pilot = untwisted._unit_seconds() * (min(PILOT_STEPS, settings.steps - 1) - 0.5)
        # A fit weighs the pilot, which is about a third of a step. Wide strips need fewer fits.
        # The fit for the last strip but one weighs without a twist, which is much quicker.
        fits = min(settings.steps - 1.5, 2 + MAX_FITS / settings.width)
        weighing = fits * self._unit_seconds() / 3
        coefficients = self._size().coefficients
        fitting = _FIT_SECONDS + coefficients * (
            coefficients * _FIT_SECONDS_PER_COEFFICIENT_SQUARED
            + settings.rows * _FIT_SECONDS_PER_COEFFICIENT_AND_ROW
        )
        return PILOT_PARTICLES * (pilot + weighing) + fitting + fits * _BUILDING_SECONDS_PER_FIT

    def set_up_bytes(self) -> int:
        """Return the memory of the pilot's features, and of the model's temporary arrays."""
        features = PILOT_PARTICLES * (36 * self._size().coefficients + 24 * self.settings.rows)
        return features + 5 * self.model_bytes() // 2

    def model_bytes(self) -> int:
        """Return the size of the model if the fits never converge."""
        reach = constraint_for(self.settings.constraint).column_reach
        fits = min(self.settings.steps, MAX_FITS + reach)
        return super().model_bytes() + 16 * fits * self._size().weights

    def _size(self) -> _TwistSize:
        """Return the size of these settings' twist."""
        settings = self.settings
        # Only rows near an edge have coefficients of their own, so taller columns add none.
        rows = min(settings.rows, _SHORT_ROWS + 1)
        return _twist_size(settings.constraint, rows, settings.strip_width)

    def _trellis(self) -> Trellis:
        """Return the twist's trellis, whose states remember several rows."""
        return self._size().trellis

    def _timed_model(self) -> Model:
        """Build a model with made-up coefficients, which runs as fast as a fitted one."""
        motifs, steps = Motifs(self.settings), self.settings.steps
        # With coefficients of 0 many states would be duplicates, which the model leaves out.
        fit = np.full(motifs.coefficients, 0.01)
        return build_model(self.settings, motifs.twist(dict.fromkeys(range(steps), fit), steps))


class GibbsCost(ParticleCost):
    """The time and memory of the tree sampler, whose N counts sweeps and needs no memory."""

    def runs_together(self) -> int:
        """Return how many chains share the SIMD lanes."""
        return runs_side_by_side(self.settings)

    def _particle_words(self) -> int:
        """Return 0, since there are no particles."""
        return 0

    def _units(self) -> float:
        """Return the size of a run, in sweeps × blocks of LANES strips."""
        return self.settings.particles * math.ceil(self.settings.steps / 2 / LANES)

    def _timed_steps(self) -> int:
        """Return 2 if the real run has at most two strips, since that allows any width."""
        return 2 if self.settings.steps <= 2 else _TIMED_STEPS


def modelling_seconds(settings: Settings) -> float:
    """Return the CPU time to build the model of one output of the noisy channel.

    It is extrapolated linearly in the cells from two small lattices.
    """
    few, many = (_time_modelling(settings.constraint, side) for side in _TIMED_SIDES)
    fewest_cells, most_cells = (side**2 for side in _TIMED_SIDES)
    per_cell = max(many - few, 0) / (most_cells - fewest_cells)
    return few + per_cell * max(0, settings.cells - fewest_cells)


def modelling_bytes(settings: Settings) -> int:
    """Return the memory for building the models of a batch of the noisy channel's outputs."""
    rule = constraint_for(settings.constraint)
    sizes = [len(pattern) for pattern in rule.patterns]
    # Belief propagation keeps a message for each cell of each pattern, and works on one at a time.
    messages = 8 * (sum(sizes) + 6 * max(sizes, default=0) + 2 * rule.column_reach + 4)
    weights = 40 * plain_trellis(settings).target.size + 24 * rule.column_reach
    return settings.cells * weights + max(settings.cells, OUTPUT_BATCH_CELLS) * messages


@lru_cache(maxsize=1024)
def _time_kernel(settings: Settings) -> float:
    """Measure the CPU time for one of the units that the method's cost counts."""
    compile_kernels(settings.method)
    model = cost_of(settings)._timed_model()

    def time_run(sized: Settings) -> float:
        """Return the CPU time of one run with these settings' N."""
        return run_batch(model, sized, [0], new_signals())[0].seconds

    sized = replace(settings, particles=LANES)
    while True:
        # The answer is cached, so one disturbed timing must not decide it.
        seconds = time_run(sized)
        if seconds >= _TIMED_SECONDS:
            seconds = median([seconds, time_run(sized), time_run(sized)])
        if seconds >= _TIMED_SECONDS:
            return seconds / cost_of(sized)._units()
        sized = replace(sized, particles=4 * sized.particles)


@lru_cache(maxsize=256)
def _twist_size(constraint: str, rows: int, width: int) -> _TwistSize:
    """Return the size of the twist for this strip, without fitting it."""
    motifs = Motifs(Settings((rows, _TIMED_STEPS * width), constraint, width=width))
    weights = len(motifs.dead_ends) * motifs.window_index.size
    return _TwistSize(motifs.trellis, motifs.coefficients, weights)


@lru_cache(maxsize=64)
def _time_modelling(constraint: str, side: int) -> float:
    """Measure the time to build the model of one output on a square lattice."""
    settings = Settings((side, side), constraint)
    log_odds = np.random.default_rng(0).normal(size=(_TIMED_OUTPUTS, side, side))

    def build_models() -> None:
        for odds, ahead in zip(log_odds, look_ahead(settings, log_odds), strict=True):
            Posterior(settings, odds, ahead)

    return _faster_of_two(build_models) / _TIMED_OUTPUTS


def _faster_of_two(function: Callable[[], object]) -> float:
    """Return the faster of two timings; the first may include compilation."""
    times = []
    for _ in range(2):
        watch = Stopwatch()
        function()
        times.append(watch.seconds())
    return min(times)
