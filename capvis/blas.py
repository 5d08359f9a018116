"""Keeps NumPy's linear algebra on the calling thread while capvis uses it.

The matrices here are small, so more threads only spin. They would also hide work from the
per-thread CPU clock, and make rounding depend on the number of cores.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_limit = ExitStack()
_users = 0
_controller = cache(ThreadpoolController)


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit BLAS to one thread within the block. Blocks may nest, or overlap across threads."""
    # The limit is process-wide, so only the last user to leave may lift it.
    global _users
    with _lock:
        if _users == 0:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if _users == 0:
                _limit.close()
