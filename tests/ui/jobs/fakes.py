"""Tasks and a clock that tests control."""

import threading
from dataclasses import dataclass, field

from capvis.running.tasks import Cost, Task

PATIENCE = 30


@dataclass(eq=False)
class Gate:
    """Holds tasks until it is opened, and counts how often they start."""

    starts: list = field(default_factory=list)
    entered: threading.Semaphore = field(default_factory=lambda: threading.Semaphore(0))
    opened: threading.Event = field(default_factory=threading.Event)

    def await_starts(self, count=1):
        assert all(self.entered.acquire(timeout=PATIENCE) for _ in range(count))


@dataclass(frozen=True)
class Held(Task):
    """Yields "partial", and then its value once the gate is open. It claims to be instant."""

    gate: Gate
    value: object

    def cost(self, workers, memory):
        return Cost(0.0, 0)

    def run(self, work):
        yield "partial"
        self.gate.starts.append(self.value)
        self.gate.entered.release()
        while not self.gate.opened.wait(0.005):
            work.signals.check()
        yield self.value


@dataclass(frozen=True)
class Call(Task):
    function: object
    argument: object = None

    def cost(self, workers, memory):
        return Cost(0.0, 0)

    def run(self, work):
        return self.function()


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


def result_of(runner, task, seconds=0.1):
    job = runner.claim("someone", task, seconds).job
    assert job.done.wait(PATIENCE)
    return job.error or job.latest
