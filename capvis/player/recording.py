"""A run of any size, reduced to what the overview can draw. Its counts cover every particle."""

import json
from base64 import b64encode
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from capvis.arrays import Reals
from capvis.charts.style import FOUNDER_COLOURS
from capvis.engine.genealogy import Genealogy, particles_to_record
from capvis.engine.model import Model
from capvis.engine.signals import Signals
from capvis.engine.simd.streams import Purpose, stream
from capvis.engine.smc import ParticleSampler, Step
from capvis.player.ancestor_counter import AncestorCounter
from capvis.running.runs import prepare
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.studies.trace import check_traceable
from capvis.truth.reference import log2_z_by_column

# A run is drawn whole up to this many particles. Of a larger one, only the first WINDOW are drawn.
WHOLE_PARTICLES = 500
WINDOW = 200
# Particles × steps that a browser can draw in a frame, and the bytes of their lattices.
_NODES = 15_000
_CELL_BYTES = 450_000
_NARROWEST_WINDOW = 16
# More than a screen can show.
_MOST_ROWS = 256
_MOST_CELLS = 128 * 1024


@dataclass(frozen=True, eq=False)
class Recording:
    """A run's JSON for the overview, with the statistics that pages also chart."""

    settings: Settings
    # After each step. They end early if every particle died.
    founders: NDArray[np.int64]
    ess: NDArray[np.float64]
    # For each step, how many of its particles have a descendant alive at the end.
    distinct: NDArray[np.int64]
    # The JSON that the script plays; script/recording.js describes it.
    text: str = field(repr=False)


def record(settings: Settings, work: Work, title: str = "") -> Recording:
    """Record run 0 of these settings. The title distinguishes recordings shown side by side."""
    check_traceable(settings)
    return record_with(prepare(settings, work.signals).model, settings, work.signals, title)


