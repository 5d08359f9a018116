"""Every kind of work that a page can ask for, with its predicted time and memory."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from capvis.constraints import constraint_for
from capvis.output.archive import archive, is_complete
from capvis.player.close_up import record_close_up
from capvis.player.recording import record_with
from capvis.running.costs import cost_of
from capvis.running.forecast import (
    averaging_cost,
    close_up_cost,
    compression_cost,
    forecast,
    lattices_cost,
    outputs_cost,
    pilot_cost,
    recording_cost,
    rising_particles_cost,
    runs_cost,
    trace_cost,
    transmission_cost,
    with_set_up,
)
from capvis.running.limits import check_limits
from capvis.running.tasks import Cost, Task, in_sequence
from capvis.running.work import Work
from capvis.settings import CapacitySettings, Lattice, RateSettings, Settings
from capvis.studies.capacity import Capacity
from capvis.studies.capacity_by_contraction import contract_capacity
from capvis.studies.capacity_by_smc import all_rectangles, refine_capacity
from capvis.studies.estimate import Estimate, run_estimate
from capvis.studies.example_lattice import ExampleLattice, attempts, find_example_lattice
from capvis.studies.exploration import Exploration, at_each_particle_count, explore
from capvis.studies.lattice_samples import (
    PICKED,
    LatticeSamples,
    sample_lattices,
    sampling_settings,
)
from capvis.studies.pilot import Profile, run_pilots
from capvis.studies.race import PARTICLE_COUNTS, Race, memory_for_runs, race
from capvis.studies.rate import (
    Rate,
    Transmission,
    counting_settings,
    input_settings,
    keeps_inputs,
    rate_curve,
    run_rate,
    transmit,
)
from capvis.studies.sizes import SizeCurve, all_estimates, at_each_size, size_curve
from capvis.truth.cost import contraction_cost, true_values_cost
from capvis.truth.reference import TrueValues, true_values

# A process holds more than its live arrays: threads have stacks, and freed memory is kept.
_BASE_BYTES = 10 * 10**6
_ALLOCATOR_SHARE = 0.1
_SLOW_TRUTH_SECONDS = 0.5
# The slowest lesson takes this long on one core, and none needs this much memory.
_LESSON_COST = Cost(1.0, 40 * 10**6)


@dataclass(frozen=True)
class TruthTask(Task):
    """Compute a lattice's true values. Every page that shows them shares this task."""

    lattice: Lattice

    def cost(self, workers: int, memory: int) -> Cost:
        return _job(Cost(*true_values_cost(self.lattice)))

    def run(self, work: Work) -> TrueValues:
        return true_values(self.lattice)


@dataclass(frozen=True)
class EstimateTask(Task):
    """Estimate a lattice's capacity, as `capvis.estimate` does."""

    settings: Settings

    def cost(self, workers: int, memory: int) -> Cost:
        return _job(forecast(self.settings, workers, memory))

    def run(self, work: Work) -> Estimate:
        return run_estimate(self.settings, work)


@dataclass(frozen=True)
class ExploreTask(Task):
    """Estimate the capacity at several N, and record the first run for the player."""

    settings: Settings

    def cost(self, workers: int, memory: int) -> Cost:
        settings = self.settings
        check_limits(settings)
        runs = (runs_cost(each, workers, memory) for each in at_each_particle_count(settings))
        # Every run's log2 Z by step is held until its batch has been summarised.
        curves = 16 * settings.runs * settings.steps
        return _job(with_set_up(settings, *runs, recording_cost(settings)).holding(curves))

    def run(self, work: Work) -> Iterator[Exploration]:
        return explore(self.settings, partial(record_with, with_truth=False), work)


@dataclass(frozen=True)
class LatticeSamplesTask(Task):
    """Sample finished lattices from the first run, and average them."""

    settings: Settings

    def cost(self, workers: int, memory: int) -> Cost:
        return _job(_sampled_lattices_cost(sampling_settings(self.settings)))

    def run(self, work: Work) -> LatticeSamples:
        return sample_lattices(self.settings, work)


@dataclass(frozen=True)
class ArchiveTask(Task):
    """Write the first run's lattices and ancestry as the bytes of an .npz file."""

    settings: Settings

    def cost(self, workers: int, memory: int) -> Cost:
        settings = sampling_settings(self.settings)
        if is_complete(settings):
            count = settings.particles
            run = with_set_up(settings, trace_cost(settings).plus(*lattices_cost(settings, count)))
        else:
            count, run = min(PICKED, settings.particles), _sampled_lattices_cost(settings)
        # Each particle has its cells, its weight, and for each step a parent and an ancestor.
        size = count * (settings.cells + 8 + 8 * settings.steps) + 4 * settings.cells
        return _job(run, compression_cost(size).holding(size))

    def run(self, work: Work) -> bytes:
        return archive(self.settings, work)


@dataclass(frozen=True)
class CloseUpTask(Task):
    """Record a small run phase by phase, for Step through."""

    settings: Settings

    def cost(self, workers: int, memory: int) -> Cost:
        return _job(with_set_up(self.settings, close_up_cost(self.settings)))

    def run(self, work: Work) -> str:
        return record_close_up(self.settings, work, with_truth=False)


