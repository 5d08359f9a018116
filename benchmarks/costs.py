"""Compares each kind of task's predicted time and memory with a measurement, at random settings.

python -m benchmarks.costs [--workers 1] [--seed 0] [--jobs 10] [--verbose] [KIND ...]

Each job runs in a process of its own, forked after the kernels are loaded. Memory is the growth of
its peak resident set, which needs Linux. Time is CPU time with one worker, and otherwise wall time.
"""

import argparse
import gc
import math
import multiprocessing
import re
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from capvis.constraints import NAMED
from capvis.course.lessons import COURSE
from capvis.methods import METHODS, SMC_METHODS
from capvis.parsing import SettingError
from capvis.running.runs import compile_kernels
from capvis.running.tasks import Cost, Task
from capvis.running.work import Work
from capvis.settings import SCHEMES, CapacitySettings, Lattice, RateSettings, Settings
from capvis.truth.reference import compute_reference
from capvis.ui.jobs import tasks
from capvis.ui.jobs.limits import MAX_JOB_BYTES

# Times are compared for jobs longer than this, and should be within FACTOR for TARGET of them.
SHORT_SECONDS = 0.2
FACTOR = 2
TARGET = 0.9
# Settings are drawn again if the prediction is longer than this, to bound the benchmark's time.
LONGEST_PREDICTION = 2.5
TIMEOUT_SECONDS = 40
ODD_CONSTRAINTS = ("forbid:1..1/..../..../1..1", "forbid:111,1/1/1", "forbid:11/1.,0/0/0")


class Draws:
    """A seeded source of random tasks, with one method for each kind."""

    def __init__(self, seed: list[int]) -> None:
        self.rng = np.random.default_rng(seed)

    def _pick(self, *options: Any) -> Any:
        return options[self.rng.integers(len(options))]

    def _between(self, least: float, most: float) -> int:
        """Return a whole number whose logarithm is uniform."""
        return round(math.exp(self.rng.uniform(math.log(least), math.log(most))))

    def _lattice(self, longest: int) -> Lattice:
        rows = self._between(3, longest)
        constraint = self._pick("hard-square", self._pick(*NAMED), self._pick(*ODD_CONSTRAINTS))
        size = rows, self._pick(rows, self._between(3, longest))
        return Lattice(size, constraint, self._pick(1, 1, 0.2, 5))

    def _settings(self, longest: int = 512, methods: tuple[str, ...] = SMC_METHODS) -> Settings:
        return Settings(
            **vars(self._lattice(longest)),
            particles=self._between(10, 1e7),
            width=self._pick(1, 1, 1, 2, 3, 4, 6, 8),
            runs=self._pick(1, 10, self._between(2, 1000)),
            seed=self._between(1, 1e6),
            method=self._pick(*methods),
            resampling=self._pick("multinomial", self._pick(*SCHEMES)),
            ess_threshold=self._pick(1, 1, 1, 0.5, 0),
        )

    def _noisy(self) -> RateSettings:
        lattice, snr_db = self._lattice(256), self._pick(-10, 0, 3, 10, 20)
        outputs, particles = self._between(2, 2000), self._between(10, 10_000)
        return RateSettings(lattice.size, snr_db, outputs, particles, 1, lattice.constraint)

    def truth(self) -> Task:
        return tasks.TruthTask(self._lattice(256))

    def estimate(self) -> Task:
        return tasks.EstimateTask(self._settings(methods=tuple(METHODS)))

    def explore(self) -> Task:
        return tasks.ExploreTask(self._settings())

    def samples(self) -> Task:
        return tasks.LatticeSamplesTask(self._settings())

    def archive(self) -> Task:
        return tasks.ArchiveTask(self._settings())

    def close_up(self) -> Task:
        settings = replace(self._settings(12), particles=self._between(2, 16))
        return tasks.CloseUpTask(replace(settings, width=self._pick(1, 2, 3)))

    def example(self) -> Task:
        lattice = self._lattice(3)
        return tasks.ExampleLatticeTask(
            lattice.constraint, lattice.fugacity, (self._between(1, 1e6),)
        )

    def contraction(self) -> Task:
        lattice = self._lattice(3)
        return tasks.ContractionTask(lattice.constraint, lattice.fugacity)

    def capacity(self) -> Task:
        lattice, particles = self._lattice(3), self._between(20, 10_000)
        return tasks.CapacityTask(CapacitySettings(lattice.constraint, lattice.fugacity, particles))

    def race(self) -> Task:
        first = replace(self._settings(12), particles=1, runs=self._pick(2, 10, 100))
        methods = self.rng.permutation(list(METHODS))[: self._between(1, 4)]
        samplers = tuple(replace(first, method=str(method)) for method in methods)
        return tasks.RaceTask(samplers, self._pick(0.5, 1.0, 2.0))

    def sizes(self) -> Task:
        return tasks.SizeCurveTask(self._settings(methods=tuple(METHODS)))

    def pilot(self) -> Task:
        methods = self._pick(("adapted", "twisted"), (self._pick(*METHODS),))
        return tasks.PilotTask(self._lattice(512), methods, 1)

    def transmission(self) -> Task:
        return tasks.TransmissionTask(replace(self._noisy(), outputs=1, particles=2000))

    def rate(self) -> Task:
        return tasks.RateTask(self._noisy())

    def rate_curve(self) -> Task:
        return tasks.RateCurveTask(self._noisy(), (-10.0, -5.0, 0.0, 5.0, 10.0))

    def lesson(self) -> Task:
        lesson = self._pick(*COURSE.values())
        return tasks.LessonTask(lesson.experiment, (self._pick(*lesson.values), 1))

    def near_the_memory_limit(self) -> Task:
        """Return a task with few steps, at about the largest N that the app admits."""
        settings = replace(self._settings(), runs=self._pick(1, 2), particles=10**7)
        settings = replace(settings, size=(settings.rows, settings.width * self._between(2, 12)))
        kind: Callable[[Settings], Task] = self._pick(
            tasks.EstimateTask, tasks.ExploreTask, tasks.ExploreTask, tasks.ArchiveTask
        )
        while kind(settings).cost(1, MAX_JOB_BYTES).bytes > MAX_JOB_BYTES:
            settings = replace(settings, particles=int(0.95 * settings.particles))
        return kind(settings)