def record_with(
    model: Model, settings: Settings, signals: Signals, title: str = "", with_truth: bool = True
) -> Recording:
    """Record run 0 from a prepared model.

    The true counts can take seconds, so a page leaves them out and gives them to the player later.
    """
    rows = min(settings.rows, _MOST_ROWS, _MOST_CELLS // settings.columns)
    window, kept = _displayed_particles(settings, rows), particles_to_record(settings)
    counter, log = AncestorCounter(settings.particles), _StepSummaries()

    def logged_steps() -> Iterator[Step]:
        """Log each step, and yield it with only the particles that the genealogy can hold."""
        for step in first_run_steps(model, settings, signals):
            if step.propagated:
                counter.add_step(step.ancestors)
            weights = _step_weights(step, settings.traits.blind)
            log.add(step, weights, counter.distinct_ancestors(step.alive), window)
            if step.propagated:
                ancestors = np.minimum(step.ancestors[:kept], kept - 1)
                yield step._replace(ancestors=ancestors, strips=step.strips[:, :, :kept].copy())

    genealogy = Genealogy(logged_steps(), pinned=window)
    ends = settings.strip_ends[: len(log.ess)]
    # The last particle kept stands in for all those after it, so nothing descended from it is real.
    lost = kept - 1 if kept < settings.particles else None
    data = describe(settings, title) | {
        "view": "overview",
        "ends": ends,
        "shownRows": rows,
        "window": window,
        "ess": np.round(log.ess, 3).tolist(),
        "founders": log.founders,
        "sharedSteps": log.shared_steps,
        "log2Z": with_none_for_log_zero(log.log2_z),
        "trueLog2Z": true_log2_z(settings, ends) if with_truth else None,
        "weights": _base64(np.ceil(255 * np.array(log.weights)), np.uint8),
        **_nodes(genealogy, log.alive, rows, lost),
    }
    return Recording(
        settings=settings,
        founders=np.array(log.founders),
        ess=np.array(log.ess),
        distinct=log.distinct,
        text=as_json(data),
    )


def first_run_steps(model: Model, settings: Settings, signals: Signals) -> Iterator[Step]:
    """Return the engine's step records for run 0, which is the run that `capvis.trace` gives."""
    sampler = ParticleSampler(model, settings, keep_strips=True)
    return sampler.steps(stream(settings.seed, Purpose.RUN), signals)


def _step_weights(step: Step, blind: bool) -> Reals:
    """Return the weights that give this step's factor of Ẑ, scaled so that the largest is 1.

    A blind sampler weighs the new particles, and all that survive have the same weight. The other
    samplers weigh the parents, before they draw.
    """
    return step.weights if step.propagated and not blind else step.alive.astype(float)


def describe(settings: Settings, title: str = "") -> dict[str, Any]:
    """Return the settings that both views need, for their JSON."""
    return {
        "title": title,
        "rows": settings.rows,
        "columns": settings.columns,
        "width": settings.strip_width,
        "particles": settings.particles,
        "blind": settings.traits.blind,
        "colours": FOUNDER_COLOURS,
    }


def with_none_for_log_zero(values: ArrayLike) -> list[float | None]:
    """Return the values as a list with None for -inf, which JSON cannot hold."""
    return [value if value > -np.inf else None for value in np.asarray(values, float).tolist()]


def true_log2_z(settings: Settings, ends: list[int]) -> list[float | None] | None:
    """Return the true log₂ Z after each of these numbers of columns, or None if it is unknown."""
    by_column = log2_z_by_column(settings.lattice)
    return None if by_column is None else with_none_for_log_zero(by_column[np.array(ends) - 1])


def as_json(data: dict[str, Any]) -> str:
    """Return compact JSON, and raise `ValueError` on a value that is not finite."""
    return json.dumps(data, separators=(",", ":"), allow_nan=False)


def _displayed_particles(settings: Settings, rows: int) -> int:
    """Return how many particles of each step the overview draws."""
    each = settings.steps * settings.strip_width * -(-rows // 8)
    most = max(_NARROWEST_WINDOW, min(_NODES // settings.steps, _CELL_BYTES // each))
    if settings.particles <= min(most, WHOLE_PARTICLES):
        return settings.particles
    return min(most, WINDOW)


class _StepSummaries:
    """A summary of each step. Only `weights` and `alive` are limited to the window."""

    def __init__(self) -> None:
        self.ess: list[float] = []
        self.log2_z: list[float] = []
        self.founders: list[int] = []
        self.shared_steps: list[int] = []
        self.weights: list[NDArray] = []
        self.alive: list[NDArray] = []
        self.distinct = np.zeros(0, np.int64)

    def add(self, step: Step, weights: Reals, distinct: NDArray[np.int64], window: int) -> None:
        """Append the summary of one step."""
        self.ess.append(float(weights.sum() ** 2 / (weights**2).sum()) if weights.any() else 0.0)
        self.log2_z.append(step.log2_z)
        self.founders.append(int(distinct[0]) if len(distinct) else 0)
        self.shared_steps.append(int(np.count_nonzero(distinct == 1)))
        self.weights.append(weights[:window] / (weights[:window].max() or 1))
        self.alive.append(step.alive[:window].copy())
        self.distinct = distinct


def _nodes(
    genealogy: Genealogy, alive: list[NDArray], rows: int, lost: int | None
) -> dict[str, Any]:
    """Return the JSON fields for the window's particles, and for their ancestors outside it."""
    genealogy.prune(keep_last=False)
    sizes, numbers, parents, living, cells = [], [], [], [], []
    real = np.ones(1, bool)
    for index, level in enumerate(genealogy.levels):
        own_parents = level.parents if index else np.zeros(len(level.numbers), int)
        # Those that are not real come last, so leaving them out moves no other.
        real = real[own_parents] & (level.numbers != lost)
        size = int(real.sum())
        sizes.append(size)
        numbers.append(level.numbers[:size])
        parents.append(own_parents[:size])
        living.append(np.append(alive[index], np.ones(size, bool))[:size])
        words = np.ascontiguousarray(level.strips[:, :, :size].transpose(2, 0, 1), "<u8")
        cells.append(words.view(np.uint8)[:, :, : -(-rows // 8)].ravel())
    return {
        "sizes": sizes + [0] * (len(alive) - len(sizes)),
        "numbers": _concatenated_base64(numbers, "<u4"),
        "parents": _concatenated_base64(parents, "<u2"),
        "alive": _concatenated_base64(living, np.uint8),
        "cells": _concatenated_base64(cells, np.uint8),
    }


def _concatenated_base64(parts: list[NDArray], dtype: DTypeLike) -> str:
    """Concatenate arrays, and encode the result as `_base64` does."""
    return _base64(np.concatenate(parts) if parts else [], dtype)


def _base64(values: ArrayLike, dtype: DTypeLike) -> str:
    """Return the base 64 text of the values' bytes in this type."""
    return b64encode(np.asarray(values).astype(dtype).tobytes()).decode()
