"""Kernels that count the strips that can follow a particle, and draw one, without listing them.

A strip is a path through a trellis (trellis.py) that avoids the shapes closed by its neighbours
(border.py). Forward filtering goes down the rows. For each state it finds a message: the total
weight of all the ways to fill the rows above it. That is a sum over the state's edges,

    message[row + 1, state] = Σ weight[edge] × message[row, the edge's target],

or 0 if the state finishes a closed shape. State 0's last message is the total, ν. Backward sampling
then goes up from the bottom, and takes each edge with probability equal to its share of that sum.
These multiply to the strip's weight over ν, so the draw is exact. ν is 0 at a dead end.

Everything here works on LANES particles at once, in the arrays of scratch.py. forward.py and
backward.py serve any trellis, and hard_square_kernels.py is faster for hard squares.
numpy_filter.py does the same sums for one particle.
"""

from capvis.arrays import Words
from capvis.engine.backward import draw_paths, sum_log_twist, write_strip
from capvis.engine.forward import count_paths
from capvis.engine.hard_square_kernels import (
    count_columns,
    count_triples,
    draw_triples,
    unrank_columns,
)
from capvis.engine.model import Model, Tables
from capvis.engine.scratch import Scratch, draw_fractions
from capvis.engine.simd.compiling import inlined
from capvis.engine.simd.lanes import Lanes, full


@inlined
def filter_forward(model: Model, tables: Tables, stage: int, scratch: Scratch, keep: bool) -> Lanes:
    """Return log ν, the log total weight of the strips that fit. `keep` saves the messages."""
    if model.fibonacci:
        return count_columns(model.rows, scratch.closed, scratch.messages, keep)
    if tables.triples:
        return count_triples(tables, model.rows, scratch, keep)
    return count_paths(tables, tables.kind[stage], scratch, keep)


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
    draw_fractions(tables.rescale_every, scratch, rng)
    if tables.triples:
        draw_triples(model.rows, scratch)
    else:
        draw_paths(tables, kinds, scratch)
    write_strip(model.rows, scratch.path, scratch.strip, first)
    return sum_log_twist(tables, kinds, scratch) if model.twisted else full(0.0)
