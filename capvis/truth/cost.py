"""Predictions of the time and memory that the true values take, without computing them.

The prediction follows the choices that `reference.py` makes, with the same nominal times and
limits. Two things are known only after the work is done, and are estimated here: the size of a
transfer matrix, and whether contraction converges early.
"""

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from capvis.constraints import constraint_for
from capvis.constraints.patterns import extent, in_order, transposed
from capvis.settings import Lattice
from capvis.truth import contraction, infinite, reference, transfer
from capvis.truth.reference import FEW_STATES, MANY_STATES, MAX_EXACT_ROWS, NARROW_ROWS, Patterns
from capvis.truth.window import build_dense_transfer

# Nominal times are generous: this is the measured CPU time for each nominal second.
_MEASURED_PER_NOMINAL = 0.65
_SECONDS_PER_BUILD_OPERATION = 2.5e-9
# Sorting the states costs as much as this many more partial matches do.
_SORTING = 60
# Transfer matrices up to this size are built, to measure how the states grow with the rows.
_PROBE_STATES = 1000
_PROBE_ROWS = 7
# A contraction of the infinite lattice typically takes this many times its least possible work.
_TYPICAL_PER_LEAST = 2.2
_BASE_BYTES = 5 * 10**6


@lru_cache(maxsize=1024)
def true_values_cost(lattice: Lattice) -> tuple[float, int]:
    """Predict the CPU seconds and the peak bytes of `true_values(lattice)`, with empty caches."""
    rule, (rows, columns) = constraint_for(lattice.constraint), lattice.size
    # A constraint between nearest neighbours has short correlations unless the 1s are dense.
    nearest = rule.forbids_only_ones and max(rule.row_reach, rule.column_reach) == 1
    tally = _Tally(converges_early=nearest and lattice.fugacity <= 2)
    if not rule.allows_a_plain_lattice:
        for height in range(1, min(rows, MAX_EXACT_ROWS) + 1):
            if not (additions := tally.build(rule.patterns, height, FEW_STATES)):
                break
            tally.seconds += transfer.counting_seconds(additions, height, min(columns, 32), False)
    patterns = rule.patterns_within(lattice.size)
    tally.count(patterns, rows, columns)
    # The reference is computed with the shorter side as the rows.
    patterns = in_order(map(transposed, patterns)) if rows > columns else patterns
    short, long = sorted(lattice.size)
    counted = lattice.fugacity == 1 and tally.exact(
        patterns, short, long, integers=True, last_resort=short <= NARROW_ROWS
    )
    if not counted and rows > columns:
        tally.count(patterns, short, long)
    return _MEASURED_PER_NOMINAL * tally.seconds, _BASE_BYTES + int(tally.bytes)


@lru_cache(maxsize=256)
def contraction_cost(constraint: str) -> tuple[float, int]:
    """Predict the CPU seconds and the peak bytes of contracting the infinite lattice.

    The time is typical of a contraction that converges without blocking, as most do. Whether one
    will oscillate cannot be told in advance. It then goes on, for about `BUDGET_SECONDS` at most.
    """
    patterns = constraint_for(constraint).patterns
    if (first := next(infinite.affordable_sites(patterns), None)) is None:
        return 0.1, _BASE_BYTES
    _, site = first
    seconds = _TYPICAL_PER_LEAST * infinite.least_seconds(site)
    return min(seconds, infinite.BUDGET_SECONDS), _BASE_BYTES + infinite.MAX_BYTES


