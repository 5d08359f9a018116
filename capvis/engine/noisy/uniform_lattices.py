"""Independent, uniform lattices, to send through the noisy channel.

In a sweep each cell in turn tosses a coin, and becomes a 1 on heads if that completes no forbidden
pattern. After many sweeps every valid lattice is about as likely as any other.

Coupling from the past (Propp and Wilson, 1996) makes this exact. It follows every possible start at
once, marking a cell unknown where they could differ. A run that ends with nothing unknown has
forgotten its start; if it does not, it is begun again from further back.

Where the patterns overlap too much the unknowns never clear. If the constraint has `mixing_checked`
the chain then runs for a fixed time, which docs/method.md justifies. Others are refused.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from capvis.constraints import constraint_for
from capvis.engine.signals import Signals
from capvis.engine.simd.compiling import kernel
from capvis.parsing import SettingError
from capvis.settings import Lattice

FIXED_EPOCHS = 12

_ZERO, _UNKNOWN, _ONE = 0, 1, 2
_SWEEPS_PER_EPOCH = 32
# (sweeps, rows, columns): unknowns that clear in this trial die away on a lattice of any size.
_TRIAL = (96, 32, 32)


def check_inputs(constraint: str) -> None:
    """Raise a `SettingError` if uniform lattices cannot be drawn for this constraint."""
    cannot = f"constraint: the noisy channel cannot serve {constraint}"
    rule = constraint_for(constraint)
    if not rule.forbids_only_ones:
        raise SettingError(
            f"{cannot}. It draws its inputs by changing one cell at a time, which is only sure to "
            "reach every valid lattice if no forbidden pattern has a 0 in it."
        )
    if not rule.mixing_checked and not _coalesces(constraint):
        raise SettingError(
            f"{cannot}. It draws its inputs by changing one cell at a time, and under this "
            "constraint it cannot tell when they have become uniformly random."
        )


@lru_cache(maxsize=256)
def _coalesces(constraint: str) -> bool:
    """Return whether the chains from all starting lattices coalesce in a fixed, seeded trial."""
    chain = _Chain(constraint, _TRIAL[1:], _UNKNOWN)
    chain.sweep(np.random.default_rng(0).integers(2, size=_TRIAL, dtype=bool))
    return not (chain.cells == _UNKNOWN).any()


def uniform_lattice(
    lattice: Lattice, rng: np.random.Generator, signals: Signals
) -> NDArray[np.uint8]:
    """Draw one valid lattice uniformly at random."""
    check_inputs(lattice.constraint)
    exact = not constraint_for(lattice.constraint).mixing_checked
    epochs: list[NDArray] = []
    while True:
        # Going further back must reuse the later coins: fresh ones would bias the draw.
        earlier = max(1, len(epochs)) if exact else FIXED_EPOCHS
        shape = (earlier, _SWEEPS_PER_EPOCH, *lattice.size)
        epochs = [*rng.integers(2, size=shape, dtype=bool), *epochs]
        chain = _Chain(lattice.constraint, lattice.size, _UNKNOWN if exact else _ZERO)
        for coins in epochs:
            signals.check()
            chain.sweep(coins)
        if not (chain.cells == _UNKNOWN).any():
            return (chain.cells == _ONE).astype(np.uint8)


class _Chain:
    """A single-cell Gibbs chain whose cells are 0, 1 or unknown (a bounding chain)."""

    def __init__(self, constraint: str, size: tuple[int, int], start: int) -> None:
        rule = constraint_for(constraint)
        # A margin of 0s completes no pattern.
        margin = max(rule.row_reach, rule.column_reach)
        padded = np.pad(np.full(size, start, np.uint8), margin)
        self._flat, self._stride = padded.reshape(-1), padded.shape[1]
        self._corner = margin * self._stride + margin
        self.cells = padded[margin:-margin, margin:-margin]
        # For each way to lay a pattern over a cell, how far along `_flat` its other cells are.
        ways = [
            [(row - own[0]) * self._stride + column - own[1] for row, column, _ in pattern]
            for pattern in rule.patterns
            for own in pattern
        ]
        self._others = np.array([step for way in ways for step in way if step], np.int64)
        self._ends = np.cumsum([len(way) - 1 for way in ways], dtype=np.int64)

    def sweep(self, coins: NDArray[np.bool_]) -> None:
        """Update every cell once per sweep, using `coins` of shape (sweeps, rows, columns)."""
        _sweep(self._flat, self._corner, self._stride, self._others, self._ends, coins)


@kernel
def _sweep(
    cells: NDArray, corner: int, stride: int, others: NDArray, ends: NDArray, coins: NDArray
) -> None:
    """Update each cell in turn: it becomes a 1 on heads, unless that completes a pattern.

    With 0 < unknown < 1, a pattern is as complete as its least cell, and the most complete pattern
    decides whether the cell is 0, unknown or 1.
    """
    for sweep in range(coins.shape[0]):
        for row in range(coins.shape[1]):
            for column in range(coins.shape[2]):
                place = corner + row * stride + column
                worst, first = _ZERO, 0
                for end in ends:
                    least = _ONE
                    for index in range(first, end):
                        least = min(least, cells[np.uint64(place + others[np.uint64(index)])])
                    worst, first = max(worst, least), end
                cells[np.uint64(place)] = (_ONE - worst) * coins[sweep, row, column]
