"""Sequential Monte Carlo for the capacity of 2-D constrained channels.

A constraint forbids some patterns of 0s and 1s on a lattice. The capacity is the number of bits
that a cell can still carry. Start with ``help(capvis.estimate)``.

Examples
--------
>>> import capvis
>>> result = capvis.estimate(20, method="twisted", seed=1)
>>> round(result.capacity, 4), round(capvis.reference(20).capacity, 4)
(0.5978, 0.5978)
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "1.2.0"
__all__ = [
    "Capacity",
    "Estimate",
    "Plan",
    "Rate",
    "Reference",
    "SettingError",
    "Trace",
    "capacity",
    "estimate",
    "information_rate",
    "plan",
    "plot",
    "reference",
    "trace",
    "watch",
]

if TYPE_CHECKING:
    from capvis.api import (
        Capacity,
        Estimate,
        Plan,
        Rate,
        Reference,
        Trace,
        capacity,
        estimate,
        information_rate,
        plan,
        plot,
        reference,
        trace,
        watch,
    )
    from capvis.parsing import SettingError


def __getattr__(name: str) -> Any:
    # Loading numba takes most of a second. The command wants to handle Ctrl-C before that.
    if name in __all__:
        home = "capvis.parsing" if name == "SettingError" else "capvis.api"
        return getattr(import_module(home), name)
    raise AttributeError(f"module 'capvis' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
