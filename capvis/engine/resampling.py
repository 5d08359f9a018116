"""Resampling, as a function of weights and uniform random numbers.

Sorted points in [0, 1] are mapped to particles by the inverse of the weights' cumulative
distribution function. The schemes differ in how the points are placed. The ancestors come out
sorted, so the genealogy can be drawn as a tree whose lines never cross.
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
    scheme: int,
    count: int,
    weights: Reals,
    points: Reals,
    ancestors: Indices,
    copies: Indices,
    sure_copies: Indices,
) -> None:
    """Fill `ancestors[:count]`, giving each particle `count` × its share of children on average.

    `points` holds count + 1 uniforms on entry, and the sorted points in [0, 1] on return. `weights`
    is overwritten. The residual scheme uses `copies` as work space, and writes to `sure_copies` how
    many children each particle gets without a draw. Pass that empty for other schemes, or to skip
    it.
    """
    drawn = count - _take_whole_copies(count, weights, copies) if scheme == RESIDUAL else count
    for parent in range(len(sure_copies)):
        sure_copies[parent] = copies[parent]
    if drawn > 0:
        _place_points(scheme, drawn, points)
        _inverse_cdf(count, weights, drawn, points, ancestors)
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
    """Split each expected number of children into `copies` and a residual, left in `weights`.

    Return the sum of the copies.
    """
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
    """Turn the uniforms in `points` into this scheme's `count` sorted points in [0, 1]."""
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
    """Replace `values[:count]` by their cumulative sums, and return the total."""
    total = 0.0
    for index in range(count):
        total += values[index]
        values[index] = total
    return total


@routine
def _inverse_cdf(count: int, weights: Reals, drawn: int, points: Reals, ancestors: Indices) -> None:
    """Write to `ancestors` the particle in whose share of the weights each sorted point falls."""
    # Rounding can put a point at the very end; it belongs to the last particle with any weight.
    last = count - 1
    while last > 0 and weights[last] == 0:
        last -= 1
    total = _accumulate(count, weights)
    parent = 0
    for start in range(0, drawn, LANES):
        targets = load(points, start) * total
        furthest = points[min(start + LANES, drawn) - 1] * total
        picked = full(parent)
        while parent < last and weights[np.uint64(parent)] <= furthest:
            picked = where(targets >= weights[np.uint64(parent)], picked + 1, picked)
            parent += 1
        store(ancestors, start, picked)
