"""Counts by a boundary matrix-product state, for lattices too tall for a transfer matrix.

The weight of every possible front (the last few columns) is held as a product of small tensors, one
per row. Adding a column multiplies their bonds, and truncated SVDs shrink them back.
"""

import math
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from capvis.arrays import Reals
from capvis.blas import one_thread
from capvis.constraints.patterns import Pattern, extent
from capvis.truth import checkpoint

# What a partly matched pattern still needs from each row below, as (mask, bits) of its front.
PartialMatch = tuple[tuple[int, int], ...]

_MOST_LINKS = 64


@lru_cache(maxsize=512)
def log_counts(
    patterns: tuple[Pattern, ...], fugacity: float, rows: int, columns: int, bond: int
) -> Reals:
    """Return ln Z of the first 1, 2, ... columns, keeping at most `bond` singular values.

    The values are NaN from a column at which the state vanishes, which truncation can cause.
    """
    tensors = _row_tensors(patterns)
    assert tensors is not None, "its effort is infinite"
    # A 1 gets half its weight on arrival and half when the next column comes, which makes
    # truncation count the past and the future alike.
    closing = math.sqrt(fugacity) ** (np.array(tensors.fronts) & 1)
    operators = [each * closing[:, None, None] * closing[:, None] for each in tensors.by_column]
    empty = np.zeros((1, len(closing), 1))
    empty[0, 0, 0] = 1.0
    state, log_norm, results = [empty] * rows, 0.0, np.full(columns, np.nan)
    with one_thread():
        for column in range(columns):
            state = _add_column(state, operators[min(column, len(operators) - 1)])
            results[column] = log_norm + _log_total(state, closing)
            if np.isnan(results[column]):
                break
            log_norm += _compress(state, bond)
    return results


def effort(patterns: tuple[Pattern, ...], cells: int, bond: int) -> float:
    """Return the nominal time of `log_counts`, in seconds, or infinity if it cannot be used."""
    if (tensors := _row_tensors(patterns)) is None:
        return math.inf
    links, fronts = tensors.by_column[-1].shape[:2]
    return cells * (90 + 0.075 * fronts * (bond * links) ** 2) * 1e-6


class _RowTensors(NamedTuple):
    # A row's last cells, of which bit k is the cell k columns behind the newest.
    fronts: list[int]
    # [link above, old front, new front, link below]. The last serves all later columns.
    by_column: list[Reals]


@lru_cache(maxsize=16)
def _row_tensors(patterns: tuple[Pattern, ...]) -> _RowTensors | None:
    """Return the tensors that add a column, or None if their vertical bonds are too large."""
    reach = max([1, *(extent(pattern)[1] - 1 for pattern in patterns)])
    fronts, by_column = [0], []
    for column in range(reach + 1):
        fresh = [
            _as_partial_match(pattern) for pattern in patterns if extent(pattern)[1] <= column + 1
        ]
        links: list[frozenset[PartialMatch]] = [frozenset()]
        entries, done = [], set()
        # Until the widest pattern fits, a column sees only the fronts that came before it.
        sources = fronts if column == reach else fronts.copy()
        while pending := [each for each in product(links, sources, (0, 1)) if each not in done]:
            done.update(pending)
            for link, front, bit in pending:
                cells = front << 1 | bit
                below = frozenset(
                    each[1:] for each in (*link, *fresh) if cells & each[0][0] == each[0][1]
                )
                if () not in below:
                    new_front = _place(fronts, cells % (1 << reach))
                    entries.append(
                        (links.index(link), fronts.index(front), new_front, _place(links, below))
                    )
                if len(links) > _MOST_LINKS:
                    return None
        by_column.append((len(links), entries))
    tensors = [np.zeros((count, len(fronts), len(fronts), count)) for count, _ in by_column]
    for tensor, (_, entries) in zip(tensors, by_column, strict=True):
        for entry in entries:
            tensor[entry] = 1.0
    return _RowTensors(fronts, tensors)


def _as_partial_match(pattern: Pattern) -> PartialMatch:
    height, width = extent(pattern)
    masks, bits = [0] * height, [0] * height
    for row, column, bit in pattern:
        masks[row] |= 1 << width - 1 - column
        bits[row] |= bit << width - 1 - column
    return tuple(zip(masks, bits, strict=True))


def _place(known: list[Any], item: object) -> int:
    """Return the index of an item in a list, after appending it if it is new."""
    if item not in known:
        known.append(item)
    return known.index(item)


def _add_column(state: list[Reals], operator: Reals) -> list[Reals]:
    operators = [operator] * len(state)
    operators[0] = operators[0][:1]
    operators[-1] = operators[-1].sum(axis=3, keepdims=True)
    return [
        np.einsum("apb,upqd->auqbd", tensor, row).reshape(len(tensor) * len(row), row.shape[2], -1)
        for tensor, row in zip(state, operators, strict=True)
    ]


def _log_total(state: list[Reals], closing: Reals) -> float:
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
        above, fronts, _ = state[row].shape
        basis, rest = np.linalg.qr(state[row].reshape(above * fronts, -1))
        state[row] = basis.reshape(above, fronts, -1)
        following = state[row + 1]
        state[row + 1] = (rest @ following.reshape(len(following), -1)).reshape(
            len(rest), fronts, -1
        )
    # About the size of rounding noise. Near zero capacity what is dropped here can grow to matter,
    # so it differs from bond to bond: two bonds then disagree, and the error shows.
    negligible = 1e-14 * (12 / bond) ** 10
    for row in range(len(state) - 1, 0, -1):
        checkpoint.get()()
        above, fronts, below = state[row].shape
        left, values, right = np.linalg.svd(state[row].reshape(above, -1), full_matrices=False)
        kept = min(bond, int(np.count_nonzero(values > negligible * values[0])))
        state[row] = right[:kept].reshape(kept, fronts, below)
        state[row - 1] = state[row - 1] @ (left[:, :kept] * values[:kept])
    norm = float(np.linalg.norm(state[0]))
    state[0] = state[0] / norm
    return math.log(norm)
