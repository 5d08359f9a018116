"""Counts the strips that can follow a particle, and draws one of them, without listing them.

A strip is a path through a trellis (trellis.py), less the shapes that its neighbours have closed
(border.py). Forward filtering goes down the rows. For each state it finds a message: the total
weight of all the ways to fill the rows above it. That is a sum over the state's edges,

    message[row + 1, state] = Σ weight[edge] × message[row, the edge's target],

or 0 if the state finishes a closed shape. State 0's last message is the total, ν. Backward sampling
then climbs from the bottom, and takes each edge with a chance of its share in that sum. The chances
multiply out to the strip's weight over ν, so the draw is exact. ν is 0 at a dead end.

Everything here works on LANES particles at once, in the arrays of scratch.py. plain.py does the
same sums in NumPy, for one particle. shortcuts.py does them faster, for the paper's constraint.
"""

import math

import numpy as np
from numpy.typing import NDArray

from capvis.arrays import Reals, Words
from capvis.engine.model import PLACE_SHIFT, TARGET_SHIFT, Model, Tables
from capvis.engine.scratch import Scratch, choose_scale, draw_share, has_row, rescaled
from capvis.engine.shortcuts import count_columns, count_triples, draw_triples, unrank_columns
from capvis.engine.simd.compiling import inlined, routine
from capvis.engine.simd.lanes import LANES, Lanes, any_lane, full, gather, load, store, where
from capvis.engine.simd.vector_math import LN2, log, negative, to_real

# Under this a double starts to lose digits, and the total counts as 0.
_SMALLEST = 2.0**-1000


@inlined
def filter_forward(model: Model, tables: Tables, stage: int, scratch: Scratch, keep: bool) -> Lanes:
    """log ν: the total weight of the open strips. `keep` saves the messages for sampling."""
    if model.fibonacci:
        return count_columns(model.rows, scratch.closed, scratch.messages, keep)
    if tables.triples:
        return count_triples(tables, model.rows, scratch, keep)
    # Without `keep`, two rows of messages take turns, and stay in the fastest cache.
    slots = -1 if keep else 1
    # numba compiles a version for None, which has no trace of contexts left in it.
    if tables.context_rows:
        return _send_messages(tables, tables.kind[stage], scratch, scratch.contexts, slots)
    return _send_messages(tables, tables.kind[stage], scratch, None, slots)


@inlined
def sample_backward(
    model: Model, tables: Tables, stage: int, scratch: Scratch, rng: Words, first: int
) -> Lanes:
    """Draws strips from the kept messages into `scratch.strip`; returns their log twist.

    Columns before `first` are not written. At a dead end the strip means nothing.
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
    """The weight of the edge with this place in `tables.target`."""
    if contexts is None:
        return full(weights[np.uint64(place)])
    return gather(weights, place * tables.contexts, contexts, (row, 0))


@routine
def _send_messages(
    tables: Tables, kinds: NDArray, scratch: Scratch, contexts: Words | None, slots: int
) -> Lanes:
    """Row r of the messages goes in `messages[r & slots]`. Returns log ν."""
    finished, degree, target = tables.finished, tables.degree, tables.target
    rows, messages = len(kinds), scratch.messages
    _shut_states(tables, scratch.closed, scratch.shut)
    for state in range(len(degree)):
        store(messages, (0, state, 0), where(has_row(scratch.shut, state, 0), 0.0, 1.0))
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
                message = where(has_row(scratch.shut, state, row + 1), 0.0, message)
            store(below, (state, 0), message)
    total = load(messages, (rows & slots, 0, 0))
    return where(total > _SMALLEST, log(total) + to_real(doublings) * LN2, -math.inf)


@inlined
def _shut_states(tables: Tables, closed: Words, shut: Words) -> None:
    for state in range(len(tables.finished)):
        for word in range(shut.shape[1]):
            rows = full(0)
            for shape in range(tables.shapes):
                if tables.finished[state] >> np.uint64(shape) & np.uint64(1):
                    rows |= load(closed, (shape, word, 0))
            store(shut, (state, word, 0), rows)


@routine
def _draw_paths(
    tables: Tables, kinds: NDArray, scratch: Scratch, contexts: Words | None, rng: Words
) -> None:
    """Lanes are in different states, so each state's edges are offered to the lanes that are in it.

    A lane keeps the last edge whose share of the message starts at or before its goal.
    """
    degree, target, code = tables.degree, tables.target, tables.code
    rows, messages = len(kinds), scratch.messages
    states = full(0)
    for row in range(rows - 1, -1, -1):
        above, below = messages[row], messages[row + 1]
        weights = tables.weight[np.uint64(kinds[row])]
        draw = draw_share(tables, scratch, row, rows, rng)
        chosen = full(0)
        for state in range(len(degree)):
            here = states == state
            if len(degree) > 2 * LANES and not any_lane(here):
                continue
            chosen = where(here, code[state, 0], chosen)
            if degree[state] > 1:
                goal = where(here, draw * load(below, (state, 0)), -1.0)
                for edge in range(degree[state] - 1):
                    weight = _weight(tables, weights, state * target.shape[1] + edge, contexts, row)
                    goal -= weight * load(above, (target[state, edge], 0))
                    chosen = where(negative(goal), chosen, code[state, edge + 1])
        store(scratch.path, (row, 0), chosen)
        states = chosen >> TARGET_SHIFT


@routine
def _write_strip(path: Words, strip: Words, first: int) -> None:
    """Turns the edges' rows into columns."""
    for column in range(first, len(strip)):
        for word in range(strip.shape[1]):
            cells = full(0)
            for row in range(min(len(path), 64 * word + 64) - 1, 64 * word - 1, -1):
                cells = cells + cells | load(path, (row, 0)) >> column & 1
            store(strip, (column, word, 0), cells)


@routine
def _sum_log_twist(tables: Tables, kinds: NDArray, scratch: Scratch) -> None:
    store(scratch.sums, 0, 0.0)
    for row in range(len(kinds)):
        by_edge = tables.log_twist[kinds[row]]
        for lane in range(LANES):
            place = (scratch.path[row, lane] >> PLACE_SHIFT) & 0xFFFF_FFFF
            context = scratch.contexts[row, lane] if tables.context_rows else np.uint64(0)
            scratch.sums[lane] += by_edge[np.uint64(place) + context]
