"""Fits the look-ahead h for twisted SMC (Lindsten, Helske and Vihola, 2018).

Plain SMC draws a strip with no thought for later ones, and finds out at the next step that some
particles have far more room than others. Twisted SMC favours each strip by a guess h at the room
that it leaves, and divides the guess out at the next step. Any positive h leaves Ẑ unbiased. The
perfect h is the number of ways to finish the lattice: with it all weights are equal, and Ẑ is Z.

The perfect h obeys h(before) = Σ h(after), summed over the next strip, and the forward filter
computes just that sum. So start from h = 1 at the last step. Take the sum for a pilot sample of
typical particles, fit log h to its log by least squares, and put the fit into the trellis for the
step before. Repeat until the fit stops changing. motifs.py has the terms of the fit.
"""

from dataclasses import replace

import numpy as np

from capvis.arrays import Reals, Words
from capvis.blas import one_thread
from capvis.engine.model import Model, build_model
from capvis.engine.motifs import Motifs
from capvis.engine.scratch import unpack
from capvis.engine.signals import Signals, new_signals
from capvis.engine.simd.streams import Purpose, stream
from capvis.engine.smc import ParticleSampler
from capvis.engine.stepping import weigh
from capvis.settings import Settings

PILOT_PARTICLES = 2048
PILOT_STEPS = 4
# Far from the last step h stops changing, and all earlier steps share one fit.
MAX_FITS = 16
SETTLED = 0.02
# Holds at 0 the coefficient of a motif that the pilot never saw.
RIDGE = 1e-4


def twisted_model(settings: Settings, signals: Signals) -> Model:
    steps = settings.steps
    if steps == 1:
        return build_model(settings)
    motifs = Motifs(settings)
    fronts = _pilot_fronts(motifs, signals)
    if not fronts:
        return build_model(settings, motifs.unfitted_twist(steps))
    fits = {steps - 1: np.zeros(motifs.coefficients)}
    with one_thread():
        typical = _Sample(motifs, fronts[-1], signals)
        for step in range(motifs.early_steps, steps - 1)[::-1][:MAX_FITS]:
            fits[step] = typical.fit(step, fits)
            if typical.settled(fits[step], fits[step + 1]):
                break
        # Near the left edge some patterns do not fit yet, so particles there are unlike the rest.
        for step in range(motifs.early_steps)[::-1]:
            fits[step] = _Sample(motifs, fronts[step], signals).fit(step, fits)
    return build_model(settings, motifs.twist(fits, steps))


class _Sample:
    """Pilot particles to fit to. Those at a dead end have no log weight, and are left out."""

    def __init__(self, motifs: Motifs, fronts: Words, signals: Signals) -> None:
        self.motifs, self.fronts, self.signals = motifs, fronts, signals
        self.alive = np.zeros(PILOT_PARTICLES, bool)

    def fit(self, step: int, fits: dict[int, Reals]) -> Reals:
        """The coefficients of log h after `step`, given `fits` for the steps after it."""
        later = min(each for each in fits if each > step)
        log_nu = self._log_nu(step + 1, {later: fits[later]})
        alive = log_nu > -np.inf
        if not alive.any():
            self.alive = alive
            return np.zeros(self.motifs.coefficients)
        if (alive != self.alive).any():
            self._keep(alive)
        self.log_nu = log_nu[alive] - log_nu[alive].mean()
        # Rounded, so that another machine's last digits do not give another twist.
        return np.round(self.inverse @ (self.log_nu @ self.features) * 2**24) / 2**24

    def settled(self, fit: Reals, previous: Reals) -> bool:
        """Whether the newest fit has moved by little, beside what it fails to explain."""
        if not self.alive.any():
            return True
        change = np.var(self.features @ (fit - previous))
        return bool(change <= SETTLED * np.var(self.log_nu - self.features @ fit))

    def _keep(self, alive: np.ndarray) -> None:
        cells = unpack(self.fronts[:, :, :PILOT_PARTICLES], self.motifs.settings.rows)
        self.alive, self.features = alive, self.motifs.features(cells[alive])
        self.features -= self.features.mean(axis=0)
        ridge = RIDGE * np.eye(self.motifs.coefficients)
        self.inverse = np.linalg.inv(self.features.T @ self.features + ridge)

    def _log_nu(self, step: int, fits: dict[int, Reals]) -> Reals:
        settings = replace(self.motifs.settings, particles=PILOT_PARTICLES)
        model = build_model(settings, self.motifs.twist(fits, settings.steps))
        sampler = ParticleSampler(model, settings)
        sampler.swarm.fronts[step & 1] = self.fronts
        weigh(model, sampler.swarm, sampler.scratch, step, self.signals.stop)
        self.signals.check()
        return sampler.swarm.log_weights[:PILOT_PARTICLES]


def _pilot_fronts(motifs: Motifs, signals: Signals) -> list[Words]:
    """Typical fronts after each of the first few steps, or none if every pilot particle dies.

    Resampling would make relatives of them all, so only the dead are replaced.
    """
    settings = motifs.settings
    pilot = replace(
        settings,
        size=(settings.rows, min(PILOT_STEPS, settings.steps - 1) * settings.width),
        particles=PILOT_PARTICLES,
        ess_threshold=0.0,
    )
    twist = motifs.unfitted_twist(pilot.steps) if motifs.dead_ends.any() else None
    sampler = ParticleSampler(build_model(pilot, twist), pilot, keep_strips=True)
    log_weights, found = sampler.swarm.log_weights[:PILOT_PARTICLES], []
    # The pilot can be stopped, but does not count as progress.
    quiet = new_signals()._replace(stop=signals.stop)
    for step, _ in enumerate(sampler.generations(stream(settings.seed, Purpose.TWIST), quiet)):
        fronts = sampler.swarm.fronts[1 - (step & 1)]
        living, dead = np.flatnonzero(log_weights > -np.inf), np.flatnonzero(log_weights == -np.inf)
        if len(living) == 0:
            return []
        fronts[:, :, dead] = fronts[:, :, np.resize(living, len(dead))]
        log_weights[:] = 0.0
        found.append(fronts.copy())
    return found
