"""A Dask cluster, as a `concurrent.futures` executor. Dask redoes the work of a lost worker."""

import logging
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager
from typing import Any

from capvis import __version__
from capvis.engine.signals import Signals
from capvis.parsing import SettingError
from capvis.running.work import Work

_TIMEOUT_SECONDS = 4


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """Connect to a Dask scheduler and yield an executor for its workers.

    Raise `SettingError` if it cannot be used, and `ConnectionError` if it fails later.
    """
    try:
        from distributed import Client
    except ImportError:
        raise SettingError(
            'scheduler needs the Dask extra: in the capvis folder, run pip install ".[dask]".'
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_TIMEOUT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise SettingError(
            f"scheduler: no Dask scheduler answers at {address!r}. Give one as tcp://host:8786."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=2 * _TIMEOUT_SECONDS)
        except TimeoutError:
            raise SettingError(
                f"scheduler: {address!r} has no workers; start some first."
            ) from None
        try:
            yield client.get_executor(pure=False)
        except CancelledError:
            raise ConnectionError(f"lost the Dask scheduler at {address!r}") from None
        except Exception as error:
            # A failure on the cluster can arrive as any type of exception.
            if isinstance(error, OSError) and error.errno:
                raise
            cause = f"the cluster at {address!r} failed ({type(error).__name__}: {error})"
            if isinstance(error, ImportError) or "deserializ" in str(error):
                cause += f"; its scheduler and workers need capvis {__version__} too"
            raise ConnectionError(cause) from None


def run_until_cancelled(function: Callable[[Any, Signals], Any], task: Any) -> Any:
    """Run a task on a Dask worker, and stop it if the sweep is interrupted or crashes.

    Dask drops the queued tasks of a client that has gone, but only marks those that have begun.
    """
    from distributed import get_worker

    worker = get_worker()
    record = worker.state.tasks[worker.get_current_task()]

    def check() -> None:
        if record.state == "cancelled":
            work.stop()

    work = Work(1, check)
    return work.call(lambda: function(task, work.signals))
