"""The runs behind the lessons, cached so that moving a control repeats only what it changes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from sys import getsizeof
from threading import Lock
from typing import Any

import numpy as np
from cachetools import LRUCache, cached
from numpy.typing import NDArray

from capvis.arrays import Reals
from capvis.engine.genealogy import Genealogy
from capvis.engine.model import Model
from capvis.engine.simd.streams import Purpose, stream
from capvis.engine.smc import ParticleSampler
from capvis.player.recording import Recording, record_with
from capvis.running.batching import run_all
from capvis.running.runs import Prepared, prepare
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.studies.estimate import Estimate, run_estimate
from capvis.truth.reference import hard_square_log2_z

# The limit of each of the caches: runs, recordings, estimates and models.
_CACHE_BYTES = 32_000_000
# An allowance for an entry's key and Python objects, so that small entries are bounded too.
_ENTRY_OVERHEAD_BYTES = 4000


@dataclass(frozen=True, eq=False)
class RepeatedRuns:
    """The results of independent runs with the same settings."""

    settings: Settings
    log2_z: Reals
    # For each column, the ESS of the weights that give its factor of Ẑ: a percentage of N,
    # averaged over the runs.
    ess: Reals
    cpu_seconds: float

    @cached_property
    def ratios(self) -> Reals:
        """Return each run's Ẑ / Z, where Z is the number of hard-square lattices."""
        return np.exp2(self.log2_z - hard_square_log2_z(*self.settings.size))

    @property
    def error(self) -> float:
        """Return the typical error: the root mean square of Ẑ / Z − 1."""
        return float(np.sqrt(np.mean((self.ratios - 1) ** 2)))

    @property
    def columns(self) -> list[int]:
        """Return the column number that each entry of `ess` belongs to."""
        return self.settings.strip_ends[: len(self.ess)]


def _array_bytes(value: object) -> int:
    """Return the total size of the arrays in a value, looking inside nested tuples."""
    if isinstance(value, tuple):
        return sum(map(_array_bytes, value))
    return value.nbytes if isinstance(value, np.ndarray) else 0


def _cache(size_of: Callable[[Any], int]) -> LRUCache:
    """Return a cache that is bounded in bytes, given a function that measures one value."""
    return LRUCache(_CACHE_BYTES, getsizeof=lambda value: _ENTRY_OVERHEAD_BYTES + size_of(value))


@cached(
    # `ratios` is computed later, and is as large as `log2_z`.
    _cache(lambda runs: 2 * runs.log2_z.nbytes + runs.ess.nbytes),
    key=lambda settings, work: settings,
    lock=Lock(),
)
def repeated_runs(settings: Settings, work: Work) -> RepeatedRuns:
    """Run the sampler `settings.runs` times, and return the estimates, mean ESS and CPU time."""
    batches = run_all(_model(settings, work), settings, work)
    runs = sorted((timed for batch in batches for timed in batch), key=lambda timed: timed.number)
    ess = 100 * np.mean([timed.run.ess for timed in runs], axis=0) / settings.particles
    return RepeatedRuns(
        settings=settings,
        log2_z=np.array([timed.run.log2_z[-1] for timed in runs]),
        # Bootstrap weights a column after drawing it, so the engine reports it one step later.
        ess=ess[1:] if settings.traits.blind else ess,
        cpu_seconds=sum(timed.seconds for timed in runs),
    )


@cached(
    _cache(lambda recording: getsizeof(recording.text)),
    key=lambda settings, work, title="": (settings, title),
    lock=Lock(),
)
def record_first_run(settings: Settings, work: Work, title: str = "") -> Recording:
    """Return a recording of the first run, for the player."""
    return record_with(_model(settings, work), settings, work.signals, title)


@cached(
    _cache(lambda estimate: estimate.log2_z.nbytes),
    key=lambda settings, work: settings,
    lock=Lock(),
)
def cached_estimate(settings: Settings, work: Work) -> Estimate:
    """Return the estimate of the capacity from these settings, with its interval."""
    return run_estimate(settings, work, Prepared(_model(settings, work), seconds=0))


def final_lattice(settings: Settings, number: int, work: Work) -> NDArray[np.uint8]:
    """Return the first final particle of run `number` of `repeated_runs`, by repeating that run."""
    sampler = ParticleSampler(_model(settings, work), settings, keep_strips=True)
    steps = sampler.steps(stream(settings.seed, Purpose.RUN, number), work.signals)
    return Genealogy(steps).lattices(np.array([0]), settings.size)[0]


def _model_key(settings: Settings, work: Work) -> Settings:
    """Return the settings with the fields that do not affect the model set to fixed values."""
    # Only a twist, which is fitted to a pilot run, depends on the seed.
    seed = settings.seed if settings.traits.looks_ahead else 0
    return replace(
        settings, particles=1, runs=1, seed=seed, resampling="multinomial", ess_threshold=1
    )


@cached(_cache(_array_bytes), key=_model_key, lock=Lock())
def _model(settings: Settings, work: Work) -> Model:
    """Return the engine's model for these settings."""
    return prepare(settings, work.signals).model
