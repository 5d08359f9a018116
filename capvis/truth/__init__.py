"""Deterministic values of Z and the capacity. No code here is shared with the samplers."""

from collections.abc import Callable
from contextvars import ContextVar

# Long computations call this function often. To cancel one, set a function that raises.
checkpoint: ContextVar[Callable[[], None]] = ContextVar("checkpoint", default=lambda: None)
