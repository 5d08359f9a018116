"""The interface through which a piece of work states its time and memory before it runs."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import Any, NamedTuple

from capvis.running.work import Work


class Cost(NamedTuple):
    """The predicted wall time and peak memory of a task, or of one phase of it."""

    seconds: float
    bytes: int

    def plus(self, seconds: float, size: int) -> "Cost":
        """Return the cost with extra work, whose `size` bytes are needed at the same time."""
        return Cost(self.seconds + seconds, self.bytes + size)

    def holding(self, size: int) -> "Cost":
        """Return the cost if another `size` bytes stay in use throughout."""
        return self.plus(0.0, size)


def in_sequence(phases: Iterable[Cost]) -> Cost:
    """Return the cost of phases that run one after another, each freeing its memory."""
    seconds, sizes = zip(Cost(0.0, 0), *phases, strict=True)
    return Cost(sum(seconds), max(sizes))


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
