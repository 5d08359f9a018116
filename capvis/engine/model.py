"""A sampling problem, as the arrays that the compiled kernels read.

The kernels only sum and draw paths through a trellis whose edges have weights. A constraint decides
which edges exist. A fugacity, a noisy observation or a twist multiplies into their weights. So each
of these changes the tables here, and none needs a kernel of its own.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capvis.arrays import Reals, Words
from capvis.constraints import constraint_for
from capvis.constraints.patterns import read_patterns
from capvis.engine.border import MatchTable, neighbour_match_table, strip_match_table
from capvis.engine.signals import Signals
from capvis.engine.trellis import Trellis, trellis_for
from capvis.settings import Settings

# Where an edge's code keeps its target, and its place in the tables. The low bits are its row.
TARGET_SHIFT, PLACE_SHIFT = 48, 8
# Sums may drift this far from 1, in natural logs, before they are scaled back. Doubles end at 709.
_MAX_LOG_DRIFT = 150.0
# Drawing by lane tests all but one of a state's edges. Each costs about as much as this many edges
# do when they are tested in all lanes at once.
_COST_BY_LANE = 12
# The patterns that hard_square_kernels.py is written for.
_HARD_SQUARES = read_patterns("11, 1/1")


class Tables(NamedTuple):
    """The trellis and edge weights for one strip width.

    The first three fields are those of `Trellis`, without the states that duplicate others.
    """

    finished: NDArray[np.uint64]
    degree: NDArray[np.int64]
    target: NDArray[np.uint64]
    # (states, edges): all that a draw needs to know of an edge, in one word. Padding repeats the
    # state's last edge, so a draw that rounding carries too far still takes a real one.
    code: NDArray[np.uint64]
    # For `mark_matches`: from a particle's front to its closed shapes, and from a strip to its own.
    shapes: int
    closing: MatchTable
    finding: MatchTable
    # Most rows of most steps have the same weights, so a row's are `weight[kind[stage, row]]`.
    kind: NDArray[np.int64]
    # (kinds, states × edges × contexts): each edge's weight, twist included; and the twist alone.
    weight: NDArray[np.float64]
    log_twist: NDArray[np.float64]
    # The rows of a context, or 0 if the twist has none.
    context_rows: int
    contexts: int
    # Rows between rescalings: a power of two.
    rescale_every: int
    # Which of the two ways in backward.py draws the paths.
    draw_by_lane: bool
    # Three columns of unweighted hard squares, which use hard_square_kernels.py.
    triples: bool = False


class Model(NamedTuple):
    """The read-only description of a problem, which all its runs share."""

    rows: int
    columns: int
    width: int
    # Single columns of unweighted hard squares, which use hard_square_kernels.py.
    fibonacci: bool
    twisted: bool
    # The last strip is narrower than the usual one if the width does not divide the columns.
    usual: Tables
    last: Tables
    # A twist that avoids dead ends needs `untwisted` to count the narrower lattices on the way.
    avoids_dead_ends: bool
    untwisted: Tables
    # For each step. Steps that have the same stage have the same weights.
    stage: NDArray[np.int64]
    log_older_twist: NDArray[np.float64]


class Twist(NamedTuple):
    """A look-ahead function h, as a product of one factor for each row.

    h depends on a particle's front: its last `column_reach` columns. A strip narrower than that
    leaves older columns in the front, and they can enter h in two ways. A row's context is their
    cells in that row and a few below, and it chooses among the edge's factors. Or, more cheaply and
    less exactly, each of their 1s has a factor of its own, in `log_older_twist`.
    """

    trellis: Trellis
    stage: NDArray[np.int64]
    kind: NDArray[np.int64]
    # (kinds, states, edges, contexts), and (kinds, older columns).
    log_twist: NDArray[np.float64]
    log_older_twist: NDArray[np.float64]
    context_rows: int = 0
    avoids_dead_ends: bool = False


def untwisted_model(settings: Settings, signals: Signals) -> Model:
    """Build the model of a method that has nothing to fit. It is too quick to need `signals`."""
    return build_model(settings)


def plain_trellis(settings: Settings) -> Trellis:
    """Return the trellis for these settings without the extra memory that a twist needs."""
    both_sides = not settings.traits.has_particles
    return trellis_for(settings.constraint, settings.strip_width, both_sides)


def build_model(
    settings: Settings, twist: Twist | None = None, log_fugacity: NDArray | None = None
) -> Model:
    """Build the model for these settings, with an optional twist.

    `log_fugacity`, of shape (kinds, width), gives each cell a weight of its own.
    """
    width = settings.strip_width
    given = twist or _no_twist(
        plain_trellis(settings),
        stage=np.zeros(settings.steps, np.int64),
        kind=np.zeros((1, settings.rows), np.int64),
    )
    hard_squares = constraint_for(settings.constraint).patterns == _HARD_SQUARES
    specialised = hard_squares and settings.fugacity == 1 and twist is None
    usual = _tables(settings, given, log_fugacity)._replace(triples=specialised and width == 3)
    last = untwisted = usual
    if given.avoids_dead_ends:
        flat = _no_twist(plain_trellis(settings), given.stage, np.zeros_like(given.kind))
        untwisted = _tables(settings, flat, None)
    narrow = settings.columns % width
    if narrow and settings.traits.has_particles:
        # Every twist is 1 at the last step.
        kinds, kind = np.unique(given.kind[given.stage[-1]], return_inverse=True)
        trellis = trellis_for(settings.constraint, narrow)
        flat = _no_twist(trellis, given.stage, np.tile(kind, (len(given.kind), 1)))
        last = _tables(settings, flat, None if log_fugacity is None else log_fugacity[kinds])
    return Model(
        rows=settings.rows,
        columns=settings.columns,
        width=width,
        fibonacci=specialised and width == 1,
        twisted=twist is not None,
        usual=usual,
        last=last,
        avoids_dead_ends=given.avoids_dead_ends,
        untwisted=untwisted,
        stage=given.stage,
        log_older_twist=np.ascontiguousarray(given.log_older_twist),
    )


def _no_twist(trellis: Trellis, stage: NDArray[np.int64], kind: NDArray[np.int64]) -> Twist:
    """Return the twist h = 1 on this trellis."""
    kinds = kind.max() + 1
    return Twist(
        trellis=trellis,
        stage=stage,
        kind=kind,
        log_twist=np.zeros((kinds, *trellis.target.shape, 1)),
        log_older_twist=np.zeros((kinds, 0)),
    )


def _tables(settings: Settings, twist: Twist, log_fugacity: NDArray | None) -> Tables:
    """Build the tables for the twist's trellis, with fugacity and twist in the edge weights."""
    rule, trellis = constraint_for(settings.constraint), twist.trellis
    if log_fugacity is None:
        log_weight = trellis.cells.sum(axis=2) * math.log(settings.fugacity)
    else:
        log_weight = np.einsum("kw,sew->kse", log_fugacity[:, : trellis.width], trellis.cells)
    log_weight = log_weight[..., None] + twist.log_twist
    kinds, _, edges, contexts = log_weight.shape
    # One row can multiply or divide a sum by at most the exponential of this.
    log_growth = np.abs(log_weight).max() + math.log(edges + 1)
    weight = np.exp(log_weight) * trellis.edge_mask[..., None]
    kept, number = _distinct_states(trellis, weight)
    degree, target = trellis.degree[kept], number[trellis.target[kept]]
    places = np.arange(target.size, dtype=np.uint64).reshape(target.shape)
    added = trellis.history[trellis.target[kept], 0].astype(np.uint64)
    code = target << TARGET_SHIFT | places * contexts << PLACE_SHIFT | added
    real_edges = np.minimum(np.arange(edges), degree[:, None] - 1)
    return Tables(
        finished=trellis.finished[kept],
        degree=degree,
        target=target,
        code=np.take_along_axis(code, real_edges, axis=1),
        shapes=len(trellis.shapes),
        closing=neighbour_match_table(
            rule, trellis.width, trellis.shapes, range(-rule.column_reach, 0)
        ),
        finding=strip_match_table(trellis.shapes),
        kind=twist.kind,
        weight=weight.take(kept, axis=1).reshape(kinds, -1),
        log_twist=twist.log_twist.take(kept, axis=1).reshape(kinds, -1),
        context_rows=twist.context_rows,
        contexts=contexts,
        rescale_every=1 << max(0, math.floor(math.log2(_MAX_LOG_DRIFT / log_growth))),
        draw_by_lane=contexts > 1 or int(degree.sum()) > _COST_BY_LANE * (edges - 1),
    )


def _distinct_states(trellis: Trellis, weight: Reals) -> tuple[NDArray[np.intp], Words]:
    """Return the states that the tables need, and each state's number among those.

    States that finish the same shapes, and have the same edges and weights, always have equal
    messages. So the first of them can stand for the others.
    """
    states = zip(trellis.finished.tolist(), trellis.target, weight.swapaxes(0, 1), strict=True)
    kept: list[int] = []
    numbers: dict[tuple, int] = {}
    found = []
    for state, (finished, targets, weights) in enumerate(states):
        found.append(
            numbers.setdefault((finished, targets.tobytes(), weights.tobytes()), len(kept))
        )
        if len(numbers) > len(kept):
            kept.append(state)
    return np.array(kept), np.array(found, np.uint64)
