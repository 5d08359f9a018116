"""Random numbers: NumPy's SFC64 generator, one per lane, seeded by SeedSequence."""

from enum import IntEnum
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from capvis.arrays import Reals
from capvis.engine.simd.compiling import inlined
from capvis.engine.simd.lanes import LANES, Lanes, load, multiply_add, reinterpret, store
from capvis.engine.simd.vector_math import ONE_BITS


class Purpose(IntEnum):
    """What a random stream is for. Each purpose gets independent streams from the same seed."""

    RUN = 0
    TWIST = 1
    INPUT = 2
    NOISE = 3
    OUTPUT = 4
    DISPLAY = 5
    CHOICE = 6
    HELD_PARTICLE = 7


def generator(seed: int, purpose: Purpose, index: int = 0) -> np.random.Generator:
    """Return the NumPy generator for this seed, purpose and index."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(purpose, index)))


def stream(seed: int, purpose: Purpose, index: int = 0) -> NDArray[np.uint64]:
    """Return a new state for `uniform`, for this seed, purpose and index."""
    return _first_state(seed, purpose, index).copy()


@lru_cache(maxsize=256)
def _first_state(seed: int, purpose: Purpose, index: int) -> NDArray[np.uint64]:
    """Return a stream's initial state, cached because seeding takes longer than a small run."""
    return generator(seed, purpose, index).bit_generator.random_raw((4, LANES))


@inlined
def uniform(state: NDArray[np.uint64]) -> Lanes:
    """Advance the state, and return a uniform multiple of 2**-52 in [0, 1) in each lane."""
    counter = load(state, 3)
    first, second, third, shifted = _step(load(state, 0), load(state, 1), load(state, 2), counter)
    _save(state, first, second, third, counter + 1)
    return shifted - 1.0


@inlined
def fill_uniform(state: NDArray[np.uint64], values: Reals, scale: float) -> None:
    """Set each row of `values`, from the last to the first, to `uniform(state) * scale`.

    This is faster than calling `uniform`, because the state stays in registers.
    """
    first, second, third = load(state, 0), load(state, 1), load(state, 2)
    for done in range(len(values)):
        first, second, third, shifted = _step(first, second, third, load(state, 3) + done)
        store(values, len(values) - 1 - done, multiply_add(shifted, scale, -scale))
    _save(state, first, second, third, load(state, 3) + len(values))


@inlined
def _step(first: Lanes, second: Lanes, third: Lanes, counter: Lanes) -> tuple[Lanes, ...]:
    """Return the next values of the generator's three words, and a uniform in [1, 2)."""
    bits = first + second + counter
    rotated = (third << 24) | (third >> 40)
    shifted = reinterpret((bits >> 12) | ONE_BITS)
    return second ^ (second >> 11), third + (third << 3), rotated + bits, shifted


@inlined
def _save(
    state: NDArray[np.uint64], first: Lanes, second: Lanes, third: Lanes, counter: Lanes
) -> None:
    """Store the generator's three words and its counter in the state."""
    store(state, 0, first)
    store(state, 1, second)
    store(state, 2, third)
    store(state, 3, counter)
