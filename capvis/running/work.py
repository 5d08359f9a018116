"""The threads of one job, with its progress, its memory limit and a way to cancel it."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextvars import copy_context
from itertools import islice
from typing import TypeVar

from capvis import blas
from capvis.engine.signals import new_signals
from capvis.running.limits import MAX_BYTES
from capvis.settings import WORKERS

Item = TypeVar("Item")
Result = TypeVar("Result")

_TICK_SECONDS = 0.1


def cores() -> int:
    """Return how many cores this process may use, under its affinity and its container's quota."""
    from joblib import cpu_count  # slow to import, and `workers` often makes it needless

    return cpu_count()


class Work:
    """The resources and the state that all the threads of one job share.

    `workers` is the number of threads, by default one for each core. Studies use fewer where more
    would need over `memory` bytes. `on_tick` is called on the waiting thread whenever a result
    arrives, and at least ten times a second.
    """

    def __init__(
        self,
        workers: object = None,
        on_tick: Callable[[], None] = lambda: None,
        memory: int = MAX_BYTES,
    ) -> None:
        self.memory = memory
        self.workers: int = cores() if workers is None else WORKERS.parse(workers)
        self.on_tick = on_tick
        self.signals = new_signals()
        # What `signals.progress` will have reached when the study is done.
        self.total = 0
        self._reported: float | None = None

    @property
    def fraction(self) -> float:
        """The part of the job that is done, from 0 to 1."""
        if self._reported is not None:
            return self._reported
        return min(1.0, int(self.signals.progress[0]) / self.total) if self.total else 0.0

    def report(self, fraction: float) -> None:
        """Set `fraction` directly, for a study that cannot know its `total` in advance."""
        self._reported = min(1.0, fraction)

    def stop(self) -> None:
        """Cancel the job. Each of its threads raises `Stopped` at its next check."""
        self.signals.stop[0] = 1

    def map(
        self, function: Callable[[Item], Result], items: Iterable[Item], most: int | None = None
    ) -> Iterator[Result]:
        """Yield `function(item)` for each item, in the order of completion, on `most` threads.

        Each call sees the caller's context variables. The caller's thread only waits, so Ctrl-C
        always reaches it. An exception, or closing the iterator early, cancels the whole job.
        """
        threads = min(self.workers, most or self.workers)
        pool, context = ThreadPoolExecutor(threads, "capvis"), copy_context()

        def in_context(item: Item) -> Result:
            """Call the function in a copy of the context, since two threads cannot share one."""
            return context.copy().run(function, item)

        try:
            yield from self.map_on(pool, in_context, items, 2 * threads)
        except BaseException as error:
            self.stop()
            if isinstance(error, KeyboardInterrupt):
                # The threads stop at their next check, and the user's own code should not start
                # before they have given BLAS its threads back.
                blas.wait_until_restored(seconds=2)
            raise
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def map_on(
        self, pool: Executor, function: Callable[[Item], Result], items: Iterable[Item], ahead: int
    ) -> Iterator[Result]:
        """Yield `function(item)` in order of completion, with at most `ahead` items pending."""
        remaining = iter(items)
        pending: set[Future[Result]] = set()
        while True:
            self.signals.check()
            pending |= {
                pool.submit(function, item) for item in islice(remaining, ahead - len(pending))
            }
            if not pending:
                return
            done, pending = wait(pending, _TICK_SECONDS, FIRST_COMPLETED)
            self.on_tick()
            for future in done:
                yield future.result()

    def call(self, function: Callable[[], Result]) -> Result:
        """Return `function()`, computed on another thread as in `map`."""
        (result,) = self.map(lambda task: task(), [function])
        return result
