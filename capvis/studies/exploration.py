"""The results on Explore's first screen, as snapshots that fill in while the runs finish."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from capvis.diagnostics.variance import Outcome
from capvis.engine.model import Model
from capvis.engine.signals import Signals
from capvis.running.batching import run_all
from capvis.running.forecast import runs_cost
from capvis.running.limits import work_in
from capvis.running.runs import TimedRun, prepare, run_batch
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.studies.estimate import Estimate, outcome_of, summarise

_MOST_ESTIMATES = 6
# Runs that take less than this in total finish before threads could be started for them.
_BRIEF_SECONDS = 0.01


@dataclass(frozen=True, eq=False)
class Exploration:
    """Estimates of one lattice at several values of N, and a recording of the first run."""

    settings: Settings
    # In order of increasing N. The last may hold only some of its runs.
    estimates: tuple[Estimate, ...] = ()
    # Of shape (runs, steps), for the last estimate.
    log2_z: NDArray[np.float64] | None = None
    # What `explore`'s `record` returned for run 0.
    recording: Any = None

    @property
    def answer(self) -> Estimate | None:
        """The estimate with the largest N so far, if there is one."""
        return self.estimates[-1] if self.estimates else None


def at_each_particle_count(settings: Settings) -> list[Settings]:
    """Return the settings at increasing values of N, half a decade apart, ending with their own."""
    smaller = (settings.particles / 10 ** (k / 2) for k in range(1, _MOST_ESTIMATES))
    counts = sorted({int(float(f"{count:.1e}")) for count in smaller})
    return [*(replace(settings, particles=count) for count in counts if count > 1), settings]


def explore(
    settings: Settings, record: Callable[[Model, Settings, Signals], Any], work: Work
) -> Iterator[Exploration]:
    """Yield a snapshot after each batch of runs. `record` is called before the largest N is run."""
    series = at_each_particle_count(settings)
    work.total = sum(map(work_in, [*series, replace(settings, runs=1)]))
    state = Exploration(settings)
    model, set_up = prepare(settings, work.signals)
    for current in series:
        if current is settings:
            state = replace(state, recording=record(model, settings, work.signals))
            yield state
        earlier, start = state.estimates, time.perf_counter()
        outcomes: list[Outcome] = []
        log2_z = np.empty((current.runs, current.steps))
        for batch in _run_in_batches(model, current, work):
            for timed in batch:
                outcomes.append(outcome_of(timed, current))
                log2_z[timed.number] = timed.run.log2_z
            so_far = replace(current, runs=len(outcomes))
            estimate = summarise(so_far, outcomes, time.perf_counter() - start, set_up)
            finished = sorted(outcome.number for outcome in outcomes)
            state = replace(state, estimates=(*earlier, estimate), log2_z=log2_z[finished])
            yield state


def _run_in_batches(model: Model, settings: Settings, work: Work) -> Iterable[list[TimedRun]]:
    """Perform all the runs, on the calling thread if they are brief."""
    if runs_cost(settings, 1, work.memory).seconds < _BRIEF_SECONDS:
        return [run_batch(model, settings, range(settings.runs), work.signals)]
    return run_all(model, settings, work)
