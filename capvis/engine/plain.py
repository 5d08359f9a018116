"""Forward filtering and backward sampling as the paper writes them, for one particle.

It shares only the constraint with the kernels, so it checks them. It also gives the messages that
the step-through page shows. It serves constraints that reach one row.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from capvis.constraints import Constraint


@dataclass(frozen=True)
class Filtered:
    # (patterns, width): the valid rows of a strip; and ψ, 1 where one may lie under another.
    patterns: NDArray[np.uint8]
    psi: NDArray[np.float64]
    # (rows, width): the cells that the particle's 1s forbid.
    blocked: NDArray[np.bool_]
    # (rows, patterns): the weight of all ways to fill the strip down to this row, ending so.
    messages: NDArray[np.float64]

    @property
    def nu(self) -> float:
        """The resampling weight: it sums over all rows, the last one too."""
        return float(self.messages[-1].sum())

    def chances(self, row: int, below: int | None) -> NDArray[np.float64]:
        """Backward sampling's distribution for a row, given the pattern drawn under it."""
        weights = self.messages[row] * (1.0 if below is None else self.psi[:, below])
        return weights / weights.sum()

    def path(self, strip: NDArray) -> list[int]:
        """Which pattern each row of a strip is."""
        return [self.patterns.tolist().index(row) for row in strip.tolist()]


def filter_forward(
    rule: Constraint, lattice: NDArray, width: int, fugacity: float = 1.0
) -> Filtered:
    """The messages for the strip that comes after `lattice`, which may have no columns yet."""
    if rule.row_reach > 1:
        raise ValueError("the plain filter needs a constraint that reaches one row")
    rows = np.array(list(product((0, 1), repeat=width)), np.uint8)
    patterns = rows[~rule.clashes(rows[:, None]).any(axis=(1, 2))]
    pairs = np.stack(np.broadcast_arrays(patterns[:, None], patterns[None, :]), axis=2)
    psi = np.where(rule.clashes(pairs).any(axis=(2, 3)), 0.0, 1.0)
    blocked = rule.blocked(np.pad(lattice, ((0, 0), (0, width))))[:, -width:]
    fits = ~(blocked[:, None] & (patterns != 0)).any(axis=2)
    local = fits * float(fugacity) ** patterns.sum(axis=1)
    messages = [local[0]]
    for weights in local[1:]:
        messages.append(messages[-1] @ psi * weights)
    return Filtered(patterns, psi, blocked, np.array(messages))
