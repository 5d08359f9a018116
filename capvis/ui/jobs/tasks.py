"""Every kind of work that a page can ask for, with its predicted time and memory."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from capvis.engine.noisy.uniform_lattices import check_inputs
from capvis.output.archive import archive
from capvis.player.close_up import record_close_up
from capvis.player.recording import record_with
from capvis.running.forecast import forecast, predict_seconds
from capvis.running.tasks import Cost, Task
from capvis.running.work import Work
from capvis.settings import CapacitySettings, Lattice, RateSettings, Settings
from capvis.studies.capacity import Capacity, all_rectangles, capacity_seconds, refine_capacity
from capvis.studies.estimate import Estimate, run_estimate
from capvis.studies.exploration import Exploration, exploration_seconds, explore
from capvis.studies.gallery import Gallery, gallery_settings, sample_gallery
from capvis.studies.pilot import Profile, survey
from capvis.studies.race import Race, race, race_seconds
from capvis.studies.rate import Rate, Transmission, rate_curve, rate_seconds, run_rate, transmit
from capvis.studies.sizes import SizeCurve, at_each_size, size_curve, size_curve_seconds
from capvis.studies.specimen import Specimen, find_specimen
from capvis.truth.reference import TrueValues, true_values


@dataclass(frozen=True)
class TruthTask(Task):
    """Compute a lattice's true values. Every page that shows them shares this task."""

    lattice: Lattice

    def cost(self, workers: int, memory: int) -> Cost:
        usual = self.lattice == Lattice(self.lattice.size)
        return Cost(0.0 if usual else min(2.0, self.lattice.cells * 5e-4), 0)

    def run(self, work: Work) -> TrueValues:
        return true_values(self.lattice)


@dataclass(frozen=True)
class EstimateTask(Task):
    """Estimate a lattice's capacity, as `capvis.estimate` does."""

    settings: Settings

    def cost(self, workers: int, memory: int) -> Cost:
        job = forecast(self.settings, workers, memory)
        return Cost(job.seconds, job.bytes)

    def run(self, work: Work) -> Estimate:
        return run_estimate(self.settings, work)


@dataclass(frozen=True)
class ExploreTask(Task):
    """Estimate the capacity at several N, and record the first run for the player."""

    settings: Settings

    def cost(self, workers: int, memory: int) -> Cost:
        job = forecast(self.settings, workers, memory)
        return Cost(exploration_seconds(self.settings, job), job.bytes)

    def run(self, work: Work) -> Iterator[Exploration]:
        return explore(self.settings, partial(record_with, with_truth=False), work)


@dataclass(frozen=True)
class GalleryTask(Task):
    """Sample finished lattices from the first run, and average them."""

    settings: Settings

    def cost(self, workers: int, memory: int) -> Cost:
        return Cost(5 * predict_seconds(gallery_settings(self.settings), 1), 0)

    def run(self, work: Work) -> Gallery:
        return sample_gallery(self.settings, work)


@dataclass(frozen=True)
class ArchiveTask(Task):
    """Write the first run's lattices and ancestry as the bytes of an .npz file."""

    settings: Settings

    def cost(self, workers: int, memory: int) -> Cost:
        return GalleryTask(self.settings).cost(workers, memory)

    def run(self, work: Work) -> bytes:
        return archive(self.settings, work)


@dataclass(frozen=True)
class CloseUpTask(Task):
    """Record a small run phase by phase, for Step through."""

    settings: Settings

    def cost(self, workers: int, memory: int) -> Cost:
        return Cost(0.1, 0)

    def run(self, work: Work) -> str:
        return record_close_up(self.settings, work, with_truth=False)


@dataclass(frozen=True)
class SpecimenTask(Task):
    """Sample one valid lattice, to show what a constraint allows."""

    constraint: str
    fugacity: float
    seeds: tuple[int, ...]

    def cost(self, workers: int, memory: int) -> Cost:
        return Cost(0.2, 0)

    def run(self, work: Work) -> Specimen:
        return find_specimen(self.constraint, self.fugacity, self.seeds, work)


