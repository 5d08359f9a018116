"""The posterior of a lattice seen through noise, and bounds on the probability of the one sent.

A received value makes a 1 in its cell more or less likely than a 0, by a factor called its odds.
The posterior's normalising constant Z is a sum, over valid lattices, of the product of their 1s'
odds. That is a count with a fugacity for each cell, so SMC estimates it as it does any count.

Ẑ is unbiased, so log Ẑ is too low on average, by an amount that a run cannot see. But the lattice
that was sent is an exact sample from the posterior. In a conditional run, which holds one particle
to that lattice, 1 / Ẑ is unbiased for 1 / Z, so log Ẑ is too high on average. The two runs thus
bound log Z from both sides, at any N (bidirectional Monte Carlo).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capvis.arrays import Reals, Words
from capvis.engine.model import Model, Twist, build_model
from capvis.engine.scratch import words_for
from capvis.engine.signals import Signals
from capvis.engine.simd.streams import Purpose, generator, stream
from capvis.engine.simd.vector_math import LN2
from capvis.engine.smc import ParticleSampler
from capvis.engine.stepping import advance
from capvis.engine.trellis import trellis_for
from capvis.settings import Settings


class Bounds(NamedTuple):
    """Two estimates of −log2 p(sent | received): one too low on average, and one too high."""

    low: float
    high: float


class Posterior:
    """The posterior of one output, for a sampler that adds one column at each step.

    `log_odds` has a value for each cell, and `ahead` is what `look_ahead` returns for them.
    """

    def __init__(self, settings: Settings, log_odds: Reals, ahead: Reals) -> None:
        assert settings.width == 1, "the twist is tabulated by column"
        self.settings, self.log_odds, self.reach = settings, log_odds, len(ahead)
        # (steps, rows, reach): the log twist of each 1 in a particle's front after each step.
        self.twists = np.zeros((settings.columns, settings.rows, self.reach))
        for behind, twist in enumerate(ahead[: settings.columns]):
            self.twists[behind:, :, -1 - behind] = twist.T[: settings.columns - behind]
        self.model = self._build_model()

    def bounds(self, sent: NDArray[np.uint8], number: int, signals: Signals) -> Bounds:
        """Do a plain and a conditional run, with the random streams of this output's number."""
        settings = self.settings
        sampler = ParticleSampler(self.model, settings)
        rng = stream(settings.seed, Purpose.OUTPUT, number)
        low = sampler.run(rng, signals).log2_z[-1]
        held = generator(settings.seed, Purpose.HELD_PARTICLE, number).integers(
            settings.particles, size=settings.steps
        )
        high = self._conditional_log2_z(sampler, sent, held, rng, signals)
        log2_sent = (self.log_odds * sent).sum() / LN2
        # A plain run can die, and a conditional one can underflow. A probability is at most 1, and
        # no input carries more than a bit in each cell.
        return Bounds(
            low=float(low - log2_sent) if low > -np.inf else 0.0,
            high=float(high - log2_sent) if high > -np.inf else settings.cells,
        )

    def _build_model(self) -> Model:
        """Build the model, in which every cell is a kind of row with weights of its own."""
        settings, trellis = self.settings, trellis_for(self.settings.constraint, 1)
        twists = self.twists.reshape(settings.cells, self.reach)
        twist = Twist(
            trellis=trellis,
            stage=np.arange(settings.steps),
            kind=np.arange(settings.cells).reshape(settings.steps, settings.rows),
            log_twist=twists[:, -1, None, None, None] * trellis.cells,
            log_older_twist=twists[:, :-1],
        )
        return build_model(settings, twist, self.log_odds.T.reshape(-1, 1))

    def _conditional_log2_z(
        self,
        sampler: ParticleSampler,
        sent: NDArray[np.uint8],
        held: NDArray[np.int64],
        rng: Words,
        signals: Signals,
    ) -> float:
        """Do a run in which the lattice that was sent replaces particle `held[k]` after step k.

        The particles are sorted by parent, so the others stay independent only if `held` is random.
        """
        population, rows = sampler.population, self.settings.rows
        # Empty columns on the left stand for the first front.
        columns = np.zeros((self.reach - 1 + self.settings.columns, 64 * words_for(rows)), np.uint8)
        columns[self.reach - 1 :, :rows] = sent.T
        words = np.packbits(columns, axis=1, bitorder="little").view("<u8")
        fronts = np.lib.stride_tricks.sliding_window_view(columns[:, :rows], self.reach, axis=0)
        log_twists = (self.twists * fronts).sum(axis=(1, 2))
        for step, particle in enumerate(held.tolist()):
            advance(self.model, population, sampler.scratch, rng, step, step + 1, signals)
            population.fronts[1 - (step & 1), :, :, particle] = words[step : step + self.reach]
            population.log_twists[particle] = log_twists[step]
        signals.check()
        return float(sampler.result().log2_z[-1])