@dataclass(frozen=True)
class ExampleLatticeTask(Task):
    """Sample one valid lattice, to show what a constraint allows."""

    constraint: str
    fugacity: float
    seeds: tuple[int, ...]

    def cost(self, workers: int, memory: int) -> Cost:
        runs = attempts(self.constraint, self.fugacity)
        # If only 1s are forbidden, a particle can always continue, so the first run succeeds.
        if constraint_for(self.constraint).forbids_only_ones:
            runs = runs[:1]
        return _job(*map(trace_cost, runs))

    def run(self, work: Work) -> ExampleLattice:
        return find_example_lattice(self.constraint, self.fugacity, self.seeds, work)


@dataclass(frozen=True)
class ContractionTask(Task):
    """Find the capacity of the infinite lattice by contraction."""

    constraint: str
    fugacity: float

    def cost(self, workers: int, memory: int) -> Cost:
        return _job(Cost(*contraction_cost(self.constraint)))

    def run(self, work: Work) -> Iterator[Capacity]:
        return contract_capacity(self.constraint, self.fugacity, work, work.report)


@dataclass(frozen=True)
class CapacityTask(Task):
    """Estimate the capacity of the infinite lattice by SMC."""

    settings: CapacitySettings

    def cost(self, workers: int, memory: int) -> Cost:
        return _job(*(forecast(each, workers, memory) for each in all_rectangles(self.settings)))

    def run(self, work: Work) -> Iterator[Capacity]:
        return refine_capacity(self.settings, work)


@dataclass(frozen=True)
class RaceTask(Task):
    """Compare samplers for `budget` seconds. The lattice's TruthTask should have run first."""

    samplers: tuple[Settings, ...]
    budget: float

    def cost(self, workers: int, memory: int) -> Cost:
        samplers, costs = self.samplers, [cost_of(each) for each in self.samplers]
        share, for_runs = self.budget * workers / len(samplers), memory_for_runs(samplers, memory)
        set_ups = (Cost(each.set_up_seconds(), each.set_up_bytes()) for each in costs)
        runs = (
            rising_particles_cost(each, PARTICLE_COUNTS, share, workers, for_runs)
            for each in samplers
        )
        models = sum(each.model_bytes() for each in costs)
        return _job(in_sequence([*set_ups, *runs]).holding(models))

    def run(self, work: Work) -> Iterator[Race]:
        return race(self.samplers, self.budget, work)


@dataclass(frozen=True)
class SizeCurveTask(Task):
    """Estimate the capacity at many sizes with one sampler, beside the true values."""

    settings: Settings

    def cost(self, workers: int, memory: int) -> Cost:
        runs = [forecast(each, workers, memory) for each in all_estimates(self.settings)]
        truths = []
        for sized in at_each_size(self.settings):
            truths.append(Cost(*true_values_cost(sized.lattice)))
            # A slow true value is usually inexact too, and the curve ends at the first such one.
            if truths[-1].seconds > _SLOW_TRUTH_SECONDS:
                break
        return _job(*runs, Cost(*contraction_cost(self.settings.constraint)), *truths)

    def run(self, work: Work) -> Iterator[SizeCurve]:
        return size_curve(self.settings, work)


@dataclass(frozen=True)
class PilotTask(Task):
    """Measure how these methods' errors depend on the strip width, for Plan."""

    lattice: Lattice
    methods: tuple[str, ...]
    seed: int

    def cost(self, workers: int, memory: int) -> Cost:
        return _job(pilot_cost(self.lattice, self.methods, workers, memory))

    def run(self, work: Work) -> list[Profile]:
        return run_pilots(self.lattice, self.methods, self.seed, work)


@dataclass(frozen=True)
class TransmissionTask(Task):
    """Send one lattice through the noisy channel, and infer it from what is received."""

    settings: RateSettings

    def cost(self, workers: int, memory: int) -> Cost:
        return _job(transmission_cost(self.settings.sampling, input_settings(self.settings)))

    def run(self, work: Work) -> list[Transmission]:
        # To a page, a result of None means that the task has not run.
        found = transmit(self.settings, work.signals)
        return [found] if found else []


@dataclass(frozen=True)
class RateTask(Task):
    """Estimate the information rate at one signal-to-noise ratio."""

    settings: RateSettings

    def cost(self, workers: int, memory: int) -> Cost:
        return _job(_rate_cost(self.settings, 1, workers, memory))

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
        return _job(_rate_cost(self.settings, len(self.snrs_db), workers, memory))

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
        return _LESSON_COST

    def run(self, work: Work) -> Any:
        return self.function(*self.arguments, work)


def _job(*phases: Cost) -> Cost:
    """Return the cost of a whole job with these phases, as the operating system would see it."""
    total = in_sequence(phases)
    return total.holding(_BASE_BYTES + int(_ALLOCATOR_SHARE * total.bytes))


def _sampled_lattices_cost(settings: Settings) -> Cost:
    """Predict `sample_lattices`, for settings whose genealogy fits in memory."""
    lattices = lattices_cost(settings, min(PICKED, settings.particles))
    return with_set_up(settings, averaging_cost(settings).plus(*lattices))


def _rate_cost(settings: RateSettings, points: int, workers: int, memory: int) -> Cost:
    """Predict the information rate at `points` ratios, which share one count without noise."""
    counting, drawing = counting_settings(settings), input_settings(settings)
    count = forecast(counting, workers, memory)
    sampling, kept = replace(settings.sampling, runs=settings.outputs), keeps_inputs(settings)
    point = outputs_cost(sampling, drawing, workers, memory, inputs_drawn=1 / points if kept else 1)
    inputs = settings.outputs * (sampling.cells + 500) if kept else 0
    point = point.holding(inputs + cost_of(counting).model_bytes())
    return in_sequence([count, *[point] * points])
