"""Measurement of a thread's CPU time, also where the system counts it in coarse ticks."""

from functools import lru_cache
from time import perf_counter, thread_time


class Stopwatch:
    """A timer of the calling thread's CPU time, which other threads and processes do not change.

    Windows advances a thread's clock in ticks of 15.6 ms, so a 1 ms run reads either 0 or 15.6 ms.
    Wall time is precise, and equals CPU time unless the thread had to wait. So it is used whenever
    it is no more than a tick above the thread's clock.
    """

    def __init__(self) -> None:
        self._tick = _clock_tick()
        self._cpu, self._wall = thread_time(), perf_counter()

    def seconds(self) -> float:
        """Return the CPU time since this stopwatch was created."""
        cpu, wall = thread_time() - self._cpu, perf_counter() - self._wall
        return wall if wall <= cpu + self._tick or not cpu else cpu


@lru_cache(maxsize=1)
def _clock_tick() -> float:
    """Return the observed step of the thread's clock, which Windows misreports as 100 ns."""
    start = thread_time()
    while (now := thread_time()) == start:
        pass
    return now - start
