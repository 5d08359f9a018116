"""Random numbers: NumPy's SFC64 generator, one per lane, seeded by SeedSequence."""

from enum import IntEnum
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from capvis.engine.simd.compiling import inlined
from capvis.engine.simd.lanes import LANES, Lanes, load, reinterpret, store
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
    first, second, third = load(state, (0, 0)), load(state, (1, 0)), load(state, (2, 0))
    counter = load(state, (3, 0))
    bits = first + second + counter
    store(state, (0, 0), second ^ (second >> 11))
    store(state, (1, 0), third + (third << 3))
    store(state, (2, 0), ((third << 24) | (third >> 40)) + bits)
    store(state, (3, 0), counter + 1)
    return reinterpret((bits >> 12) | ONE_BITS) - 1.0
