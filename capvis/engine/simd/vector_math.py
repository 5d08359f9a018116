"""Logarithm, exponential and reductions over lanes, accurate up to rounding.

LLVM's own logarithm and exponential handle one lane at a time.
"""

import math

import numpy as np

from capvis.engine.simd.compiling import inlined
from capvis.engine.simd.lanes import (
    LANES,
    Lanes,
    full,
    lane,
    load,
    multiply_add,
    reinterpret,
    where,
)

LN2 = math.log(2)
EXPONENT_BITS = 0x7FF << 52
ONE_BITS = 1023 << 52

_ROOT_HALF_BITS = int(np.float64(math.sqrt(0.5)).view(np.int64))
# Adding this to a small real rounds it to an integer, which lands in the sum's low bits.
_ROUNDER = 1.5 * 2**52
_ROUNDER_BITS = int(np.float64(_ROUNDER).view(np.int64))
_ATANH_TERMS = tuple(2 / power for power in range(19, 0, -2))
_EXP_TERMS = tuple(1 / math.factorial(power) for power in range(12, -1, -1))
_LANE_NUMBERS = np.arange(LANES, dtype=np.float64)


@inlined
def to_real(integers: Lanes) -> Lanes:
    """Convert signed integers of up to 51 bits to reals."""
    return reinterpret(integers + _ROUNDER_BITS) - _ROUNDER


@inlined
def log(values: Lanes) -> Lanes:
    """Return the natural logarithm of positive, finite values."""
    bits = reinterpret(values)
    exponent = ((bits + (ONE_BITS - _ROOT_HALF_BITS)) >> 52) - 1023
    near_one = reinterpret(bits - (exponent << 52))
    ratio = (near_one - 1.0) / (near_one + 1.0)
    square = ratio * ratio
    series = full(0.0)
    for term in _ATANH_TERMS:
        series = series * square + term
    return multiply_add(to_real(exponent), LN2, series * ratio)


@inlined
def exp(values: Lanes) -> Lanes:
    """Return the exponential of values up to 700.

    Below -170 the result is 0, so that its fourth power cannot be subnormal.
    """
    rounded = values * (1 / LN2) + _ROUNDER
    rest = values - (rounded - _ROUNDER) * LN2
    series = full(0.0)
    for term in _EXP_TERMS:
        series = series * rest + term
    return where(values > -170.0, series * reinterpret((reinterpret(rounded) + 1023) << 52), 0.0)


@inlined
def top_bit(words: Lanes) -> Lanes:
    """Return each word's top bit as a flag, which is free: processors blend lanes by that bit."""
    return words >> 63 != 0


@inlined
def negative(values: Lanes) -> Lanes:
    """Return whether each real's sign bit is set."""
    return top_bit(reinterpret(values))


@inlined
def positions(start: int) -> Lanes:
    """Return start, start + 1, ... as reals, one in each lane."""
    return load(_LANE_NUMBERS, 0) + start


@inlined
def total(values: Lanes) -> float:
    """Return the sum of the lanes."""
    result = 0.0
    for index in range(LANES):
        result += lane(values, index)
    return result


@inlined
def largest(values: Lanes) -> float:
    """Return the maximum of the lanes."""
    result = -math.inf
    for index in range(LANES):
        result = max(result, lane(values, index))
    return result
