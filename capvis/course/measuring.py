"""The runs behind the lessons. Each is remembered, so a control redoes only what it changed."""

from dataclasses import dataclass, replace
from functools import cached_property
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached
from numpy.typing import NDArray

from capvis.arrays import Reals
from capvis.engine.genealogy import Genealogy
from capvis.engine.model import Model
from capvis.engine.simd.streams import Purpose, stream
from capvis.engine.smc import ParticleSampler
from capvis.player.recording import Recording, record_with
from capvis.running.runs import prepare
from capvis.running.spreading import run_all
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.truth.reference import hard_square_log2_z


@dataclass(frozen=True, eq=False)
class Repeats:
    """Independent runs of the same settings."""

    settings: Settings
    log2_z: Reals
    # The mean over runs, in per cent of N, of the weights that give each column's factor of Ẑ.
    ess: Reals
    cpu_seconds: float

    @cached_property
    def ratios(self) -> Reals:
        """Each run's Ẑ / Z."""
        return np.exp2(self.log2_z - hard_square_log2_z(*self.settings.size))

    @property
    def error(self) -> float:
        """The typical error: the root mean square of Ẑ / Z − 1."""
        return float(np.sqrt(np.mean((self.ratios - 1) ** 2)))

    @property
    def columns(self) -> list[int]:
        """Those that `ess` is for."""
        return self.settings.strip_ends[: len(self.ess)]


@cached(LRUCache(512), key=lambda settings, work: settings, lock=Lock())
def repeat(settings: Settings, work: Work) -> Repeats:
    batches = run_all(_model(settings, work), settings, work)
    runs = sorted((timed for batch in batches for timed in batch), key=lambda timed: timed.number)
    ess = 100 * np.mean([timed.run.ess for timed in runs], axis=0) / settings.particles
    return Repeats(
        settings=settings,
        log2_z=np.array([timed.run.log2_z[-1] for timed in runs]),
        # A blind column is weighed after it is drawn, so the engine files it under the next step.
        ess=ess[1:] if settings.traits.blind else ess,
        cpu_seconds=sum(timed.seconds for timed in runs),
    )


@cached(LRUCache(32), key=lambda settings, work, title="": (settings, title), lock=Lock())
def film(settings: Settings, work: Work, title: str = "") -> Recording:
    """The first of the runs, for the player."""
    return record_with(_model(settings, work), settings, work.signals, title)


def one_lattice(settings: Settings, number: int, work: Work) -> NDArray[np.uint8]:
    """A final particle of the run that is at this place in `repeat`'s results."""
    sampler = ParticleSampler(_model(settings, work), settings, keep_strips=True)
    generations = sampler.generations(stream(settings.seed, Purpose.RUN, number), work.signals)
    return Genealogy(generations).lattices(np.array([0]), settings.size)[0]


def _model_key(settings: Settings, work: Work) -> Settings:
    return replace(settings, particles=1, runs=1, resampling="multinomial", ess_threshold=1)


@cached(LRUCache(32), key=_model_key, lock=Lock())
def _model(settings: Settings, work: Work) -> Model:
    return prepare(settings, work.signals).model
