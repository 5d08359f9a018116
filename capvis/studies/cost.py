"""Predicts run time from a few milliseconds of the real kernel on this machine."""

import math
from dataclasses import replace
from functools import lru_cache
from statistics import median

from capvis.engine.lanes import LANES, padded
from capvis.engine.model import build_model
from capvis.engine.signals import new_signals
from capvis.engine.tree import runs_side_by_side
from capvis.engine.twist import MAX_FITS, PILOT_PARTICLES, PILOT_STEPS, Motifs
from capvis.settings import Settings
from capvis.studies.limits import runs_at_once
from capvis.studies.runs import compile_kernels, run_batch

_TIMED_ROWS = 64
_TIMED_STEPS = 5
_TIMED_SECONDS = 0.0015
# Python's share, which threads cannot overlap: seeding a run, and the twist's least squares.
_SECONDS_PER_RUN = 6e-5
_SECONDS_PER_FIT = 0.01
_FIT_SECONDS_PER_ROW = 8e-5


def predict_seconds(settings: Settings, workers: int) -> float:
    """Wall time for `estimate`, set-up included."""
    together = runs_side_by_side(settings) if settings.method == "tree" else 1
    rounds = math.ceil(math.ceil(settings.runs / together) / runs_at_once(settings, workers))
    return (
        set_up_seconds(settings) + rounds * run_seconds(settings) + settings.runs * _SECONDS_PER_RUN
    )


def run_seconds(settings: Settings) -> float:
    if settings.method == "tree":
        blocks = math.ceil(settings.steps / 2 / LANES)
        return _unit_seconds(settings) * settings.particles * blocks
    return _unit_seconds(settings) * padded(settings.particles) * _whole_steps(settings)


def set_up_seconds(settings: Settings) -> float:
    if settings.method != "twisted" or settings.steps == 1:
        return 0.0
    pilot = _unit_seconds(replace(settings, method="adapted")) * min(PILOT_STEPS, settings.steps)
    # A fit weighs the pilot, which is about a quarter of a step; wide strips settle in fewer fits.
    fits = min(settings.steps - 1, 2 + MAX_FITS / settings.width)
    weighing = fits * _unit_seconds(settings) / 4
    return (
        PILOT_PARTICLES * (pilot + weighing)
        + _SECONDS_PER_FIT
        + settings.rows * _FIT_SECONDS_PER_ROW
    )


def _whole_steps(settings: Settings) -> float:
    # The first step only draws, and the last only weighs.
    return max(1.0, settings.steps - 1)


def _unit_seconds(settings: Settings) -> float:
    """For one particle and one step, or for one sweep of LANES strips."""
    # Rows are rounded up to a power of two, so that a slider's neighbouring stops share a timing.
    # Not so on short columns, where resampling is much of the cost.
    rounded = min(_TIMED_ROWS, 1 << (settings.rows - 1).bit_length())
    rows = rounded if settings.rows > 16 else settings.rows
    fugacity = 1.0 if settings.fugacity == 1 else 2.0
    size = (rows, _TIMED_STEPS * settings.strip_width)
    small = Settings(size, settings.constraint, fugacity, 1, settings.strip_width, method="adapted")
    # A bootstrap run may die early, and costs about what an adapted one does if it lives.
    method = "adapted" if settings.method == "bootstrap" else settings.method
    if method == "tree" and settings.steps <= 2:
        small = replace(small, size=(rows, 2 * settings.strip_width))
    return _time_kernel(replace(small, method=method)) * settings.rows / rows


@lru_cache(maxsize=1024)
def _time_kernel(settings: Settings) -> float:
    compile_kernels(settings.method)
    twist = Motifs(settings).flat_twist() if settings.method == "twisted" else None
    model = build_model(settings, twist)

    def seconds_for(particles: int) -> float:
        # The middle of three: the answer is kept, so one disturbed timing would last.
        sized = replace(settings, particles=particles)
        return median(run_batch(model, sized, [0], new_signals())[0].seconds for _ in range(3))

    particles = LANES
    while (seconds := seconds_for(particles)) < _TIMED_SECONDS:
        particles *= 4
    steps = 1.0 if settings.method == "tree" else _whole_steps(settings)
    return seconds / particles / steps
