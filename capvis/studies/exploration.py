"""Everything on Explore's first screen, as snapshots that fill in while the runs finish."""

import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from capvis.engine.model import Model
from capvis.engine.signals import Signals
from capvis.engine.simd.lanes import padded
from capvis.running.forecast import Forecast, predict_seconds
from capvis.running.limits import work_in
from capvis.running.runs import TimedRun, prepare, run_batch
from capvis.running.spreading import run_all
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.studies.estimate import Estimate, outcome_of, summarise

_RUNGS = 6
# Runs that take less than this, in all, are done before threads could be started for them.
_BRIEF_SECONDS = 0.01
# Recording weighs every particle twice, and then follows its kin and prunes its tree.
_RECORDED_RUNS = 1.5
_RECORDING_SECONDS_PER_PARTICLE_AND_STEP = 6e-8


@dataclass(frozen=True, eq=False)
class Exploration:
    settings: Settings
    # Estimates at growing N. The last may hold only some of its runs.
    ladder: tuple[Estimate, ...] = ()
    # (runs, steps), for the last estimate.
    log2_z: NDArray[np.float64] | None = None
    # What `record` made of run 0.
    recording: Any = None

    @property
    def answer(self) -> Estimate | None:
        return self.ladder[-1] if self.ladder else None


def rungs(settings: Settings) -> list[Settings]:
    """N and the values under it, half a decade apart."""
    counts = {int(float(f"{settings.particles / 10 ** (k / 2):.1e}")) for k in range(1, _RUNGS)}
    lower = [replace(settings, particles=count) for count in sorted(counts) if count > 1]
    return [*lower, settings]


def exploration_seconds(settings: Settings, job: Forecast) -> float:
    """From the forecast for the top rung. The others take time in proportion to their N."""
    ladder = sum(padded(rung.particles) for rung in rungs(settings)) / padded(settings.particles)
    recorded = _RECORDED_RUNS * job.threads / settings.runs
    runs = job.set_up + (job.seconds - job.set_up) * (ladder + recorded)
    kin = settings.particles * settings.steps * _RECORDING_SECONDS_PER_PARTICLE_AND_STEP
    return runs + kin


def explore(
    settings: Settings, record: Callable[[Model, Settings, Signals], Any], work: Work
) -> Iterator[Exploration]:
    ladder = rungs(settings)
    work.total = sum(map(work_in, [*ladder, replace(settings, runs=1)]))
    state = Exploration(settings)
    model, set_up = prepare(settings, work.signals)
    for rung in ladder:
        if rung is settings:
            state = replace(state, recording=record(model, settings, work.signals))
            yield state
        below, start = state.ladder, time.perf_counter()
        finished: list[TimedRun] = []
        for batch in _batches(model, rung, work):
            finished = sorted(finished + batch, key=lambda timed: timed.number)
            outcomes = [outcome_of(timed, rung) for timed in finished]
            so_far = replace(rung, runs=len(finished))
            state = replace(
                state,
                ladder=(*below, summarise(so_far, outcomes, time.perf_counter() - start, set_up)),
                log2_z=np.array([timed.run.log2_z for timed in finished]),
            )
            yield state


def _batches(model: Model, rung: Settings, work: Work) -> Iterable[list[TimedRun]]:
    if predict_seconds(rung, workers=1) < _BRIEF_SECONDS:
        return [run_batch(model, rung, range(rung.runs), work.signals)]
    return run_all(model, rung, work)