KINDS = [name for name in vars(Draws) if not name.startswith("_")]


class Trial(NamedTuple):
    """A task's description, with its predicted and its measured cost."""

    task: str
    predicted: Cost
    measured: Cost

    @property
    def time_ratio(self) -> float:
        """The measured time divided by the predicted one."""
        return self.measured.seconds / max(self.predicted.seconds, 1e-4)

    @property
    def accurate(self) -> bool:
        """Whether the time was predicted to within FACTOR."""
        return 1 / FACTOR <= self.time_ratio <= FACTOR


def choose(kind: str, seed: list[int], workers: int) -> tuple[Task, Cost]:
    """Draw a task that the app would admit, preferring one that is predicted not to be short."""
    draw, found = getattr(Draws(seed), kind), []
    while len(found) < 4:
        with suppress(SettingError):
            task = draw()
            cost = task.cost(workers, MAX_JOB_BYTES)
            if cost.bytes <= MAX_JOB_BYTES and cost.seconds <= LONGEST_PREDICTION:
                found.append((task, cost))
                if cost.seconds > SHORT_SECONDS:
                    break
    return found[-1]


def memory_status(*fields: str) -> list[int]:
    """Return these fields of the process's status, in bytes."""
    status = dict(re.findall(r"(\w+):\s+(\d+) kB", Path("/proc/self/status").read_text()))
    return [1024 * int(status[field]) for field in fields]


def measure(task: Task, workers: int) -> Cost:
    """Run a task as the app does, and return its time and the growth of the peak resident set."""
    if isinstance(task, tasks.RaceTask):
        # The page computes this first, as a task of its own.
        compute_reference(task.samplers[0].lattice)
    clock = time.process_time if workers == 1 else time.perf_counter
    # This resets the peak to the current size.
    Path("/proc/self/clear_refs").write_text("5")
    (before,), start = memory_status("RssAnon"), clock()
    result = task.run(Work(workers, memory=MAX_JOB_BYTES))
    if isinstance(result, Iterator):
        deque(result, maxlen=1)
    seconds = clock() - start
    peak, libraries = memory_status("VmHWM", "RssFile")
    return Cost(seconds, max(0, peak - libraries - before))


