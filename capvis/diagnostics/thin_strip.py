"""Exact results on a thin strip, for two risks that a run cannot detect by itself.

The risks are dead ends, and variance that the weights do not show. A run's weights show how many
ways each particle has to add the next column, and nothing beyond it. A strip of a few rows is small
enough to count all the ways to finish, for every possible front: the last columns of a particle,
which are all that its completion depends on.

With p the probability of each front after some column, and h the ways to finish the strip from it,
that column adds Var_p(h) / E_p(h)² to N × the variance of ln Ẑ (Del Moral's central limit theorem
for Feynman-Kac models). The weights show the same sum, but with h counting only the next column.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capvis.constraints import constraint_for
from capvis.constraints.patterns import MAX_EXTENT, Pattern, extent
from capvis.settings import Lattice

# A front and one more column have at most this many cells, which keeps it to about 10 ms.
_MAX_CELLS = 18
_MAX_ROWS = 8
_MAX_COLUMNS = 32
_ROUNDING = 1e-12
_LOG_HUGE = 100.0


class StripAnalysis(NamedTuple):
    """What the exact analysis of a thin strip says about a constraint."""

    # The variance of ln Ẑ divided by its estimate from the weights: on the thin strip, and
    # if the lattice's further rows were all like the strip's.
    variance_ratio: float = 1.0
    full_height_variance_ratio: float = 1.0
    # The largest share of the particles, at any column, that can never be finished.
    dead_end_share: float = 0.0


class _ColumnVariances(NamedTuple):
    """What each column adds to N × the variance of ln Ẑ: in truth, and by the weights."""

    # What each column adds to N × the variance, and what its weights show.
    actual: NDArray
    from_weights: NDArray
    dead_end_share: float


def analyse_thin_strip(lattice: Lattice) -> StripAnalysis:
    """Compute the variance ratios and the share of dead ends on a few rows of the lattice."""
    reach = constraint_for(lattice.constraint).column_reach
    rows = min(lattice.rows, _MAX_ROWS, max(MAX_EXTENT, _MAX_CELLS // (reach + 1)))
    columns = min(lattice.columns, _MAX_COLUMNS)
    actual, from_weights, dead_end_share = _column_variances(
        lattice.constraint, rows, columns, lattice.fugacity
    )
    return StripAnalysis(
        _variance_ratio(actual, from_weights, 1),
        _variance_ratio(actual, from_weights, lattice.rows / rows),
        dead_end_share,
    )


def _variance_ratio(actual: NDArray, from_weights: NDArray, strips: float) -> float:
    """Return the actual variance over the weights' estimate, for `strips` stacked strips.

    The weights of independent strips multiply, and so do their values of 1 + variance.
    """
    if from_weights.sum() < _ROUNDING:
        return 1.0
    above, below = (
        np.expm1(np.minimum(strips * np.log1p(each), _LOG_HUGE)).sum()
        for each in (actual, from_weights)
    )
    return float(above / below)


@lru_cache(maxsize=1024)
def _column_variances(
    constraint: str, rows: int, columns: int, fugacity: float
) -> _ColumnVariances:
    """Compute each column's variance terms by a forward and a backward pass over all fronts."""
    rule = constraint_for(constraint)
    reach = min(rule.column_reach, columns - 1)
    if reach == 0:
        return _ColumnVariances(np.zeros(0), np.zeros(0), dead_end_share=0.0)
    tables = [
        _next_column_weights(rule.patterns, rows, known, fugacity) for known in range(reach + 1)
    ]
    front = np.ones(1)
    for table in tables[:-1]:
        front = (table * front).ravel()
    # [new column, the front without its oldest column, that oldest column]
    step = tables[-1].reshape(2**rows, -1, 2**rows)
    probabilities, completions = [], [np.ones(len(front))]
    for _ in range(columns - reach):
        if not front.any():
            break
        probabilities.append(front / front.sum())
        front = np.einsum("nmo,mo->nm", step, probabilities[-1].reshape(-1, 2**rows)).ravel()
        completion = np.einsum("nmo,nm->mo", step, completions[-1].reshape(2**rows, -1)).ravel()
        completions.append(completion / (completion.max() or 1))
    if not front.any():
        return _ColumnVariances(np.zeros(0), np.zeros(0), dead_end_share=1.0)
    pairs = list(zip(probabilities, completions[:0:-1], strict=True))
    return _ColumnVariances(
        actual=np.array(
            [_relative_variance(probability, completion) for probability, completion in pairs]
        ),
        from_weights=np.array(
            [_relative_variance(probability, completions[1]) for probability in probabilities]
        ),
        dead_end_share=max(
            float(probability[completion == 0].sum()) for probability, completion in pairs
        ),
    )


def _next_column_weights(
    patterns: tuple[Pattern, ...], rows: int, known: int, fugacity: float
) -> NDArray:
    """Return the weight of each new column (first axis) after each filling of `known` columns.

    A filling is an integer with a bit for each cell, and the newest column in its highest bits.
    """
    fillings = np.arange(1 << rows * (known + 1), dtype=np.int32)
    valid = np.ones(len(fillings), bool)
    for pattern in patterns:
        height, width = extent(pattern)
        if width <= known + 1:
            bits = {(known + 1 - width + column) * rows + row: bit for row, column, bit in pattern}
            given, ones = sum(1 << at for at in bits), sum(bit << at for at, bit in bits.items())
            for top in range(rows - height + 1):
                valid &= fillings & given << top != ones << top
    weights = fugacity ** np.array([column.bit_count() for column in range(1 << rows)])
    return valid.reshape(1 << rows, -1) * weights[:, None]


def _relative_variance(probabilities: NDArray, values: NDArray) -> float:
    """Return the variance of `values` divided by their squared mean."""
    return float(
        np.average(
            (values / np.average(values, weights=probabilities) - 1) ** 2, weights=probabilities
        )
    )
