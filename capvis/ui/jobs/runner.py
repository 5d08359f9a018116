"""Shares background jobs and their results between all visitors.

Visitors who ask for the same task share one job, and a job that nobody waits for is cancelled.
"""

import pickle
import threading
import time
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace

from cachetools import LRUCache

from capvis.running.tasks import Task
from capvis.ui.jobs.scheduler import Job, Scheduler

CACHE_BYTES = 100 * 10**6


@dataclass(frozen=True, eq=False)
class Claim:
    """Keeps a job alive until it is released, or until its owner makes a newer claim."""

    owner: Hashable
    job: Job


class Runner:
    """Starts a job for each task that is claimed, unless one is running or its result is cached."""

    def __init__(
        self, cache_bytes: int = CACHE_BYTES, clock: Callable[[], float] = time.monotonic
    ) -> None:
        self.scheduler = Scheduler(self._on_end, clock)
        self._lock = self.scheduler.lock
        self._results: LRUCache = LRUCache(cache_bytes, getsizeof=lambda entry: entry[1])
        self._jobs: dict[Task, Job] = {}
        self._claims: dict[Hashable, Claim] = {}

    def has(self, task: Task) -> bool:
        """Return whether the task is cached or under way, so that claiming it starts no work."""
        with self._lock:
            return task in self._results or task in self._jobs

    def claim(self, owner: Hashable, task: Task, seconds: float) -> Claim:
        """Claim a task whose predicted time is `seconds`, in place of the owner's last claim."""
        with self._lock:
            is_new = task not in self._jobs
            job = Job(task) if is_new else self._jobs[task]
            claim = self._claims[owner] = Claim(owner, job)
            self._cancel_unclaimed()
            if is_new and task in self._results:
                job.latest = self._results[task][0]
                job.done.set()
            elif is_new:
                self._jobs[task] = job
                self.scheduler.submit(job, seconds)
            return claim

    def release(self, claim: Claim, after: float = 0.0) -> None:
        """Release a claim after so many seconds, unless its owner has made a newer one by then."""
        if after and not claim.job.done.is_set():
            timer = threading.Timer(after, self.release, [claim])
            timer.daemon = True
            timer.start()
            return
        with self._lock:
            if self._claims.get(claim.owner) is claim:
                del self._claims[claim.owner]
                self._cancel_unclaimed()

    def release_owner(self, owner: Hashable, after: float = 0.0) -> None:
        """Release whatever an owner holds. This overrules any release that is still to come."""
        with self._lock:
            if owner in self._claims:
                claim = self._claims[owner] = replace(self._claims[owner])
                self.release(claim, after)

    def _cancel_unclaimed(self) -> None:
        claimed = {claim.job for claim in self._claims.values()}
        for job in list(self._jobs.values()):
            if job not in claimed and not job.done.is_set():
                self.scheduler.cancel(job)

    def _on_end(self, job: Job) -> None:
        """Forget a job that has ended, and cache its result if it is complete."""
        del self._jobs[job.task]
        if not (job.error or job.cancelled or job.timed_out):
            size = len(pickle.dumps(job.latest))
            if size <= self._results.maxsize:
                self._results[job.task] = job.latest, size
