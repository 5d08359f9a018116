"""The results on Explore's first screen, as snapshots that fill in while the runs finish."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from capvis.diagnostics.variance import Outcome
from capvis.engine.model import Model
from capvis.engine.signals import Signals
from capvis.running.batching import run_all
from capvis.running.forecast import runs_cost
from capvis.running.limits import cells_sampled
from capvis.running.runs import TimedRun, prepare, run_batch
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.studies.estimate import Estimate, outcome_of, summarise

_MOST_ESTIMATES = 5
# Runs that take less than this in total finish before threads could be started for them.
_BRIEF_SECONDS = 0.01


@dataclass(frozen=True, eq=False)
class Exploration:
    """Estimates of one lattice at several values of N, and a recording of the first run."""

    settings: Settings
    # In order of increasing N. The last may hold only some of its runs.
    estimates: tuple[Estimate, ...] = ()
    # What `explore`'s `record` returned for run 0.
    recording: Any = None

    @property
    def answer(self) -> Estimate | None:
        """The estimate with the largest N so far, if there is one."""
        return self.estimates[-1] if self.estimates else None

    @property
    def finished(self) -> bool:
        """Whether all the runs at the settings' own N are in."""
        return self.answer is not None and self.answer.settings == self.settings


def at_each_particle_count(settings: Settings) -> list[Settings]:
    """Return the settings at values of N that are evenly spaced on a log axis, up to their own.

    A wider range would not be legible: the interval at the smallest N sets the chart's scale, and
    the others would be slivers. Below N = 10 it is especially wide, so only a small N starts there.
    """
    largest = settings.particles
    smallest = max(largest / 100, min(10, largest / 4), min(2, largest))
    thin_by_time = np.geomspace(smallest, largest, _MOST_ESTIMATES)[:-1]
    counts = sorted({round(float(f"{count:.1e}")) for count in thin_by_time} - {largest})
    return [*(replace(settings, particles=count) for count in counts), settings]


def explore(
    settings: Settings, record: Callable[[Model, Settings, Signals], Any], work: Work
) -> Iterator[Exploration]:
    """Yield a snapshot after each batch of runs. `record` is called before the largest N is run."""
    series = at_each_particle_count(settings)
    work.total = sum(map(cells_sampled, [*series, replace(settings, runs=1)]))
    state = Exploration(settings)
    model, set_up = prepare(settings, work.signals)
    for current in series:
        if current is settings:
            state = replace(state, recording=record(model, settings, work.signals))
            yield state
        earlier, start = state.estimates, time.perf_counter()
        outcomes: list[Outcome] = []
        for batch in _run_in_batches(model, current, work):
            outcomes += [outcome_of(timed, current) for timed in batch]
            so_far = replace(current, runs=len(outcomes))
            estimate = summarise(so_far, outcomes, time.perf_counter() - start, set_up)
            state = replace(state, estimates=(*earlier, estimate))
            yield state


def _run_in_batches(model: Model, settings: Settings, work: Work) -> Iterable[list[TimedRun]]:
    """Perform all the runs, on the calling thread if they are brief."""
    if runs_cost(settings, 1, work.memory).seconds < _BRIEF_SECONDS:
        return [run_batch(model, settings, range(settings.runs), work.signals)]
    return run_all(model, settings, work)
