"""The fit of the look-ahead function h for twisted SMC (Lindsten, Helske and Vihola, 2018).

Plain SMC draws a strip without regard to later ones, and finds at the next step that some particles
have far more continuations than others. Twisted SMC weights each strip by an approximation h of its
continuations, and divides h out at the next step. Any positive h leaves Ẑ unbiased. The optimal h
is the number of ways to finish the lattice: with it all weights are equal, and Ẑ is Z.

The optimal h obeys h(before) = Σ h(after), summed over the next strip, and the forward filter
computes just that sum. So start from h = 1 at the last step. Take the sum for a pilot sample of
typical particles, fit log h to its log by least squares, and put the fit into the trellis for the
step before. Repeat until the fit stops changing. motifs.py has the features of the fit.
"""

from dataclasses import replace

import numpy as np

from capvis.arrays import Reals, Words
from capvis.blas import one_thread
from capvis.constraints import constraint_for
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
TOLERANCE = 0.02
# Holds at 0 the coefficient of a motif that the pilot never saw.
RIDGE = 1e-4


def twisted_model(settings: Settings, signals: Signals) -> Model:
    """Fit a twist for these settings from a pilot run, and build the model that uses it."""
    steps = settings.steps
    if steps == 1:
        return build_model(settings)
    motifs = Motifs(settings)
    fronts = _pilot_fronts(motifs, signals)
    if not fronts:
        return build_model(settings, motifs.unfitted_twist(steps))
    fits = {steps - 1: np.zeros(motifs.coefficients)}
    with one_thread():
        typical = _PilotSample(motifs, fronts[-1], signals)
        for step in range(motifs.early_steps, steps - 1)[::-1][:MAX_FITS]:
            fits[step] = typical.fit(step, fits)
            if typical.has_converged(fits[step], fits[step + 1]):
                break
        # Near the left edge some patterns do not fit yet, so particles there are unlike the rest.
        for step in range(motifs.early_steps)[::-1]:
            fits[step] = _PilotSample(motifs, fronts[step], signals).fit(step, fits)
    return build_model(settings, motifs.twist(fits, steps))


class _PilotSample:
    """The pilot particles to which log h is fitted. Those at a dead end are left out."""

    def __init__(self, motifs: Motifs, fronts: Words, signals: Signals) -> None:
        self.motifs, self.fronts, self.signals = motifs, fronts, signals
        self.alive = np.zeros(PILOT_PARTICLES, bool)

    def fit(self, step: int, fits: dict[int, Reals]) -> Reals:
        """Return the coefficients of log h after `step`, given `fits` for the later steps."""
        later = min(each for each in fits if each > step)
        log_nu = self._log_nu(step + 1, {later: fits[later]})
        alive = log_nu > -np.inf
        if not alive.any():
            self.alive = alive
            return np.zeros(self.motifs.coefficients)
        if (alive != self.alive).any():
            self._prepare_regression(alive)
        self.log_nu = log_nu[alive] - log_nu[alive].mean()
        # Rounded, so that another machine's last digits do not give another twist.
        return np.round(self.inverse @ (self.log_nu @ self.features) * 2**24) / 2**24

    def has_converged(self, fit: Reals, previous: Reals) -> bool:
        """Return whether the latest change in the fit is small compared with its residual."""
        if not self.alive.any():
            return True
        change = np.var(self.features @ (fit - previous))
        return bool(change <= TOLERANCE * np.var(self.log_nu - self.features @ fit))

    def _prepare_regression(self, alive: np.ndarray) -> None:
        """Compute the centred features of these particles, and invert their normal equations."""
        cells = unpack(self.fronts[:, :, :PILOT_PARTICLES], self.motifs.settings.rows)
        self.alive, self.features = alive, self.motifs.features(cells[alive])
        self.features -= self.features.mean(axis=0)
        ridge = RIDGE * np.eye(self.motifs.coefficients)
        self.inverse = np.linalg.inv(self.features.T @ self.features + ridge)

    def _log_nu(self, step: int, fits: dict[int, Reals]) -> Reals:
        """Return each pilot particle's log ν at this step, under the twist that `fits` gives."""
        settings = replace(self.motifs.settings, particles=PILOT_PARTICLES)
        model = build_model(settings, self.motifs.twist(fits, settings.steps))
        sampler = ParticleSampler(model, settings)
        sampler.population.fronts[step & 1] = self.fronts
        weigh(model, sampler.population, sampler.scratch, step, self.signals.stop)
        self.signals.check()
        return sampler.population.log_weights[:PILOT_PARTICLES]


def _pilot_fronts(motifs: Motifs, signals: Signals) -> list[Words]:
    """Return typical fronts after each of the first few steps, or [] if every particle dies.

    Resampling would make the particles correlated, so only the dead ones are replaced.
    """
    settings = motifs.settings
    # Fronts are typical only once the columns nearest the left edge have passed through them.
    reach = constraint_for(settings.constraint).column_reach
    steps = max(PILOT_STEPS, 2 * ((reach - 1) // settings.width))
    pilot = replace(
        settings,
        size=(settings.rows, min(steps, settings.steps - 1) * settings.width),
        particles=PILOT_PARTICLES,
        ess_threshold=0.0,
    )
    twist = motifs.unfitted_twist(pilot.steps) if motifs.dead_ends.any() else None
    sampler = ParticleSampler(build_model(pilot, twist), pilot, keep_strips=True)
    log_weights, found = sampler.population.log_weights[:PILOT_PARTICLES], []
    # The pilot can be stopped, but does not count as progress.
    quiet = new_signals()._replace(stop=signals.stop)
    for step, _ in enumerate(sampler.generations(stream(settings.seed, Purpose.TWIST), quiet)):
        fronts = sampler.population.fronts[1 - (step & 1)]
        living, dead = np.flatnonzero(log_weights > -np.inf), np.flatnonzero(log_weights == -np.inf)
        if len(living) == 0:
            return []
        fronts[:, :, dead] = fronts[:, :, np.resize(living, len(dead))]
        log_weights[:] = 0.0
        found.append(fronts.copy())
    return found
