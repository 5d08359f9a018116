"""The division of an estimate's runs into batches, which threads perform in parallel."""

from collections.abc import Iterator, Sequence

from capvis.engine.model import Model
from capvis.engine.simd.lanes import padded
from capvis.running.costs import cost_of
from capvis.running.limits import runs_at_once
from capvis.running.runs import TimedRun, run_batch
from capvis.running.work import Work
from capvis.settings import Settings

# Small runs go to a thread in batches of about this many cells, since each dispatch has a cost.
_BATCH_WORK = 5_000_000
_LARGEST_BATCH = 256


def batches(settings: Settings, numbers: Sequence[int], workers: int) -> list[Sequence[int]]:
    """Split run numbers into batches, with at least one for each worker where possible."""
    size = _BATCH_WORK // (settings.cells * padded(settings.particles))
    size = max(1, min(size, _LARGEST_BATCH, -(-len(numbers) // workers)))
    size += -size % cost_of(settings).runs_together()
    return [numbers[start : start + size] for start in range(0, len(numbers), size)]


def run_all(model: Model, settings: Settings, work: Work) -> Iterator[list[TimedRun]]:
    """Perform all the runs on the job's threads, and yield each batch when it finishes."""
    return work.map(
        lambda numbers: run_batch(model, settings, numbers, work.signals),
        batches(settings, range(settings.runs), work.workers),
        runs_at_once(settings, work.workers, work.memory),
    )
