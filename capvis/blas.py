"""Keeps NumPy's linear algebra on the calling thread while capvis uses it.

The matrices here are small, so more threads only spin. They would also hide work from the
per-thread CPU clock, and make rounding depend on the number of cores.
"""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_lock = threading.Condition()
_shared_limit = ExitStack()
_users: set[object] = set()
_controller = cache(ThreadpoolController)


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit BLAS to one thread within the block. Blocks may nest, or overlap across threads."""
    user = object()
    try:
        # OpenBLAS's limit is process-wide, so only the last user to leave may lift it.
        with _lock:
            _users.add(user)
            if len(_users) == 1:
                _start_shared_limit()
        # MKL's limit is per thread, so each user also sets its own.
        with _limit():
            yield
    finally:
        with _lock:
            _users.discard(user)
            if not _users:
                _shared_limit.close()
                _lock.notify_all()


def wait_until_restored(seconds: float) -> None:
    """Wait, for at most this long, until no thread is inside `one_thread`."""
    with _lock:
        _lock.wait_for(lambda: not _users, seconds)


def _limit() -> AbstractContextManager[object]:
    """Limit BLAS to one thread, and return a context that restores the previous limits."""
    return _controller().limit(limits=1, user_api="blas")


def _start_shared_limit() -> None:
    """Limit BLAS from a new thread, which lifts the limit when `_shared_limit` is closed.

    threadpoolctl lets only the thread that set a process-wide limit lift it, and the first user to
    arrive need not be the last to leave.
    """
    applied, released = threading.Event(), threading.Event()

    def hold() -> None:
        try:
            with _limit():
                applied.set()
                released.wait()
        finally:
            applied.set()

    def lift() -> None:
        released.set()
        if holder.is_alive():
            holder.join()

    holder = threading.Thread(target=hold, name="capvis-blas", daemon=True)
    _shared_limit.callback(lift)
    holder.start()
    applied.wait()
