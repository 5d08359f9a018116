"""Independent runs of any method, each with its own random stream and its own CPU time."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from capvis.engine.model import Model
from capvis.engine.signals import Signals, new_signals
from capvis.engine.simd.streams import Purpose, stream
from capvis.engine.smc import Run
from capvis.methods import METHODS
from capvis.running.stopwatch import Stopwatch
from capvis.settings import Settings


class Prepared(NamedTuple):
    """A model and the CPU time spent on it. Runs that differ only in N can share the model."""

    model: Model
    seconds: float


class TimedRun(NamedTuple):
    """A finished run, with its number and the CPU time that it took."""

    number: int
    run: Run
    seconds: float


@lru_cache(maxsize=len(METHODS))
def compile_kernels(method: str) -> None:
    """Load or compile the kernels that a method needs, so that no timing includes that."""
    settings = Settings((2, 2), particles=1, method=method)
    run_batch(_build_model(settings, new_signals()), settings, [0], new_signals())


def prepare(settings: Settings, signals: Signals) -> Prepared:
    """Build the model for these settings, which includes fitting a twist, and time that."""
    compile_kernels(settings.method)
    watch = Stopwatch()
    return Prepared(_build_model(settings, signals), watch.seconds())


def _build_model(settings: Settings, signals: Signals) -> Model:
    """Build the model with the function that the method names."""
    return settings.traits.load("prepare")(settings, signals)


def run_batch(
    model: Model, settings: Settings, numbers: Sequence[int], signals: Signals
) -> list[TimedRun]:
    """Perform the runs with these numbers on the calling thread. Each gets their mean time."""
    watch = Stopwatch()
    sampler = settings.traits.load("sampler")(model, settings)
    runs = sampler.runs([stream(settings.seed, Purpose.RUN, number) for number in numbers], signals)
    seconds = watch.seconds() / len(runs)
    return [TimedRun(number, run, seconds) for number, run in zip(numbers, runs, strict=True)]