@dataclass(frozen=True)
class CapacityTask(Task):
    """Estimate the capacity of the infinite lattice."""

    settings: CapacitySettings

    def cost(self, workers: int, memory: int) -> Cost:
        largest = forecast(all_rectangles(self.settings)[-1], workers, memory)
        return Cost(capacity_seconds(self.settings, workers), largest.bytes)

    def run(self, work: Work) -> Iterator[Capacity]:
        return refine_capacity(self.settings, work)


@dataclass(frozen=True)
class RaceTask(Task):
    """Compare samplers for `budget` seconds. The lattice's TruthTask should have run first."""

    entrants: tuple[Settings, ...]
    budget: float

    def cost(self, workers: int, memory: int) -> Cost:
        return Cost(race_seconds(self.entrants, self.budget, workers), 0)

    def run(self, work: Work) -> Iterator[Race]:
        return race(self.entrants, self.budget, work)


@dataclass(frozen=True)
class SizeCurveTask(Task):
    """Estimate the capacity at many sizes with one sampler, beside the true values."""

    settings: Settings

    def cost(self, workers: int, memory: int) -> Cost:
        largest = forecast(at_each_size(self.settings)[-1], workers, memory)
        return Cost(size_curve_seconds(self.settings, workers), largest.bytes)

    def run(self, work: Work) -> Iterator[SizeCurve]:
        return size_curve(self.settings, work)


@dataclass(frozen=True)
class PilotTask(Task):
    """Measure how these methods' errors depend on the strip width, for Plan."""

    lattice: Lattice
    methods: tuple[str, ...]
    seed: int

    def cost(self, workers: int, memory: int) -> Cost:
        return Cost(2.0, 0)

    def run(self, work: Work) -> list[Profile]:
        return survey(self.lattice, self.methods, self.seed, work)


@dataclass(frozen=True)
class TransmissionTask(Task):
    """Send one lattice through the noisy channel, and infer it from what is received."""

    settings: RateSettings

    def cost(self, workers: int, memory: int) -> Cost:
        check_inputs(self.settings.constraint)
        return Cost(0.5, 0)

    def run(self, work: Work) -> Transmission:
        return transmit(self.settings, work.signals)


@dataclass(frozen=True)
class RateTask(Task):
    """Estimate the information rate at one signal-to-noise ratio."""

    settings: RateSettings

    def cost(self, workers: int, memory: int) -> Cost:
        job = forecast(self.settings.sampling, workers, memory)
        return Cost(rate_seconds(self.settings, workers), job.bytes)

    def run(self, work: Work) -> Rate:
        return run_rate(self.settings, work)


@dataclass(frozen=True)
class RateCurveTask(Task):
    """Estimate the information rate at several signal-to-noise ratios, given in dB."""

    settings: RateSettings
    snrs_db: tuple[float, ...]

    def __post_init__(self) -> None:
        # The curve does not depend on the settings' own ratio, so all ratios share one task.
        object.__setattr__(self, "settings", replace(self.settings, snr_db=0))

    def cost(self, workers: int, memory: int) -> Cost:
        job = forecast(self.settings.sampling, workers, memory)
        return Cost(rate_seconds(self.settings, workers, len(self.snrs_db)), job.bytes)

    def run(self, work: Work) -> Iterator[tuple[Rate, ...]]:
        found: tuple[Rate, ...] = ()
        for rate in rate_curve(self.settings, self.snrs_db, work):
            found += (rate,)
            yield found


@dataclass(frozen=True)
class LessonTask(Task):
    """Run a lesson's experiment or draw its opening picture: `function(*arguments, work)`."""

    function: Callable[..., Any]
    arguments: tuple[Hashable, ...]

    def cost(self, workers: int, memory: int) -> Cost:
        return Cost(0.5, 0)

    def run(self, work: Work) -> Any:
        return self.function(*self.arguments, work)
