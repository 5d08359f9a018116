"""The interface through which a piece of work states its time and memory before it runs."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from capvis.running.work import Work


class Cost(NamedTuple):
    """The predicted wall time and peak memory of a task."""

    seconds: float
    bytes: int


class Task(ABC):
    """A piece of work that can be predicted, shared and cached.

    Subclasses are frozen dataclasses, and equal tasks give the same result.
    """

    @abstractmethod
    def cost(self, workers: int, memory: int) -> Cost:
        """Predict the cost of `run` with this many threads and this limit on memory.

        A task that can trade time for memory stays within the limit. Any other reports what it
        needs. Raises SettingError if the task cannot run at all.
        """

    @abstractmethod
    def run(self, work: Work) -> Any:
        """Return the result, or an iterator over ever more complete results."""
