"""Deterministic answers. Nothing here is shared with the samplers that it judges."""

from collections.abc import Callable
from contextvars import ContextVar

# Called between columns. A caller that may lose interest sets one that raises.
checkpoint: ContextVar[Callable[[], None]] = ContextVar("checkpoint", default=lambda: None)
