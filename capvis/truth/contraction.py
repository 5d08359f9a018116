"""Counts by a boundary matrix-product state, for lattices too tall for a transfer matrix.

The weight of every possible front (the last few columns) is held as a product of small tensors, one
per row. Adding a column multiplies their bonds, and truncated SVDs shrink them back.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from capvis.blas import one_thread
from capvis.truth import checkpoint
from capvis.truth.transfer import Offsets

Reals = NDArray[np.float64]

# Singular values this far below the largest are rounding noise.
_NEGLIGIBLE = 1e-14


@lru_cache(maxsize=512)
def log_counts(offsets: Offsets, fugacity: float, rows: int, columns: int, bond: int) -> Reals:
    """ln Z of the first 1, 2, ... columns, keeping at most `bond` singular values."""
    operator, closing = _column_operator(offsets, fugacity)
    empty = np.zeros((1, len(closing), 1))
    empty[0, 0, 0] = 1.0
    state, log_norm, results = [empty] * rows, 0.0, []
    with one_thread():
        for _ in range(columns):
            checkpoint.get()()
            state = _add_column(state, operator)
            results.append(log_norm + _log_total(state, closing))
            log_norm += _compress(state, bond)
    return np.array(results)


def effort(offsets: Offsets, cells: int, bond: int) -> float:
    """Roughly the seconds that `log_counts` takes. Not a clock, so every machine decides alike."""
    links, fronts = _column_operator(offsets, 1.0)[0].shape[:2]
    return cells * (90 + 0.075 * fronts * (bond * links) ** 2) * 1e-6


def _column_operator(offsets: Offsets, fugacity: float) -> tuple[Reals, Reals]:
    """A row's tensor [bond above, old front, new front, bond below]; the last front's weights.

    In a row, bit k is the cell k columns behind the new one. The bond says which cells of the next
    rows are forbidden. A 1 gets half its weight on arrival and half when the next column comes,
    which makes truncation count the past and the future alike.
    """
    pairs = [pair for down, right in offsets for pair in ((down, right), (-down, -right))]
    reach = max(1, *(right for _, right in pairs))
    depth = max(1, *(down for down, _ in pairs))

    def forbidden(cells: int, distance: int) -> int:
        """Only pairs with a cell in the new column: the others were checked before."""
        marks = 0
        for down, right in pairs:
            if down == distance and right <= 0 and cells & 1:
                marks |= 1 << -right
            if down == distance and right > 0 and cells >> right & 1:
                marks |= 1
        return marks

    fronts, bonds = [0], [(0,) * depth]
    entries: set[tuple[int, ...]] = set()
    known = -1
    while known != len(entries):
        known = len(entries)
        for bond, front, bit in [(b, f, x) for b in bonds for f in fronts for x in (0, 1)]:
            cells = front << 1 | bit
            if cells & (bond[0] | forbidden(cells, 0)):
                continue
            below = tuple(
                marks | forbidden(cells, distance)
                for distance, marks in enumerate((*bond[1:], 0), start=1)
            )
            new_front = cells % (1 << reach)
            bonds += [below] * (below not in bonds)
            fronts += [new_front] * (new_front not in fronts)
            entries.add(
                (
                    bonds.index(bond),
                    fronts.index(front),
                    fronts.index(new_front),
                    bonds.index(below),
                )
            )
    operator = np.zeros((len(bonds), len(fronts), len(fronts), len(bonds)))
    operator[tuple(zip(*entries, strict=True))] = 1.0
    half_weight = math.sqrt(fugacity) ** (np.array(fronts) & 1)
    return operator * half_weight[:, None, None] * half_weight[:, None], half_weight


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
        size = math.sqrt(vector @ vector)
        vector /= size
        log_scale += math.log(size)
    return log_scale


def _compress(state: list[Reals], bond: int) -> float:
    """Truncates and normalises the state in place; returns the log of what it divided out."""
    # After this sweep the rows above any bond are orthonormal, so each truncation is the best one.
    for row in range(len(state) - 1):
        above, fronts, _ = state[row].shape
        basis, rest = np.linalg.qr(state[row].reshape(above * fronts, -1))
        state[row] = basis.reshape(above, fronts, -1)
        following = state[row + 1]
        state[row + 1] = (rest @ following.reshape(len(following), -1)).reshape(
            len(rest), fronts, -1
        )
    for row in range(len(state) - 1, 0, -1):
        above, fronts, below = state[row].shape
        left, values, right = np.linalg.svd(state[row].reshape(above, -1), full_matrices=False)
        kept = min(bond, int(np.count_nonzero(values > _NEGLIGIBLE * values[0])))
        state[row] = right[:kept].reshape(kept, fronts, below)
        state[row - 1] = state[row - 1] @ (left[:, :kept] * values[:kept])
    norm = float(np.linalg.norm(state[0]))
    state[0] = state[0] / norm
    return math.log(norm)
