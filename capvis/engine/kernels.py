"""Kernels that count the strips that can follow a particle, and draw one, without listing them.

A strip is a path through a trellis (trellis.py) that avoids the shapes closed by its neighbours
(border.py). Forward filtering goes down the rows. For each state it finds a message: the total
weight of all the ways to fill the rows above it. That is a sum over the state's edges,

    message[row + 1, state] = Σ weight[edge] × message[row, the edge's target],

or 0 if the state finishes a closed shape. State 0's last message is the total, ν. Backward sampling
then goes up from the bottom, and takes each edge with probability equal to its share of that sum.
These multiply to the strip's weight over ν, so the draw is exact. ν is 0 at a dead end.

Everything here works on LANES particles at once, in the arrays of scratch.py. numpy_filter.py does
the same sums for one particle, and hard_square_kernels.py does them faster for hard squares.
"""

import math

import numpy as np
from numpy.typing import NDArray

from capvis.arrays import Reals, Words
from capvis.engine.hard_square_kernels import (
    count_columns,
    count_triples,
    draw_triples,
    unrank_columns,
)
from capvis.engine.model import PLACE_SHIFT, TARGET_SHIFT, Model, Tables
from capvis.engine.scratch import Scratch, choose_scale, draw_fraction, has_row, rescaled
from capvis.engine.simd.compiling import inlined, routine
from capvis.engine.simd.lanes import LANES, Lanes, any_lane, full, gather, load, store, where
from capvis.engine.simd.vector_math import LN2, log, negative, to_real

# Under this a double starts to lose digits, and the total counts as 0.
_SMALLEST = 2.0**-1000


@inlined
def filter_forward(model: Model, tables: Tables, stage: int, scratch: Scratch, keep: bool) -> Lanes:
    """Return log ν, the log total weight of the strips that fit. `keep` saves the messages."""
    if model.fibonacci:
        return count_columns(model.rows, scratch.closed, scratch.messages, keep)
    if tables.triples:
        return count_triples(tables, model.rows, scratch, keep)
    # Without `keep`, two rows of messages alternate, and stay in the fastest cache.
    slots = -1 if keep else 1
    # For None, numba compiles a separate version with all the code for contexts removed.
    if tables.context_rows:
        return _forward_messages(tables, tables.kind[stage], scratch, scratch.contexts, slots)
    return _forward_messages(tables, tables.kind[stage], scratch, None, slots)


@inlined
def sample_backward(
    model: Model, tables: Tables, stage: int, scratch: Scratch, rng: Words, first: int
) -> Lanes:
    """Draw strips from the saved messages into `scratch.strip`, and return their log twist.

    Columns before `first` are not written. At a dead end the strip is undefined.
    """
    if model.fibonacci:
        unrank_columns(model.rows, scratch.messages, scratch.strip, rng)
        return full(0.0)
    kinds = tables.kind[stage]
    if tables.triples:
        draw_triples(tables, model.rows, scratch, rng)
    elif tables.context_rows:
        _draw_paths(tables, kinds, scratch, scratch.contexts, rng)
    else:
        _draw_paths(tables, kinds, scratch, None, rng)
    _write_strip(scratch.path, scratch.strip, first)
    if not model.twisted:
        return full(0.0)
    _sum_log_twist(tables, kinds, scratch)
    return load(scratch.sums, 0)


@inlined
def _weight(tables: Tables, weights: Reals, place: int, contexts: Words | None, row: int) -> Lanes:
    """Return the weight of the edge with this flat index in `tables.target`, for each lane."""
    if contexts is None:
        return full(weights[np.uint64(place)])
    return gather(weights, place * tables.contexts, contexts, (row, 0))


