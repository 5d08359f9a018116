"""Exact results on a thin strip, for two risks that a run cannot detect by itself.

The risks are dead ends, and variance that the weights do not show. A run's weights show how many
ways each particle has to add the next column, and nothing beyond it. A strip of a few rows is small
enough to count all the ways to finish, for every possible front: the last columns of a particle,
which are all that its completion depends on. Fronts that have begun the same patterns have the same
completions, so they are counted together, as one state.

With p the probability of each front after some column, and h the ways to finish the strip from it,
that column adds Var_p(h) / E_p(h)² to N × the variance of ln Ẑ (Del Moral's central limit theorem
for Feynman-Kac models). The weights show the same sum, but with h counting only the next column.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capvis.constraints import constraint_for
from capvis.constraints.patterns import MAX_EXTENT, extent
from capvis.engine.trellis import Matcher
from capvis.settings import Lattice

# A front and one more column have at most this many cells, unless the strip has MAX_EXTENT rows.
_MAX_CELLS = 18
# With longer patterns, states × fillings of a column are limited instead, to about 50 ms of work.
_MAX_TRANSITIONS = 2**18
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

    actual: NDArray
    from_weights: NDArray
    dead_end_share: float


class _Transitions(NamedTuple):
    """The valid ways to add a column to the strip. Each array has an entry for each way."""

    states: int
    source: NDArray[np.intp]
    target: NDArray[np.intp]
    # The number of 1s in the column.
    ones: NDArray[np.intp]


def analyse_thin_strip(lattice: Lattice) -> StripAnalysis:
    """Compute the variance ratios and the share of dead ends on a few rows of the lattice."""
    rows = min(lattice.rows, _most_rows(lattice.constraint))
    columns = min(lattice.columns, _MAX_COLUMNS)
    actual, from_weights, dead_end_share = _column_variances(
        lattice.constraint, rows, columns, lattice.fugacity
    )
    return StripAnalysis(
        _variance_ratio(actual, from_weights, 1),
        _variance_ratio(actual, from_weights, lattice.rows / rows),
        dead_end_share,
    )


@lru_cache(maxsize=1024)
def _most_rows(constraint: str) -> int:
    """Return the height of the tallest strip that is quick to analyse under this constraint."""
    reach = constraint_for(constraint).column_reach
    if reach < MAX_EXTENT:
        return min(_MAX_ROWS, max(MAX_EXTENT, _MAX_CELLS // (reach + 1)))
    rows = 1
    while rows < _MAX_ROWS and _transitions(constraint, rows + 1):
        rows += 1
    return rows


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
    """Compute each column's variance terms by a forward and a backward pass over all states."""
    # The first columns, in which most patterns do not fit yet, are left out.
    skipped = min(constraint_for(constraint).column_reach, MAX_EXTENT - 1, columns - 1)
    if skipped == 0:
        return _ColumnVariances(np.zeros(0), np.zeros(0), dead_end_share=0.0)
    found = _transitions(constraint, rows)
    assert found, "`_most_rows` keeps the strip within the limit"
    states, source, target, ones = found
    weights = fugacity ** ones.astype(float)
    front = (np.arange(states) == 0).astype(float)
    for _ in range(skipped):
        front = np.bincount(target, weights * front[source], states)
    probabilities, completions = [], [np.ones(states)]
    for _ in range(columns - skipped):
        if not front.any():
            break
        probabilities.append(front / front.sum())
        front = np.bincount(target, weights * probabilities[-1][source], states)
        completion = np.bincount(source, weights * completions[-1][target], states)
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


@lru_cache(maxsize=16)
def _transitions(constraint: str, rows: int) -> _Transitions | None:
    """Return the strip's states and transitions, or None if long patterns make them too many.

    State 0 is the strip with no columns.
    """
    rule = constraint_for(constraint)
    # The matcher reads a shape from its last row to its first, so each pattern is turned to suit.
    shapes = [
        tuple(sorted((width - 1 - column, top + row, bit) for row, column, bit in pattern))
        for pattern in rule.patterns
        for height, width in [extent(pattern)]
        for top in range(rows - height + 1)
    ]
    matcher = Matcher(shapes, rows)
    completed = sum(matcher.tops)
    states, numbers, found = [0], {0: 0}, list[int]()
    for source, state in enumerate(states):  # grows as new states are found
        for column, following in enumerate(matcher.after_each_row(state)):
            if not following & completed:
                if (target := numbers.setdefault(following, len(states))) == len(states):
                    states.append(following)
                found += source, target, column.bit_count()
        if rule.column_reach >= MAX_EXTENT and len(states) << rows > _MAX_TRANSITIONS:
            return None
    return _Transitions(len(states), *np.array(found, np.intp).reshape(-1, 3).T)


def _relative_variance(probabilities: NDArray, values: NDArray) -> float:
    """Return the variance of `values` divided by their squared mean."""
    return float(
        np.average(
            (values / np.average(values, weights=probabilities) - 1) ** 2, weights=probabilities
        )
    )
