"""What one output of the noisy channel costs on this machine, besides its run of SMC."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from capvis.engine.noisy.posterior import look_ahead, posterior_model
from capvis.engine.noisy.uniform_lattices import uniform_lattice
from capvis.engine.signals import new_signals
from capvis.running.stopwatch import Stopwatch
from capvis.settings import Settings

_SIDES = (8, 32)
# Outputs look ahead in batches, which share NumPy's overhead.
_BATCH = 8


class OutputCost(NamedTuple):
    # Compiled, so threads overlap it.
    drawing: float
    # NumPy's work on small arrays, which threads hardly overlap.
    modelling: float


def output_cost(settings: Settings) -> OutputCost:
    """In seconds, on the line through two small lattices that are really timed."""
    few, many = (np.array(_timed(settings.constraint, side)) for side in _SIDES)
    per_cell = np.maximum(many - few, 0) / (_SIDES[1] ** 2 - _SIDES[0] ** 2)
    return OutputCost(*(few + per_cell * max(0, settings.cells - _SIDES[0] ** 2)).tolist())


@lru_cache(maxsize=64)
def _timed(constraint: str, side: int) -> OutputCost:
    settings, rng = Settings((side, side), constraint), np.random.default_rng(0)
    log_odds = rng.normal(size=(_BATCH, side, side))

    def model() -> None:
        for odds, ahead in zip(log_odds, look_ahead(settings, log_odds), strict=True):
            posterior_model(settings, odds, ahead)

    drawing = _quickest(lambda: uniform_lattice(settings, rng, new_signals()))
    return OutputCost(drawing, _quickest(model) / _BATCH)


def _quickest(task: Callable[[], object]) -> float:
    """Of two, since the first may have to compile."""
    times = []
    for _ in range(2):
        watch = Stopwatch()
        task()
        times.append(watch.seconds())
    return min(times)
