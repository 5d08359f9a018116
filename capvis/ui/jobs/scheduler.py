"""Decides when each background job runs, without trusting its predicted time.

This is a multilevel feedback queue. A job enters the queue that its predicted time suggests. If it
overruns, it moves to the next one, so that it cannot hold up jobs that really are quick.
"""

import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from capvis.engine.signals import Stopped
from capvis.running.tasks import Task
from capvis.running.work import Work
from capvis.truth import checkpoint
from capvis.ui.jobs.limits import MAX_JOB_BYTES, max_seconds


class Queue(NamedTuple):
    """The rules of one queue."""

    # The longest predicted time that it accepts.
    seconds: float
    # How many of its jobs run at once.
    slots: int
    niceness: int


QUEUES = (Queue(0.5, 4, 0), Queue(3.0, 2, 5), Queue(float("inf"), 1, 15))
# A job overruns after this many times its queue's `seconds`.
_ALLOWANCE = 2
_TICK_SECONDS = 0.05


def _new_work() -> Work:
    """Return the state for one attempt at a job, with the app's memory limit."""
    return Work(memory=MAX_JOB_BYTES)


@dataclass(eq=False)
class Job:
    """One execution of a task, shared by everyone who asks for it."""

    task: Task
    work: Work = field(default_factory=_new_work)
    # The most complete result so far.
    latest: Any = None
    error: Exception | None = None
    # By the scheduler's clock. None while the job waits for a slot.
    started_at: float | None = None
    thread_id: int | None = None
    # Why it was stopped early, if it was. `latest` is then incomplete.
    cancelled: bool = False
    timed_out: bool = False
    done: threading.Event = field(default_factory=threading.Event)


class Scheduler:
    """Runs jobs on threads, and calls `on_end` with each job just before marking it done."""

    def __init__(
        self, on_end: Callable[[Job], None], clock: Callable[[], float] = time.monotonic
    ) -> None:
        # `on_end` is called with this lock held.
        self.lock = threading.RLock()
        self._on_end, self._clock = on_end, clock
        self._waiting: list[deque[Job]] = [deque() for _ in QUEUES]
        self._running: list[list[Job]] = [[] for _ in QUEUES]
        self._monitoring = False

    def submit(self, job: Job, seconds: float) -> None:
        """Queue a job whose predicted time is `seconds`."""
        level = next(level for level, queue in enumerate(QUEUES) if seconds <= queue.seconds)
        with self.lock:
            self._waiting[level].append(job)
            self.update()

    def cancel(self, job: Job) -> None:
        """Stop a job, whether it is running or waiting."""
        with self.lock:
            job.cancelled = True
            self._end(job)
            self.update()

    def update(self) -> None:
        """Enforce the time limits, and start waiting jobs in any free slots."""
        with self.lock:
            for level, queue in enumerate(QUEUES):
                running, waiting = self._running[level], self._waiting[level]
                for job in list(running):
                    self._enforce_limits(job, level)
                while waiting and len(running) < queue.slots:
                    self._start(waiting.popleft(), level)

    def _enforce_limits(self, job: Job, level: int) -> None:
        """End a running job at the time limit, or demote it if it overruns its queue."""
        assert job.started_at is not None
        elapsed = self._clock() - job.started_at
        if elapsed > max_seconds():
            job.timed_out = True
            self._end(job)
        elif elapsed > _ALLOWANCE * QUEUES[level].seconds:
            self._demote(job, level)

    def _demote(self, job: Job, level: int) -> None:
        """Move an overrunning job to the next queue, unless that would waste work for nothing."""
        lower = level + 1
        if len(self._running[lower]) < QUEUES[lower].slots:
            self._running[level].remove(job)
            self._running[lower].append(job)
            _set_niceness(job.thread_id, QUEUES[lower].niceness)
        elif self._waiting[level] and len(self._running[level]) >= QUEUES[level].slots:
            # A compiled kernel cannot be paused, so the job starts again when its turn comes.
            self._running[level].remove(job)
            job.work.stop()
            job.work, job.started_at, job.thread_id = _new_work(), None, None
            self._waiting[lower].append(job)

    def _start(self, job: Job, level: int) -> None:
        """Run a job on a new thread, and start the monitor if it is not running."""
        job.started_at = self._clock()
        self._running[level].append(job)
        arguments = job, job.work, QUEUES[level].niceness
        thread = threading.Thread(target=self._run, args=arguments, name="job", daemon=True)
        thread.start()
        job.thread_id = thread.native_id
        if not self._monitoring:
            self._monitoring = True
            threading.Thread(target=self._monitor, name="scheduler", daemon=True).start()

    def _run(self, job: Job, work: Work, niceness: int) -> None:
        """Run a job's task. Once `work` is stopped, nothing more is written to the job."""
        _set_niceness(threading.get_native_id(), niceness)
        checkpoint.set(work.signals.check)
        error = None
        try:
            results = job.task.run(work)
            for result in results if isinstance(results, Iterator) else [results]:
                with self.lock:
                    work.signals.check()
                    job.latest = result
        except Stopped:
            return
        except Exception as raised:  # the pages that wait for the job show it
            error = raised
        with self.lock:
            if job.work is work and not job.done.is_set():
                job.error = error
                self._end(job)
                self.update()

    def _end(self, job: Job) -> None:
        """Take a job out of its queue, stop its work, and mark it done."""
        for jobs in (*self._waiting, *self._running):
            # Tested first, because a deque's error message would format the job's whole result.
            if job in jobs:
                jobs.remove(job)
        job.work.stop()
        self._on_end(job)
        job.done.set()

    def _monitor(self) -> None:
        """Call `update` regularly until no job is running."""
        while True:
            time.sleep(_TICK_SECONDS)
            with self.lock:
                self.update()
                if not any(self._running):
                    self._monitoring = False
                    return


def _set_niceness(thread_id: int | None, niceness: int) -> None:
    """Lower a thread's priority, where the system allows it."""
    # Only Linux keeps a priority for each thread, and passes it on to the threads that it starts.
    if sys.platform == "linux" and thread_id and niceness:
        with suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, thread_id, niceness)
