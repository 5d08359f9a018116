"""A Dask cluster, as a `concurrent.futures` executor. Dask redoes the work of a lost worker."""

import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager

from capvis.parsing import SettingError

_PATIENCE_SECONDS = 4


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise SettingError(
            'scheduler needs the Dask extra: in the capvis folder, run pip install ".[dask]".'
        ) from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=_PATIENCE_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise SettingError(
            f"scheduler: no Dask scheduler answers at {address!r}. Give one as tcp://host:8786."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=2 * _PATIENCE_SECONDS)
        except TimeoutError:
            raise SettingError(
                f"scheduler: {address!r} has no workers; start some first."
            ) from None
        try:
            yield client.get_executor(pure=False)
        except CancelledError:
            raise ConnectionError(f"lost the Dask scheduler at {address!r}") from None
        except Exception as error:
            # Whatever went wrong over there arrives as an exception of Dask's, or of any kind.
            if isinstance(error, OSError) and error.errno:
                raise
            raise ConnectionError(
                f"the cluster at {address!r} failed ({error}); its workers need this capvis too"
            ) from None
