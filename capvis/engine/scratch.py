"""The kernels' work arrays, and the rescaling that keeps messages within floating-point range.

A column is stored as words of 64 rows, and a set of columns as (columns, words, particles).

Messages grow or shrink exponentially, so every few rows they are divided by a power of two. That is
the paper's normalisation, without its rounding error.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capvis.arrays import Reals, Words
from capvis.engine.model import Model
from capvis.engine.simd.compiling import inlined, routine
from capvis.engine.simd.lanes import LANES, Lanes, aligned_zeros, load, reinterpret, store
from capvis.engine.simd.streams import fill_uniform
from capvis.engine.simd.vector_math import EXPONENT_BITS, top_bit

# Keeps a draw clear of the end of its range, which two orders of summing round differently.
_JUST_UNDER_ONE = 1 - 2.0**-44
# Subtracting the bits of a power of two from this gives the bits of its inverse.
_INVERSE = 2046 << 52


class Scratch(NamedTuple):
    """Work arrays for filtering and drawing the strips of LANES particles."""

    # (shapes, words, LANES): where each shape is closed, and where a blind draw contains it.
    closed: Words
    found: Words
    # (states, words, LANES): the rows at which each state finishes a closed shape.
    blocked: Words
    # (width, words, LANES): the strip that was drawn.
    strip: Words
    messages: Reals
    # (rows, LANES): what each row of messages was divided by, and each row's context.
    divisors: Reals
    contexts: Words
    # (rows, LANES): the random numbers of backward sampling, and the codes of the edges it took.
    fractions: Reals
    path: Words


def words_for(rows: int) -> int:
    """Return the number of 64-bit words that store a column of this many rows."""
    return -(-rows // 64)


def new_scratch(model: Model) -> Scratch:
    """Allocate work arrays that are large enough for every step of this model."""
    words, both = words_for(model.rows), (model.usual, model.last)
    shapes = max(tables.shapes for tables in both)
    states = 1 if model.fibonacci else max(len(tables.degree) for tables in both)
    return Scratch(
        closed=aligned_zeros((shapes, words, LANES), np.uint64),
        found=aligned_zeros((shapes, words, LANES), np.uint64),
        blocked=aligned_zeros((states, words, LANES), np.uint64),
        strip=aligned_zeros((model.width, words, LANES), np.uint64),
        messages=aligned_zeros((model.rows + 3, states, LANES)),
        divisors=aligned_zeros((model.rows, LANES)),
        contexts=aligned_zeros((model.rows, LANES), np.uint64),
        path=aligned_zeros((model.rows + 1, LANES), np.uint64),
        fractions=aligned_zeros((model.rows, LANES)),
    )


def unpack(columns: Words, rows: int) -> NDArray[np.uint8]:
    """Convert packed (columns, words, particles) to cells of shape (particles, rows, columns)."""
    octets = np.ascontiguousarray(columns.transpose(2, 0, 1), "<u8").view(np.uint8)
    return np.unpackbits(octets, axis=2, count=rows, bitorder="little").transpose(0, 2, 1)


@inlined
def has_row(columns: Words, column: int, row: int) -> Lanes:
    """Return, for each lane, whether this column's bit is set at this row."""
    return top_bit(load(columns, (column, row >> 6)) << (~row & 63))


@inlined
def is_rescaled(every: int, row: int, rows: int) -> bool:
    """Return whether this row's messages are rescaled before they are summed.

    That happens at the last row, and `every` rows before each such row. `every` is a power of two.
    """
    return (rows - 1 - row) & (every - 1) == 0


@inlined
def choose_scale(scratch: Scratch, row: int, message: Lanes) -> tuple[Lanes, Lanes]:
    """Store this row's divisor, a power of two, and return its inverse and its exponent.

    `message` is state 0's, which is the largest: that state has begun no pattern, so it allows the
    most above it.
    """
    power = reinterpret(message) & EXPONENT_BITS
    store(scratch.divisors, row, reinterpret(power))
    return reinterpret(_INVERSE - power), (power >> 52) - 1023


@routine
def draw_fractions(rescale_every: int, scratch: Scratch, rng: Words) -> None:
    """Draw one uniform variate in [0, 1) for each row, for backward sampling.

    Where the next row's messages were rescaled, the variate is multiplied by their divisor.
    """
    fractions = scratch.fractions
    fill_uniform(rng, fractions, _JUST_UNDER_ONE)
    for row in range(len(fractions) - 2, -1, -rescale_every):
        store(fractions, row, load(fractions, row) * load(scratch.divisors, row + 1))
