"""Forward filtering on any trellis, as kernels.py describes it.

An index that is cast to `np.uint64`, or that goes through `.flat`, is not tested for being
negative. Those tests would be a large part of these short loops.
"""

import math

import numpy as np
from numpy.typing import NDArray

from capvis.arrays import Reals, Words
from capvis.engine.model import Tables
from capvis.engine.scratch import Scratch, choose_scale, has_row, is_rescaled
from capvis.engine.simd.compiling import inlined, routine
from capvis.engine.simd.lanes import (
    Lanes,
    full,
    gather,
    load,
    multiply_add,
    reinterpret,
    store,
    where,
)
from capvis.engine.simd.vector_math import LN2, log, to_real

# Under this a double starts to lose digits, and the total counts as 0.
_SMALLEST = 2.0**-1000


@routine
def count_paths(tables: Tables, kinds: NDArray, scratch: Scratch, keep: bool) -> Lanes:
    """Compute the messages, and return log ν. `keep` saves every row's, for backward sampling."""
    # Without `keep`, two rows of messages alternate, and stay in the fastest cache.
    slots = -1 if keep else 1
    _mark_blocked_states(tables, scratch.closed, scratch.blocked)
    for state in range(len(tables.degree)):
        store(
            scratch.messages,
            (0, state),
            _masked(full(1.0), _mask(scratch.blocked, state, np.int64(0))),
        )
    # Each call compiles to a version of its own, without the code that its constants rule out.
    if tables.context_rows:
        log2_scale = _sum_messages(tables, kinds, scratch, slots, scratch.contexts, np.bool_(False))
    elif tables.target.shape[1] == 2 and tables.shapes == 1:
        log2_scale = _sum_messages(tables, kinds, scratch, slots, None, np.bool_(True))
    else:
        log2_scale = _sum_messages(tables, kinds, scratch, slots, None, np.bool_(False))
    total = load(scratch.messages, (len(kinds) & slots, 0))
    # This product is rounded before it is added, so that stored results keep their last digit.
    log_scale = multiply_add(to_real(log2_scale), LN2, 0.0)
    return where(total > _SMALLEST, log(total) + log_scale, -math.inf)


@inlined
def _mark_blocked_states(tables: Tables, closed: Words, blocked: Words) -> None:
    """Set in `blocked`, for each state, the rows at which it would finish a closed shape."""
    finished, shapes = tables.finished, tables.shapes
    for state in range(len(finished)):
        for word in range(blocked.shape[1]):
            rows = full(0)
            for shape in range(shapes):
                if finished[state] >> np.uint64(shape) & np.uint64(1):
                    rows |= load(closed, (shape, word))
            store(blocked, (state, word), rows)


@inlined
def _sum_messages(
    tables: Tables,
    kinds: NDArray,
    scratch: Scratch,
    slots: int,
    contexts: Words | None,
    simple: bool,
) -> Lanes:
    """Write row r's messages to `messages[r & slots]`, and return log2 of their scale.

    A `simple` trellis has one shape, and at most two edges from a state, as most single columns do.
    """
    finished, degree, target = tables.finished, tables.degree, tables.target.flat
    weight, stride, rescale_every = tables.weight, tables.contexts, tables.rescale_every
    messages, closed, blocked = scratch.messages, scratch.closed, scratch.blocked
    rows, edges = len(kinds), 2 if simple else tables.target.shape[1]
    below, log2_scale = messages[0], full(0)
    for row in range(rows):
        above, below = below, messages[np.uint64((row + 1) & slots)]
        weights = weight[np.uint64(kinds[row])]
        if is_rescaled(rescale_every, row, rows):
            scale, exponent = choose_scale(scratch, row, load(above, 0))
            log2_scale += exponent
            for state in range(len(degree)):
                store(above, state, load(above, state) * scale)
        # Below the last row only state 0 matters, and it finishes no shape, so any mask will do.
        next_row = min(row + 1, rows - 1)
        mask = _mask(closed, np.int64(0), next_row) if simple else full(0)
        for state in range(len(degree)):
            first = state * edges
            message = _weight(weights, first, stride, contexts, row) * load(above, target[first])
            if degree[state] > 1:
                for edge in range(first + 1, first + (2 if simple else degree[state])):
                    factor = _weight(weights, edge, stride, contexts, row)
                    message = multiply_add(factor, load(above, target[edge]), message)
            if finished[state]:
                message = _masked(message, mask if simple else _mask(blocked, state, next_row))
            store(below, state, message)
    return log2_scale


@inlined
def _weight(weights: Reals, edge: int, stride: int, contexts: Words | None, row: int) -> Lanes:
    """Return the weight of the edge with this flat index in `tables.target`, for each lane."""
    if contexts is None:
        return full(weights[np.uint64(edge)])
    return gather(weights, edge * stride, contexts, row)


@inlined
def _mask(columns: Words, column: int, row: int) -> Lanes:
    """Return all 0s in the lanes where this column's bit is set at this row, and else all 1s."""
    return where(has_row(columns, column, row), 0, -1)


@inlined
def _masked(messages: Lanes, mask: Lanes) -> Lanes:
    """Return the messages, with 0 in the lanes where the mask is 0."""
    return reinterpret(reinterpret(messages) & mask)