@routine
def _forward_messages(
    tables: Tables, kinds: NDArray, scratch: Scratch, contexts: Words | None, slots: int
) -> Lanes:
    """Compute the messages of any trellis, row r in `messages[r & slots]`, and return log ν."""
    finished, degree, target = tables.finished, tables.degree, tables.target
    rows, messages = len(kinds), scratch.messages
    _mark_blocked_states(tables, scratch.closed, scratch.blocked)
    for state in range(len(degree)):
        store(messages, (0, state, 0), where(has_row(scratch.blocked, state, 0), 0.0, 1.0))
    doublings = full(0)
    for row in range(rows):
        above, below = messages[row & slots], messages[(row + 1) & slots]
        weights = tables.weight[np.uint64(kinds[row])]
        if rescaled(tables, row, rows):
            scale, removed = choose_scale(scratch, row, load(above, (0, 0)))
            doublings += removed
            for state in range(len(degree)):
                store(above, (state, 0), load(above, (state, 0)) * scale)
        for state in range(len(degree)):
            message = full(0.0)
            for edge in range(degree[state]):
                weight = _weight(tables, weights, state * target.shape[1] + edge, contexts, row)
                message += weight * load(above, (target[state, edge], 0))
            if finished[state] and row + 1 < rows:
                message = where(has_row(scratch.blocked, state, row + 1), 0.0, message)
            store(below, (state, 0), message)
    total = load(messages, (rows & slots, 0, 0))
    return where(total > _SMALLEST, log(total) + to_real(doublings) * LN2, -math.inf)


@inlined
def _mark_blocked_states(tables: Tables, closed: Words, blocked: Words) -> None:
    """Set in `blocked`, for each state, the rows at which it would finish a closed shape."""
    for state in range(len(tables.finished)):
        for word in range(blocked.shape[1]):
            rows = full(0)
            for shape in range(tables.shapes):
                if tables.finished[state] >> np.uint64(shape) & np.uint64(1):
                    rows |= load(closed, (shape, word, 0))
            store(blocked, (state, word, 0), rows)


@routine
def _draw_paths(
    tables: Tables, kinds: NDArray, scratch: Scratch, contexts: Words | None, rng: Words
) -> None:
    """Draw a path through any trellis by backward sampling, into `scratch.path`.

    Lanes are in different states, so each state's edges are tried for the lanes that are in it. A
    lane keeps the last edge whose share of the message starts at or before its uniform draw.
    """
    degree, target, code = tables.degree, tables.target, tables.code
    rows, messages = len(kinds), scratch.messages
    states = full(0)
    for row in range(rows - 1, -1, -1):
        above, below = messages[row], messages[row + 1]
        weights = tables.weight[np.uint64(kinds[row])]
        draw = draw_fraction(tables, scratch, row, rows, rng)
        chosen = full(0)
        for state in range(len(degree)):
            here = states == state
            if len(degree) > 2 * LANES and not any_lane(here):
                continue
            chosen = where(here, code[state, 0], chosen)
            if degree[state] > 1:
                remaining = where(here, draw * load(below, (state, 0)), -1.0)
                for edge in range(degree[state] - 1):
                    weight = _weight(tables, weights, state * target.shape[1] + edge, contexts, row)
                    remaining -= weight * load(above, (target[state, edge], 0))
                    chosen = where(negative(remaining), chosen, code[state, edge + 1])
        store(scratch.path, (row, 0), chosen)
        states = chosen >> TARGET_SHIFT


@routine
def _write_strip(path: Words, strip: Words, first: int) -> None:
    """Pack the rows of a path into the strip's columns, from column `first` on."""
    for column in range(first, len(strip)):
        for word in range(strip.shape[1]):
            cells = full(0)
            for row in range(min(len(path), 64 * word + 64) - 1, 64 * word - 1, -1):
                cells = cells + cells | load(path, (row, 0)) >> column & 1
            store(strip, (column, word, 0), cells)


@routine
def _sum_log_twist(tables: Tables, kinds: NDArray, scratch: Scratch) -> None:
    """Write to `scratch.sums` the total log twist of the edges in each lane's path."""
    store(scratch.sums, 0, 0.0)
    for row in range(len(kinds)):
        by_edge = tables.log_twist[kinds[row]]
        for lane in range(LANES):
            place = (scratch.path[row, lane] >> PLACE_SHIFT) & 0xFFFF_FFFF
            context = scratch.contexts[row, lane] if tables.context_rows else np.uint64(0)
            scratch.sums[lane] += by_edge[np.uint64(place) + context]
