"""Counts by a boundary matrix-product state, for lattices too tall for a transfer matrix.

The state holds a weight for every combination of the rows' horizontal states (see site_tensor.py),
as a product of small tensors, one per row. Adding a column of sites multiplies their bonds, and
truncated SVDs shrink them back.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from capvis.arrays import Reals
from capvis.blas import one_thread
from capvis.constraints.patterns import Pattern
from capvis.truth import checkpoint
from capvis.truth.site_tensor import FORBIDDEN, Site, States, finite_site

# The limit on the product of a site's two bonds. Its tensor has the square of this many entries.
_MAX_SITE_STATES = 1024


class _ColumnStates(NamedTuple):
    """The states that can occur in one column. Some occur only near the top or the left edge."""

    left: States
    right: States
    # Those that enter each row from above. The last entry serves all later rows.
    above: list[States]


@lru_cache(maxsize=512)
def log_counts(
    patterns: tuple[Pattern, ...], fugacity: float, rows: int, columns: int, bond: int
) -> Reals:
    """Return ln Z of the first 1, 2, ... columns, keeping at most `bond` singular values.

    The values are NaN from a column at which the state vanishes, which truncation can cause.
    """
    site, by_column = finite_site(patterns), _states_by_column(patterns)
    assert site and by_column, "its effort is infinite"
    # A 1 gets half its weight when it is added and half when the next column is, so that
    # truncation treats the columns behind and the columns ahead alike.
    deferred = np.full(site.bonds[0], math.sqrt(fugacity))
    after_zero = site.right[..., 0]
    deferred[after_zero[after_zero != FORBIDDEN]] = 1.0
    tensor = site.tensor(fugacity) * deferred[:, None, None, None] / deferred[:, None]
    start = np.zeros((1, site.bonds[0], 1))
    start[0, 0, 0] = 1 / deferred[0]
    state, log_norm, results = [start] * rows, 0.0, np.full(columns, np.nan)
    with one_thread():
        for column in range(columns):
            if column < len(by_column):
                operators = _column_operators(tensor, by_column[column], rows)
                closing = deferred[by_column[column].right]
            if not all(operator.size for operator in operators):
                break
            state = list(map(_absorb, state, operators))
            results[column] = log_norm + _log_total(state, closing)
            if np.isnan(results[column]):
                break
            log_norm += _compress(state, bond)
    return results


def effort(patterns: tuple[Pattern, ...], cells: int, bond: int) -> float:
    """Return the nominal time of `log_counts`, in seconds, or infinity if it cannot be used."""
    if (by_column := _states_by_column(patterns)) is None:
        return math.inf
    horizontal, vertical = len(by_column[-1].left), len(by_column[-1].above[-1])
    return cells * (90 + 0.075 * horizontal * (bond * vertical) ** 2) * 1e-6


@lru_cache(maxsize=32)
def _states_by_column(patterns: tuple[Pattern, ...]) -> list[_ColumnStates] | None:
    """Return the states of each column, or None if too many. The last serve all later columns."""
    site = finite_site(patterns)
    if site is None or math.prod(site.bonds) > _MAX_SITE_STATES:
        return None
    left, by_column = np.arange(site.bonds[0]), []
    while True:
        # Find every vertical state of this column, then drop those that occur only near the top.
        above = [np.zeros(1, np.intp)]
        while len(more := np.union1d(above[0], _outputs(site, left, above[0])[1])) > len(above[0]):
            above = [more]
        while len(fewer := _outputs(site, left, above[-1])[1]) < len(above[-1]):
            above.append(fewer)
        right = _outputs(site, left, above[0])[0]
        by_column.append(_ColumnStates(left, right, above))
        if len(right) == len(left):
            return by_column
        left = right


def _outputs(site: Site, left: States, above: States) -> tuple[States, States]:
    """Return the states that a site can pass to the right and down, given these inputs."""
    right, down = site.right[np.ix_(left, above)], site.down[np.ix_(left, above)]
    return np.unique(right[right != FORBIDDEN]), np.unique(down[down != FORBIDDEN])


def _column_operators(tensor: Reals, states: _ColumnStates, rows: int) -> list[Reals]:
    """Return the tensor for each row of a column, indexed by [left, up, right, down]."""
    above = [*states.above, states.above[-1]]
    distinct = [
        tensor[np.ix_(states.left, above[row], states.right, above[row + 1])]
        for row in range(len(states.above))
    ]
    operators = [distinct[min(row, len(distinct) - 1)] for row in range(rows)]
    # State 0 enters at the top edge, and any state may leave at the bottom.
    operators[0] = operators[0][:, :1]
    operators[-1] = operators[-1].sum(axis=3, keepdims=True)
    return operators


def _absorb(tensor: Reals, operator: Reals) -> Reals:
    """Return one row's tensor after one more site. Its two bonds are multiplied by the site's."""
    _, up, right, _ = operator.shape
    joined = np.einsum("alb,lurd->aurbd", tensor, operator)
    return joined.reshape(len(tensor) * up, right, -1)


def _log_total(state: list[Reals], closing: Reals) -> float:
    """Return the log of the state's sum, weighted by `closing` in each row; NaN if not positive."""
    vector, log_scale = np.ones(1), 0.0
    for tensor in state:
        vector = vector @ (closing @ tensor)
        if not (size := math.sqrt(vector @ vector)):
            return math.nan
        vector /= size
        log_scale += math.log(size)
    return log_scale if vector[0] > 0 else math.nan


def _compress(state: list[Reals], bond: int) -> float:
    """Truncate and normalise the state in place, and return the log of its former norm."""
    # After this sweep the rows above any bond are orthonormal, so each truncation is the best one.
    for row in range(len(state) - 1):
        checkpoint.get()()
        above, states, _ = state[row].shape
        basis, rest = np.linalg.qr(state[row].reshape(above * states, -1))
        state[row] = basis.reshape(above, states, -1)
        following = state[row + 1]
        state[row + 1] = (rest @ following.reshape(len(following), -1)).reshape(
            len(rest), states, -1
        )
    # About the size of rounding noise. Near zero capacity what is dropped here can grow to matter,
    # so it differs from bond to bond: two bonds then disagree, and the error shows.
    negligible = 1e-14 * (12 / bond) ** 10
    for row in range(len(state) - 1, 0, -1):
        checkpoint.get()()
        above, states, below = state[row].shape
        left, values, right = np.linalg.svd(state[row].reshape(above, -1), full_matrices=False)
        kept = min(bond, int(np.count_nonzero(values > negligible * values[0])))
        state[row] = right[:kept].reshape(kept, states, below)
        state[row - 1] = state[row - 1] @ (left[:, :kept] * values[:kept])
    norm = float(np.linalg.norm(state[0]))
    state[0] = state[0] / norm
    return math.log(norm)
