"""Backward sampling on any trellis, as kernels.py describes it.

At each row a lane's fraction of its state's message is a uniform point in the sum over that state's
edges. The lane subtracts each edge's share in turn, and takes the edge that makes the remainder
negative. Lanes are in different states. The two ways to deal with that draw the same paths.

Indices are unsigned or flat for speed, as in forward.py.
"""

import numpy as np
from numpy.typing import NDArray

from capvis.arrays import Words
from capvis.engine.model import PLACE_SHIFT, TARGET_SHIFT, Tables
from capvis.engine.scratch import Scratch
from capvis.engine.simd.compiling import inlined, routine
from capvis.engine.simd.lanes import LANES, Lanes, full, gather, load, store, where
from capvis.engine.simd.vector_math import negative, top_bit


@routine
def draw_paths(tables: Tables, kinds: NDArray, scratch: Scratch) -> None:
    """Turn the messages and `scratch.fractions` into the codes of edges, in `scratch.path`."""
    edges = tables.target.shape[1]
    # Every path starts below the last row, in state 0.
    store(scratch.path, len(kinds), 0)
    # Each call compiles to a version of its own, and one for two edges has no loop over them.
    if tables.draw_by_lane and edges == 2 and tables.contexts == 1:
        _draw_by_lane(tables, kinds, scratch, np.int64(2), np.int64(1))
    elif tables.draw_by_lane:
        _draw_by_lane(tables, kinds, scratch, edges, tables.contexts)
    elif edges == 2:
        _draw_by_state(tables, kinds, scratch, np.int64(2))
    else:
        _draw_by_state(tables, kinds, scratch, edges)


@inlined
def _draw_by_lane(
    tables: Tables, kinds: NDArray, scratch: Scratch, edges: int, stride: int
) -> None:
    """Draw for one lane at a time, in a time that does not depend on the number of states.

    `edges` is the most that a state has, and `stride` is the number of contexts.
    """
    target, code, weight = tables.target.flat, tables.code.flat, tables.weight
    messages, fractions = scratch.messages, scratch.fractions
    path, contexts = scratch.path, scratch.contexts
    for signed_row in range(len(kinds) - 1, -1, -1):
        row, next_row = np.uint64(signed_row), np.uint64(signed_row + 1)
        above, below = messages[row].flat, messages[next_row].flat
        weights = weight[np.uint64(kinds[row])].flat
        for lane in range(LANES):
            state = np.int64(path[next_row, lane] >> np.uint64(TARGET_SHIFT))
            context = np.int64(contexts[row, lane]) if stride > 1 else 0
            remaining = fractions[row, lane] * below[state * LANES + lane]
            taken = first = state * edges
            # Stopping early would be slower, since the processor cannot predict where.
            for edge in range(first, first + edges - 1):
                message = above[np.int64(target[edge]) * LANES + lane]
                remaining -= weights[edge * stride + context] * message
                taken += remaining >= 0
            path[row, lane] = code[taken]


@inlined
def _draw_by_state(tables: Tables, kinds: NDArray, scratch: Scratch, edges: int) -> None:
    """Draw an edge from every state in all lanes at once, and keep each lane's own.

    This is the faster way for a few states. It does not allow contexts.
    """
    degree, target, code = tables.degree, tables.target.flat, tables.code.flat
    weight, messages, fractions = tables.weight, scratch.messages, scratch.fractions
    path, chosen, above = scratch.path, full(0), messages[np.uint64(len(kinds))]
    for row in range(len(kinds) - 1, -1, -1):
        above, below = messages[np.uint64(row)], above
        weights = weight[np.uint64(kinds[np.uint64(row)])].flat
        # Counted down, this turns negative once the loop has passed the lane's own state.
        countdown = chosen >> TARGET_SHIFT
        for state in range(len(degree)):
            first = state * edges
            remaining, taken = load(fractions, row) * load(below, state), full(code[first])
            for edge in range(first, first + (1 if edges == 2 else degree[state] - 1)):
                remaining -= weights[edge] * load(above, target[edge])
                taken = where(negative(remaining), taken, code[edge + 1])
            chosen = where(top_bit(countdown), chosen, taken)
            countdown -= 1
        store(path, row, chosen)


@routine
def write_strip(rows: int, path: Words, strip: Words, first: int) -> None:
    """Pack the rows of a path into the strip's columns, from column `first` on."""
    for column in range(first, len(strip)):
        for word in range(strip.shape[1]):
            cells = full(0)
            for row in range(min(rows, 64 * word + 64) - 1, 64 * word - 1, -1):
                cells = cells + cells | load(path, row) >> column & 1
            store(strip, (column, word), cells)


@routine
def sum_log_twist(tables: Tables, kinds: NDArray, scratch: Scratch) -> Lanes:
    """Return the total log twist of the edges in each lane's path, which is overwritten."""
    path, contexts, log_twist = scratch.path, scratch.contexts, tables.log_twist
    total = full(0.0)
    for row in range(len(kinds)):
        places = load(path, row) >> PLACE_SHIFT & 0xFFFF_FFFF
        store(path, row, places + load(contexts, row) if tables.context_rows else places)
        total += gather(log_twist[np.uint64(kinds[row])], 0, path, row)
    return total
