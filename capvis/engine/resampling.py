"""Resampling, as a plain function of weights and uniforms.

The weights are laid end to end, sorted points are thrown on them, and each point picks the particle
under it. Schemes differ in where the points fall. Ancestors come out sorted, which makes the
genealogy a tree whose lines never cross.
"""

import math

import numpy as np
from numpy.typing import NDArray

from capvis.arrays import Reals
from capvis.engine.simd.compiling import routine
from capvis.engine.simd.lanes import LANES, full, load, store, where
from capvis.engine.simd.vector_math import log, positions

# The engine's own numbers for the schemes, since compiled code keeps whatever values it saw.
MULTINOMIAL, STRATIFIED, SYSTEMATIC, RESIDUAL = range(4)
SCHEME_NUMBERS = {
    "multinomial": MULTINOMIAL,
    "stratified": STRATIFIED,
    "systematic": SYSTEMATIC,
    "residual": RESIDUAL,
}

Indices = NDArray[np.int64]


@routine
def resample(
    scheme: int, count: int, weights: Reals, points: Reals, ancestors: Indices, copies: Indices
) -> None:
    """Fills `ancestors[:count]`, giving each particle `count` × its share of children on average.

    `points` comes in as count + 1 uniforms and leaves as the sorted points in [0, 1]. `weights` is
    overwritten, and `copies` is room for the residual scheme.
    """
    drawn = count - _take_whole_copies(count, weights, copies) if scheme == RESIDUAL else count
    if drawn > 0:
        _place_points(scheme, drawn, points)
        _pick(count, weights, drawn, points, ancestors)
    if scheme == RESIDUAL:
        for child in range(drawn):
            copies[ancestors[child]] += 1
        child = 0
        for parent in range(count):
            for _ in range(copies[parent]):
                ancestors[child] = parent
                child += 1


@routine
def _take_whole_copies(count: int, weights: Reals, copies: Indices) -> int:
    """Leaves in `weights` the fractions of a child that remain; returns the children given out."""
    total = 0.0
    for parent in range(count):
        total += weights[parent]
    given = 0
    for parent in range(count):
        expected = weights[parent] * count / total
        copies[parent] = min(math.floor(expected), count - given)
        weights[parent] = expected - copies[parent]
        given += copies[parent]
    return given


@routine
def _place_points(scheme: int, count: int, points: Reals) -> None:
    if scheme in (STRATIFIED, SYSTEMATIC):
        shared = full(points[0])
        for start in range(0, count, LANES):
            offsets = shared if scheme == SYSTEMATIC else load(points, start)
            store(points, start, (positions(start) + offsets) * (1 / count))
        return
    # Sums of exponential gaps are sorted uniforms, with no sorting.
    for start in range(0, count + 1, LANES):
        store(points, start, 1e-300 - log(1.0 - load(points, start)))
    scale = 1 / _accumulate(count + 1, points)
    for start in range(0, count, LANES):
        store(points, start, load(points, start) * scale)


@routine
def _accumulate(count: int, values: Reals) -> float:
    total = 0.0
    for index in range(count):
        total += values[index]
        values[index] = total
    return total


@routine
def _pick(count: int, weights: Reals, drawn: int, points: Reals, ancestors: Indices) -> None:
    # Rounding can put a point at the very end; it belongs to the last particle with any weight.
    last = count - 1
    while last > 0 and weights[last] == 0:
        last -= 1
    total = _accumulate(count, weights)
    parent = 0
    for start in range(0, drawn, LANES):
        goals = load(points, start) * total
        furthest = points[min(start + LANES, drawn) - 1] * total
        picked = full(parent)
        while parent < last and weights[np.uint64(parent)] <= furthest:
            picked = where(goals >= weights[np.uint64(parent)], picked + 1, picked)
            parent += 1
        store(ancestors, start, picked)
