"""The features from which a twist is fitted, and the conversion of a fit into tables.

Slide a window, a few rows tall, down a particle's last columns. log h is a sum of one score for
each position of the window. An edge of the trellis can carry that score if its state remembers the
rows below it, so a twist costs a longer memory and nothing else.

A motif is a set of 1s within the window, and a window's score is the sum of the coefficients of the
motifs that it contains. With one motif for each valid window, any scores can be made that way. A
motif has one coefficient wherever it stands, and a correction for each place near the top or bottom
edge. So log h is linear in the coefficients, and least squares can find them.

Least squares cannot learn that h is 0. So windows that no next column fits beside are found by
trying every column, and penalised directly.

A pattern longer than four cells makes the window wide. If even two rows of it have too many motifs,
the window is one row tall, and h scores each row alone.

A window is stored as an integer: its top row in the lowest bits, then each row below.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from capvis.arrays import Reals
from capvis.constraints import constraint_for
from capvis.constraints.patterns import MAX_EXTENT
from capvis.engine.model import Twist
from capvis.engine.trellis import Trellis, build_trellis, trellis_for
from capvis.settings import Settings

Windows = NDArray[np.int32]

# A longer memory divides the variance by more than it multiplies the cost, but the fit grows too.
MAX_MEMORY = 6
MAX_EDGE_GROWTH = 12
MAX_MOTIFS = 200
# Only this many motifs, the shortest, are corrected near the edges.
MAX_BOUNDARY_MOTIFS = 40
# Edges × contexts.
MAX_FACTORS = 2**13
# A window must fit in a signed 32-bit integer.
MAX_WINDOW_CELLS = 31
# The limit for a constraint with `compact_twist`.
MAX_COMPACT_MOTIFS = 24
# On ordered lattices a fit can diverge. Any positive h is valid, so each row's share is bounded.
MAX_LOG_TWIST = 20.0
# Tiny but not 0, or a run in which only dead ends remain would end one column too soon.
LOG_DEAD_END = -30.0


class Motifs:
    """The features of log h for one lattice and width. A fit has a coefficient for each."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        reach = constraint_for(settings.constraint).column_reach
        self.trellis = twist_trellis(settings)
        self.columns = _window_columns(settings)
        # The front's older columns, which enter h only by their number of 1s.
        self.counted_columns = reach - self.columns
        self.height = 1 if _has_one_row_window(settings) else self.trellis.history.shape[1] + 1
        self.masks = _motifs(settings.constraint, self.height, self.columns)
        # The distinct windows, and an index into them of shape (states, edges, contexts).
        self.windows, self.window_index = np.unique(self._edge_windows(), return_inverse=True)
        self.in_window = (self.windows & self.masks[:, None] == self.masks[:, None]).astype(float)
        rows = np.arange(settings.rows)
        margin = self.height + 1
        heights = [-(-int(mask).bit_length() // self.columns) for mask in self.masks]
        ends = rows[:, None] + heights[:MAX_BOUNDARY_MOTIFS]
        near_boundary = (ends <= margin) | (rows[:, None] >= settings.rows - margin)
        self.boundary_rows, self.boundary_motifs = np.nonzero(
            near_boundary & (ends <= settings.rows)
        )
        inner = (rows >= margin) & (rows < settings.rows - margin)
        kind_rows, self.kind = np.unique(np.where(inner, margin, rows), return_inverse=True)
        self.dead_ends = np.array([self._dead_ends(settings.rows - row) for row in kind_rows])
        self.coefficients = len(self.masks) + len(self.boundary_rows) + self.counted_columns
        # The steps after which the window still extends past the lattice's left edge.
        self.early_steps = min(-(-self.columns // self.trellis.width), settings.steps) - 1

    def features(self, fronts: NDArray[np.uint8]) -> Reals:
        """Return the features, (particles, coefficients), of fronts (particles, rows, reach)."""
        cells = np.ascontiguousarray(fronts.transpose(2, 1, 0))
        rows = sum(
            column.astype(np.int32) << bit
            for bit, column in enumerate(cells[self.counted_columns :])
        )
        windows = np.array(rows)
        for depth in range(1, self.height):
            windows[:-depth] |= np.asarray(rows)[depth:] << (depth * self.columns)
        counts = [(windows & mask == mask).sum(axis=0, dtype=np.int16) for mask in self.masks]
        boundary_masks = self.masks[self.boundary_motifs, None]
        at_boundary = windows[self.boundary_rows] & boundary_masks == boundary_masks
        return (
            np.vstack([*counts, at_boundary, cells[: self.counted_columns].sum(axis=1)])
            .astype(float)
            .T
        )

    def twist(self, fits: dict[int, Reals], steps: int) -> Twist:
        """Convert fitted coefficients into the twist for a lattice of `steps` steps.

        `fits[k]` applies to step k, and to the steps before it that have no fit of their own. At
        the lattice's last step there is nothing to look ahead to, so h is 1.
        """
        fitted, kinds, motifs = sorted(fits), len(self.dead_ends), len(self.masks)
        everywhere, at_boundary, per_one = np.split(
            np.array([fits[step] for step in fitted]), [motifs, motifs + len(self.boundary_rows)], 1
        )
        by_kind = np.repeat(everywhere[:, None], kinds, axis=1)
        by_kind[:, self.kind[self.boundary_rows], self.boundary_motifs] += at_boundary
        scores = np.einsum("fkm,mw->fkw", by_kind, self.in_window)
        scores = np.clip(scores, -MAX_LOG_TWIST, MAX_LOG_TWIST)
        for stage, step in enumerate(fitted):
            if self.early_steps <= step < self.settings.steps - 1:
                scores[stage] += self.dead_ends * LOG_DEAD_END
        return Twist(
            trellis=self.trellis,
            stage=np.minimum(np.searchsorted(fitted, np.arange(steps)), len(fitted) - 1),
            kind=self.kind + kinds * np.arange(len(fitted))[:, None],
            log_twist=scores.reshape(len(fitted) * kinds, -1)[:, self.window_index],
            log_older_twist=np.repeat(per_one, kinds, axis=0),
            context_rows=self.height if self.window_index.shape[2] > 1 else 0,
            avoids_dead_ends=bool(self.dead_ends.any()),
        )

    def unfitted_twist(self, steps: int) -> Twist:
        """Return a twist that only avoids dead ends."""
        last = self.settings.steps - 1
        changes = {self.early_steps - 1, last - 1, last}
        return self.twist(dict.fromkeys(changes, np.zeros(self.coefficients)), steps)

    def _edge_windows(self) -> Windows:
        """Return the window for each state, edge and context.

        The context gives the window's older columns, and the edge with its state gives the rest.
        """
        own = min(self.trellis.width, self.columns)
        older = self.columns - own
        places = self.columns * np.arange(self.height)
        rows = self.trellis.history >> (self.trellis.width - own) << older
        below = (rows[:, : self.height - 1] << places[1:]).sum(axis=1)
        of_edge = rows[self.trellis.target, 0] | below[:, None]
        contexts = np.arange(1 << older * self.height)[:, None]
        context_rows = contexts >> older * np.arange(self.height) & (1 << older) - 1
        return (of_edge[..., None] | (context_rows << places).sum(axis=1)).astype(np.int32)

    def _dead_ends(self, rows_left: int) -> NDArray[np.bool_]:
        """Return which windows become a dead end only with their top row, so each counts once."""
        height = min(self.height, rows_left)
        inside = self.windows & (1 << height * self.columns) - 1
        dead, already = (
            _dead_end_windows(self.settings.constraint, rows, self.columns)
            for rows in (height, height - 1)
        )
        return np.isin(inside, dead) & ~np.isin(inside >> self.columns, already)


def twist_trellis(settings: Settings) -> Trellis:
    """Return the trellis with the longest memory that stays within the limits on cost."""
    constraint, columns = settings.constraint, _window_columns(settings)
    best = plain = trellis_for(constraint, settings.strip_width)
    if _has_one_row_window(settings):
        return plain
    rule = constraint_for(constraint)
    reach, older = rule.row_reach, max(0, columns - plain.width)
    for memory in range(2, max(reach, min(MAX_MEMORY, settings.rows - 1)) + 1):
        if (memory + 1) * columns > MAX_WINDOW_CELLS:
            break
        longer = build_trellis(constraint, plain.width, memory)
        if longer is None or longer.edges > MAX_EDGE_GROWTH * plain.edges:
            break
        if older and longer.target.size << older * (memory + 1) > MAX_FACTORS:
            break
        most = MAX_COMPACT_MOTIFS if rule.compact_twist and memory > reach else MAX_MOTIFS
        if len(_motifs(constraint, memory + 1, columns)) > most:
            break
        best = longer
    return best


def _has_one_row_window(settings: Settings) -> bool:
    """Return whether the twist's features must span one row, because two would cost too much."""
    columns = _window_columns(settings)
    if columns < MAX_EXTENT:
        return False
    plain = trellis_for(settings.constraint, settings.strip_width)
    factors = plain.target.size << 2 * max(0, columns - plain.width)
    return factors > MAX_FACTORS or len(_motifs(settings.constraint, 2, columns)) > MAX_MOTIFS


def _window_columns(settings: Settings) -> int:
    """Return how many of a particle's last columns the twist's features cover."""
    rule = constraint_for(settings.constraint)
    reach = rule.column_reach
    return min(reach, settings.strip_width) if rule.compact_twist else reach


@lru_cache(maxsize=256)
def _valid_windows(constraint: str, height: int, columns: int) -> Windows:
    """Return every window of this size that contains no forbidden pattern."""
    if height == 0:
        return np.zeros(1, np.int32)
    below = _valid_windows(constraint, height - 1, columns)
    windows = (below[:, None] << columns | np.arange(1 << columns, dtype=np.int32)).ravel()
    clashes = constraint_for(constraint).clashes(_cells(windows, height, columns))
    return windows[~clashes.any(axis=(1, 2))]


def _cells(windows: NDArray, height: int, columns: int) -> NDArray[np.uint8]:
    """Unpack windows into cells of shape (windows, height, columns)."""
    places = np.arange(height * columns).reshape(height, columns)
    return (windows[:, None, None] >> places & 1).astype(np.uint8)


def _motifs(constraint: str, height: int, columns: int) -> Windows:
    """Return the motifs, shortest first: each valid window's 1s, moved up to its top row."""
    masks = _valid_windows(constraint, height, columns)
    for _ in range(height):
        masks = np.where(masks & (1 << columns) - 1, masks, masks >> columns)
    return np.unique(masks[masks != 0])


@lru_cache(maxsize=256)
def _dead_end_windows(constraint: str, height: int, columns: int) -> Windows:
    """Return the valid windows that no next column fits beside."""
    rule, windows = constraint_for(constraint), _valid_windows(constraint, height, columns)
    # If only 1s are forbidden, an empty column fits beside every window.
    if rule.forbids_only_ones or height == 0:
        return windows[:0]
    nexts = _cells(_valid_windows(constraint, height, 1), height, 1)
    wider = np.zeros((len(windows), len(nexts), height, columns + 1), np.uint8)
    wider[..., :-1], wider[..., -1:] = _cells(windows, height, columns)[:, None], nexts
    return windows[np.all(rule.clashes(wider).any(axis=(2, 3)), axis=1)]
