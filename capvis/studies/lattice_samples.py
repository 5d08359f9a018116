"""A sample of the finished lattices of one run, and the weighted mean of them all."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from capvis.engine.genealogy import Genealogy, max_stored_particles
from capvis.engine.simd.streams import Purpose, generator, stream
from capvis.engine.smc import ParticleSampler
from capvis.running.runs import prepare
from capvis.running.work import Work
from capvis.settings import Settings

PICKED = 32
SAMPLES = 4


@dataclass(frozen=True, eq=False)
class LatticeSamples:
    """Final particles of run 0, drawn by weight, and the mean of all its final particles."""

    # Those of run 0, with fewer particles if its history would not fit in memory.
    settings: Settings
    # For up to PICKED distinct particles: their ancestors, of shape (particles, steps), their
    # weights, and their lattices, packed into bits.
    lines: NDArray[np.int32]
    weights: NDArray[np.float64]
    packed: NDArray[np.uint8]
    # The indices of the SAMPLES of those to show, which are also drawn by weight.
    samples: NDArray[np.int64]
    # The weighted mean of each cell, over all the final particles.
    occupancy: NDArray[np.float32]

    def lattices(self, picks: NDArray | slice = slice(None)) -> NDArray[np.uint8]:
        """Return the lattices at these indices, with shape (particles, rows, columns)."""
        return np.unpackbits(self.packed[picks], axis=2, count=self.settings.columns)


def sampling_settings(settings: Settings) -> Settings:
    """Return the settings for one run, with N lowered until its genealogy fits in memory."""
    return replace(settings, particles=max_stored_particles(settings), runs=1)


def sample_lattices(asked: Settings, work: Work) -> LatticeSamples:
    """Perform run 0, then sample and average its final lattices."""
    settings = sampling_settings(asked)
    sampler = ParticleSampler(prepare(settings, work.signals).model, settings, keep_strips=True)
    steps = sampler.generations(stream(settings.seed, Purpose.RUN), work.signals)
    genealogy, weights = Genealogy(steps, pinned=0), sampler.weights()
    rng = generator(settings.seed, Purpose.DISPLAY)
    picks = _systematic_sample(weights, PICKED, rng)
    finals = np.unique(picks)
    # Every eighth point of a systematic sample is itself a systematic sample.
    samples = picks[rng.integers(PICKED // SAMPLES) :: PICKED // SAMPLES]
    positions = zip(genealogy.levels, genealogy.lines(finals), strict=True)
    return LatticeSamples(
        settings=settings,
        lines=np.array([level.numbers[line] for level, line in positions]).T,
        weights=weights[finals],
        packed=np.packbits(genealogy.lattices(finals, settings.size), axis=2),
        samples=np.searchsorted(finals, samples),
        occupancy=genealogy.occupancy(weights, settings.size).astype(np.float32),
    )


def _systematic_sample(weights: NDArray, count: int, rng: np.random.Generator) -> NDArray[np.int64]:
    """Draw `count` indices by systematic resampling, with equal weights if all are 0."""
    ends = np.cumsum(weights if weights.any() else np.ones(len(weights)))
    return np.searchsorted(ends, (np.arange(count) + rng.random()) / count * ends[-1], side="right")