@dataclass
class _Tally:
    """The running total of the predicted time, and the peak memory, of the steps so far."""

    converges_early: bool
    seconds: float = 0.0
    bytes: float = 0.0
    built: set[tuple[Patterns, int, int]] = field(default_factory=set)

    def count(self, patterns: Patterns, rows: int, columns: int) -> None:
        """Add the cost of finding ln Z by column."""
        if self.exact(patterns, rows, columns, integers=False, last_resort=False):
            return
        if reference.can_extrapolate(patterns, rows, columns):
            self.seconds += reference.extrapolation_seconds(patterns, rows)
            if self.converges_early:
                return
        bonds = reference.affordable_bonds(patterns, rows * columns)
        for bond in bonds[:2] if self.converges_early else bonds:
            self.seconds += contraction.effort(patterns, rows * columns, bond)
        if not (bonds and self.converges_early):
            self.exact(patterns, rows, columns, integers=False, last_resort=True)

    def exact(
        self, patterns: Patterns, rows: int, columns: int, integers: bool, last_resort: bool
    ) -> bool:
        """Add the cost of trying the exact methods, and return whether one is affordable."""
        limit = reference.exact_time_limit(integers, last_resort)
        seconds, memory = math.inf, 0
        if window := build_dense_transfer(patterns, rows):
            seconds, memory = window.seconds(columns, integers), window.bytes(columns, integers)
        additions = self.build(patterns, rows, FEW_STATES)
        if not additions and seconds > limit and last_resort and rows <= MAX_EXACT_ROWS:
            additions = self.build(patterns, rows, MANY_STATES)
        if additions:
            sparse = transfer.counting_seconds(additions, rows, columns, integers)
            seconds, memory = min((seconds, memory), (sparse, 0))
        if seconds <= limit:
            self.seconds += seconds
            self.bytes = max(self.bytes, memory)
        return seconds <= limit

    def build(self, patterns: Patterns, rows: int, max_states: int) -> float | None:
        """Add the cost of building a transfer matrix. Return its additions, or None if it fails."""
        size = _transfer_size(patterns, rows)
        states = min(size.states, max_states)
        fits = size.states <= max_states
        # The first columns have few states. A build that fails does so while they are growing.
        cells = 2 * rows if fits else 3
        operations = cells * transfer.build_operations(size.partial_matches, states)
        allowed = transfer.OPERATIONS_PER_STATE * max_states
        if (patterns, rows, max_states) not in self.built:
            self.built.add((patterns, rows, max_states))
            total = min(operations, allowed) + cells * _SORTING * states
            self.seconds += total * _SECONDS_PER_BUILD_OPERATION
            table = min(size.partial_matches * states, transfer.MAX_TABLE_ENTRIES)
            matrices = transfer.matrix_bytes(2 * cells * states)
            self.bytes = max(self.bytes, 5 * table + min(matrices, 10**8))
        return 1.5 * rows * states if fits and operations <= allowed else None


class _TransferSize(NamedTuple):
    """The estimated numbers of states and of partial matches, at a typical cell."""

    states: float
    partial_matches: float


def _transfer_size(patterns: Patterns, rows: int) -> _TransferSize:
    """Estimate a transfer matrix's size, by extrapolating from those for a few rows."""
    extents = [(height, width) for height, width in map(extent, patterns) if height <= rows]
    partial_matches = sum((rows - height + 1) * (width - 1) + 1 for height, width in extents)
    reach = max([0, *(width - 1 for _, width in extents)])
    measured = _measured_states(patterns)
    if rows < len(measured):
        return _TransferSize(measured[rows], partial_matches)
    # A row adds at most `reach` bits to the state.
    bits = float(reach)
    if len(measured) > max([1, *(height for height, _ in extents)]) + 1:
        bits = min(bits, max(0.0, math.log2(measured[-1] / measured[-2])))
    log2_states = math.log2(measured[-1]) + bits * (rows + 1 - len(measured))
    return _TransferSize(2 ** min(log2_states, partial_matches, 60), partial_matches)


@lru_cache(maxsize=256)
def _measured_states(patterns: Patterns) -> tuple[float, ...]:
    """Return the mean number of states with 0, 1, 2, ... rows, for as long as it is small."""
    states = [1.0]
    for rows in range(1, _PROBE_ROWS + 1):
        if (matrix := transfer.build_transfer(patterns, rows, _PROBE_STATES)) is None:
            break
        states.append(max(1.0, sum(len(cell.starts) for cell in matrix.cells) / rows))
    return tuple(states)