def _child(kind: str, seed: list[int], workers: int, pipe: Connection) -> None:
    """Choose and measure one task. Send None if it turns out that the task cannot run."""
    task, predicted = choose(kind, seed, workers)
    pipe.send(Trial(repr(task), predicted, Cost(TIMEOUT_SECONDS, 0)))
    try:
        pipe.send(measure(task, workers))
    except SettingError:
        pipe.send(None)


def run_trial(kind: str, seed: list[int], workers: int) -> Trial | None:
    """Measure one random task in a new process. One that times out counts as that long."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_child, args=(kind, seed, workers, sender))
    process.start()
    sender.close()
    try:
        trial = receiver.recv()
        measured = receiver.recv() if receiver.poll(TIMEOUT_SECONDS) else trial.measured
    finally:
        process.kill()
        process.join()
    return measured and trial._replace(measured=measured)


def warm_up() -> None:
    """Load the kernels and the libraries, as the server does at start-up."""
    for method in METHODS:
        compile_kernels(method)
    measure(tasks.TruthTask(Lattice((40, 40), fugacity=0.9)), 1)
    measure(tasks.RateTask(RateSettings((4, 4), 0, outputs=2)), 1)
    gc.freeze()


def summary(name: str, trials: list[Trial]) -> str:
    """Return one row of the table."""
    long = [each for each in trials if each.measured.seconds > SHORT_SECONDS]
    ratios = [each.time_ratio for each in long]
    spread = "{:.2f} {:.2f} {:.2f}".format(*np.percentile(ratios, [0, 50, 100])) if long else "-"
    false_alarms = sum(
        each.predicted.seconds > FACTOR * SHORT_SECONDS for each in trials if each not in long
    )
    peak = max((each.measured.bytes for each in trials), default=0)
    used = max((each.measured.bytes / max(1, each.predicted.bytes) for each in trials), default=0)
    within = f"{sum(each.accurate for each in long)}/{len(long)}"
    return (
        f"{name:22}{len(trials):5}{within:>10}{spread:>20}{false_alarms:8}"
        f"{peak / 1e6:9.0f}{used:12.2f}"
    )


def main() -> bool:
    """Print the table, and return whether both targets were met."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("kinds", nargs="*", metavar="KIND", help=", ".join(KINDS))
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=10, help="of each kind")
    parser.add_argument("--verbose", action="store_true", help="print every job")
    options = parser.parse_args()
    if unknown := set(options.kinds) - set(KINDS):
        parser.error(f"unknown kind: {', '.join(sorted(unknown))}")
    warm_up()
    print(f"{'':27}{'within':>10}{'measured/predicted':>20}{'false':>8}{'peak':>9}{'most of':>12}")
    print(f"{'kind':22}{'jobs':>5}{'2x':>10}{'min median max':>20}{'alarms':>8}", end="")
    print(f"{'MB':>9}{'predicted':>12}", flush=True)
    everything: list[Trial] = []
    for kind in options.kinds or KINDS:
        seeds = ([options.seed, KINDS.index(kind), job] for job in range(options.jobs))
        trials = [trial for seed in seeds if (trial := run_trial(kind, seed, options.workers))]
        print(summary(kind.replace("_", " "), trials), flush=True)
        for task, predicted, measured in trials if options.verbose else ():
            print(f"    {predicted.seconds:.2f} -> {measured.seconds:.2f} s,", end=" ")
            print(
                f"{predicted.bytes / 1e6:.0f} -> {measured.bytes / 1e6:.0f} MB: {task}", flush=True
            )
        everything += trials
    print(summary("all", everything))
    print(
        f"Times are of jobs over {SHORT_SECONDS} s. A false alarm is a shorter job that was "
        f"predicted to take over {FACTOR * SHORT_SECONDS} s.\n"
        f"The memory limit is {MAX_JOB_BYTES / 1e6:.0f} MB."
    )
    long = [each.accurate for each in everything if each.measured.seconds > SHORT_SECONDS]
    within_limit = all(each.measured.bytes <= MAX_JOB_BYTES for each in everything)
    return within_limit and sum(long) >= TARGET * len(long)


if __name__ == "__main__":
    sys.exit(not main())
