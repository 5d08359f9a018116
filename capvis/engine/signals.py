"""Progress reports and cancellation for kernels, which run without the GIL."""

from typing import Any, NamedTuple

import numpy as np
from numba import types
from numpy.typing import NDArray

from capvis.engine.simd.compiling import intrinsic


class Stopped(Exception):
    """The exception raised when work is cancelled."""


class Signals(NamedTuple):
    """A cancellation flag and a progress counter, shared by all the threads of one job."""

    stop: NDArray[np.int64]
    # Cells drawn so far, summed over particles.
    progress: NDArray[np.int64]

    def check(self) -> None:
        """Raise `Stopped` if the work has been cancelled."""
        if self.stop[0]:
            raise Stopped


def new_signals() -> Signals:
    """Return signals with the flag clear and no progress."""
    # Far apart, so that writing progress does not evict the flag from other cores' caches.
    both = np.zeros(32, np.int64)
    return Signals(both[:1], both[-1:])


@intrinsic
def is_set(typing: Any, flag: Any) -> Any:
    """Read `flag[0]` atomically, so that the compiler cannot hoist the read out of a loop."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(flag)(context, builder, values[0]).data
        return builder.load_atomic(data, "monotonic", 8, typ=context.get_value_type(types.int64))

    return types.int64(flag), emit


@intrinsic
def add_to(typing: Any, counter: Any, amount: Any) -> Any:
    """Add to `counter[0]` atomically, since every thread of a study shares it."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = context.make_array(counter)(context, builder, values[0]).data
        builder.atomic_rmw("add", data, values[1], "monotonic")

    return types.none(counter, types.int64), emit
