"""Builds a sweep's grid of settings, performs its missing runs and summarises the results."""

import csv
import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from cachetools import LRUCache, cached

from capvis.engine.signals import Signals
from capvis.parsing import SettingError
from capvis.running.batching import batches
from capvis.running.limits import cells_sampled, check_limits, runs_at_once
from capvis.running.runs import Prepared, prepare, run_batch
from capvis.running.work import Work
from capvis.settings import SETTINGS, Settings, new_seed
from capvis.studies.estimate import Estimate, outcome_of, summarise
from capvis.sweep.cluster import dask_executor, run_until_cancelled
from capvis.sweep.storage import SweepFile, line_for, settings_record

Task = tuple[Settings, Sequence[int]]

_QUEUED_ON_CLUSTER = 2000


def build_grid(axes: Mapping[str, Sequence[object]], runs: object) -> list[Settings]:
    """Return checked settings for every combination of the axes. The seed is set later."""
    points = (dict(zip(axes, values, strict=True)) for values in product(*axes.values()))
    given: list[dict[str, Any]] = [{**point, "runs": runs} for point in points]
    grid = list(dict.fromkeys(Settings(**point) for point in given))
    for settings in grid:
        check_limits(settings)
    return grid


def choose_seed(given: object, sweep_file: SweepFile) -> int:
    """Return the seed given, or else the file's, or else a new one.

    Raise `SettingError` if the seed given is not the file's, or if the file's is ambiguous.
    """
    stored = sorted({settings.seed for settings in sweep_file.outcomes})
    seed = None if given is None else SETTINGS["seed"].parse(given)
    if (seed is None and len(stored) > 1) or (seed is not None and stored and seed not in stored):
        raise SettingError(
            f"seed: {sweep_file.path} holds runs with seed {' and '.join(map(str, stored))}. "
            "Give that seed to resume, or another out file. This one was left untouched."
        )
    if seed is not None:
        return seed
    return stored[0] if stored else new_seed()


def run_missing(
    grid: list[Settings], sweep_file: SweepFile, work: Work, scheduler: str | None
) -> None:
    """Perform the grid's runs that the file lacks, and append each batch as it finishes."""
    tasks: list[Task] = []
    for settings in grid:
        done = _stored_runs(settings, sweep_file)
        missing = [number for number in range(settings.runs) if number not in done]
        tasks += [(settings, numbers) for numbers in batches(settings, missing, work.workers)]
    total = sum(map(cells_sampled, grid))
    left = sum(_work_in_task(task) for task in tasks)
    work.report(1 - left / total)
    for task, lines in _results(tasks, work, scheduler) if tasks else ():
        sweep_file.append(lines)
        left -= _work_in_task(task)
        work.report(1 - left / total)


def _results(
    tasks: list[Task], work: Work, scheduler: str | None
) -> Iterator[tuple[Task, list[str]]]:
    """Yield each task with its lines for the file, from threads or from a Dask cluster."""
    if scheduler is None:
        most = min(
            runs_at_once(replace(settings, runs=work.workers), work.workers)
            for settings, _ in tasks
        )
        yield from work.map(lambda task: _run_task(task, work.signals), tasks, most)
    else:
        with dask_executor(scheduler) as executor:
            perform = partial(run_until_cancelled, _run_task)
            yield from work.map_on(executor, perform, tasks, _QUEUED_ON_CLUSTER)


def _work_in_task(task: Task) -> int:
    """Return the number of cells that a task samples."""
    settings, numbers = task
    return settings.cells * settings.particles * len(numbers)


def _run_task(task: Task, signals: Signals) -> tuple[Task, list[str]]:
    """Perform a task's runs, and return it with a line of the file for each."""
    settings, numbers = task
    model = _prepared(replace(settings, particles=1, runs=1), signals).model
    runs = run_batch(model, settings, numbers, signals)
    return task, [line_for(settings, outcome_of(timed, settings)) for timed in runs]


@cached(LRUCache(4), key=lambda settings, signals: settings, lock=threading.Lock())
def _prepared(settings: Settings, signals: Signals) -> Prepared:
    """Return the model for these settings, which consecutive tasks share."""
    return prepare(settings, signals)


def _stored_runs(settings: Settings, sweep_file: SweepFile) -> dict:
    """Return the outcomes that the file holds for these settings, by run number."""
    return sweep_file.outcomes.get(replace(settings, runs=1), {})


def estimates(grid: list[Settings], sweep_file: SweepFile) -> list[Estimate]:
    """Return an estimate for each point of the grid, from its runs in the file."""
    stored = [(settings, _stored_runs(settings, sweep_file)) for settings in grid]
    return [summarise(each, [runs[number] for number in range(each.runs)]) for each, runs in stored]


def summary_rows(results: list[Estimate]) -> list[dict[str, Any]]:
    """Return a flat record for each estimate, for the CSV or JSON summary."""
    return [
        settings_record(result.settings)
        | {"runs": result.settings.runs, "capacity": result.capacity, "stderr": result.stderr}
        | dict(zip(("low", "high"), result.interval or (None, None), strict=True))
        | {"cpu_seconds": result.cpu_seconds, "warnings": " ".join(result.warnings)}
        for result in results
    ]


def write_summary(path: Path, results: list[Estimate]) -> None:
    """Write the estimates to a CSV file, a row for each."""
    rows = summary_rows(results)
    # The byte-order mark makes Excel read the warnings as UTF-8.
    with path.open("w", newline="", encoding="utf-8-sig") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)
