"""The terms that a twist is made of, and the tables that they turn into.

Slide a window, a few rows tall, down a particle's last columns. log h is a sum of one score for
each position of the window. An edge of the trellis can carry that score if its state remembers the
rows below it, so a twist costs a longer memory and nothing else.

A motif is a set of 1s within the window, and a window's score is the sum of the coefficients of the
motifs that it contains. With one motif for each valid window, any scores can be made that way. A
motif has one coefficient wherever it stands, and a correction for each place near the top or bottom
edge. So log h is linear in the coefficients, and least squares can find them.

Least squares cannot learn that h is 0. So windows that no next column fits beside are found by
trying every column, and marked down directly.

A window is stored as an integer: its top row in the lowest bits, then each row below.
"""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from capvis.arrays import Reals
from capvis.constraints import constraint_for
from capvis.engine.model import Twist
from capvis.engine.trellis import Trellis, build_trellis, trellis_for
from capvis.settings import Settings

Windows = NDArray[np.int32]

# A longer memory divides the variance by more than it multiplies the cost, but the fit grows too.
MAX_MEMORY = 6
MAX_EDGE_GROWTH = 12
MAX_MOTIFS = 200
# Only this many motifs, the shortest, are corrected near the edges.
MAX_EDGE_MOTIFS = 40
# Edges × contexts.
MAX_FACTORS = 2**13
# Few motifs serve these well, and older columns enter only by their number of 1s, which makes for
# a quick fit and a quick step. What their seeds draw depends on this.
LEAN = frozenset({"hard-square", "hard-hexagon", "kings", "rwim", "rll-2", "rll-3"})
MAX_LEAN_MOTIFS = 24
# On ordered lattices a fit can run away. Any positive h is valid, so each row's share is bounded.
MAX_LOG_TWIST = 20.0
# A dead end is all but ruled out. At 0, a lattice with nothing else would end a column too soon.
LOG_DEAD_END = -30.0


class Motifs:
    """For one lattice and width. A fit is a vector with a coefficient for each feature."""

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        reach = constraint_for(settings.constraint).column_reach
        self.trellis = twist_trellis(settings)
        self.columns = _columns_seen(settings)
        self.lingering = reach - self.columns
        self.height = self.trellis.history.shape[1] + 1
        self.masks = _motifs(settings.constraint, self.height, self.columns)
        # Each different window that an edge can see; and (states, edges, contexts) of which.
        self.windows, self.seen = np.unique(self._edge_windows(), return_inverse=True)
        self.in_window = (self.windows & self.masks[:, None] == self.masks[:, None]).astype(float)
        rows = np.arange(settings.rows)
        margin = self.height + 1
        heights = [-(-int(mask).bit_length() // self.columns) for mask in self.masks]
        ends = rows[:, None] + heights[:MAX_EDGE_MOTIFS]
        near_edge = (ends <= margin) | (rows[:, None] >= settings.rows - margin)
        self.edge_rows, self.edge_motifs = np.nonzero(near_edge & (ends <= settings.rows))
        inner = (rows >= margin) & (rows < settings.rows - margin)
        kind_rows, self.kind = np.unique(np.where(inner, margin, rows), return_inverse=True)
        self.dead_ends = np.array([self._dead_ends(settings.rows - row) for row in kind_rows])
        self.coefficients = len(self.masks) + len(self.edge_rows) + self.lingering
        # The steps after which the window still hangs over the lattice's left edge.
        self.early_steps = min(-(-self.columns // self.trellis.width), settings.steps) - 1

    def features(self, fronts: NDArray[np.uint8]) -> Reals:
        """From cells of shape (particles, rows, reach) to (particles, coefficients)."""
        cells = np.ascontiguousarray(fronts.transpose(2, 1, 0))
        rows = sum(
            column.astype(np.int32) << bit for bit, column in enumerate(cells[self.lingering :])
        )
        windows = np.array(rows)
        for depth in range(1, self.height):
            windows[:-depth] |= np.asarray(rows)[depth:] << (depth * self.columns)
        counts = [(windows & mask == mask).sum(axis=0, dtype=np.int16) for mask in self.masks]
        edge_masks = self.masks[self.edge_motifs, None]
        at_edges = windows[self.edge_rows] & edge_masks == edge_masks
        return np.vstack([*counts, at_edges, cells[: self.lingering].sum(axis=1)]).astype(float).T

    def twist(self, fits: dict[int, Reals], steps: int) -> Twist:
        """For a lattice of `steps` steps. `fits[k]` is for step k, and any before it that has none.

        At the lattice's own last step there is nothing to look ahead to, so h is 1.
        """
        fitted, kinds, motifs = sorted(fits), len(self.dead_ends), len(self.masks)
        everywhere, at_edges, lingering = np.split(
            np.array([fits[step] for step in fitted]), [motifs, motifs + len(self.edge_rows)], 1
        )
        by_kind = np.repeat(everywhere[:, None], kinds, axis=1)
        by_kind[:, self.kind[self.edge_rows], self.edge_motifs] += at_edges
        scores = np.einsum("fkm,mw->fkw", by_kind, self.in_window)
        scores = np.clip(scores, -MAX_LOG_TWIST, MAX_LOG_TWIST)
        for stage, step in enumerate(fitted):
            if self.early_steps <= step < self.settings.steps - 1:
                scores[stage] += self.dead_ends * LOG_DEAD_END
        return Twist(
            trellis=self.trellis,
            stage=np.minimum(np.searchsorted(fitted, np.arange(steps)), len(fitted) - 1),
            kind=self.kind + kinds * np.arange(len(fitted))[:, None],
            log_twist=scores.reshape(len(fitted) * kinds, -1)[:, self.seen],
            log_lingering=np.repeat(lingering, kinds, axis=0),
            context_rows=self.height if self.seen.shape[2] > 1 else 0,
            avoids_dead_ends=bool(self.dead_ends.any()),
        )

    def unfitted_twist(self, steps: int) -> Twist:
        """It only avoids dead ends, and costs what any twist costs."""
        last = self.settings.steps - 1
        changes = {self.early_steps - 1, last - 1, last}
        return self.twist(dict.fromkeys(changes, np.zeros(self.coefficients)), steps)

    def _edge_windows(self) -> Windows:
        """A context gives a window's older columns, and an edge with its state gives the rest."""
        own = min(self.trellis.width, self.columns)
        older = self.columns - own
        places = self.columns * np.arange(self.height)
        rows = self.trellis.history >> (self.trellis.width - own) << older
        of_edge = rows[self.trellis.target, 0] | (rows << places[1:]).sum(axis=1)[:, None]
        contexts = np.arange(1 << older * self.height)[:, None]
        context_rows = contexts >> older * np.arange(self.height) & (1 << older) - 1
        return (of_edge[..., None] | (context_rows << places).sum(axis=1)).astype(np.int32)

    def _dead_ends(self, rows_left: int) -> NDArray[np.bool_]:
        """Which windows their top row turns into a dead end, so that each end counts once."""
        height = min(self.height, rows_left)
        inside = self.windows & (1 << height * self.columns) - 1
        stuck, already = (
            _stuck(self.settings.constraint, rows, self.columns) for rows in (height, height - 1)
        )
        return np.isin(inside, stuck) & ~np.isin(inside >> self.columns, already)


def twist_trellis(settings: Settings) -> Trellis:
    """The trellis with the longest memory that is worth its cost."""
    constraint, columns = settings.constraint, _columns_seen(settings)
    best = plain = trellis_for(constraint, settings.strip_width)
    reach, older = constraint_for(constraint).row_reach, max(0, columns - plain.width)
    for memory in range(2, max(reach, min(MAX_MEMORY, settings.rows - 1)) + 1):
        longer = build_trellis(constraint, plain.width, memory)
        if longer is None or longer.edges > MAX_EDGE_GROWTH * plain.edges:
            break
        if older and longer.target.size << older * (memory + 1) > MAX_FACTORS:
            break
        most = MAX_LEAN_MOTIFS if constraint in LEAN and memory > reach else MAX_MOTIFS
        if len(_motifs(constraint, memory + 1, columns)) > most:
            break
        best = longer
    return best


def _columns_seen(settings: Settings) -> int:
    reach = constraint_for(settings.constraint).column_reach
    return min(reach, settings.strip_width) if settings.constraint in LEAN else reach


@lru_cache(maxsize=256)
def _valid_windows(constraint: str, height: int, columns: int) -> Windows:
    if height == 0:
        return np.zeros(1, np.int32)
    below = _valid_windows(constraint, height - 1, columns)
    windows = (below[:, None] << columns | np.arange(1 << columns, dtype=np.int32)).ravel()
    clashes = constraint_for(constraint).clashes(_cells(windows, height, columns))
    return windows[~clashes.any(axis=(1, 2))]


def _cells(windows: NDArray, height: int, columns: int) -> NDArray[np.uint8]:
    places = np.arange(height * columns).reshape(height, columns)
    return (windows[:, None, None] >> places & 1).astype(np.uint8)


def _motifs(constraint: str, height: int, columns: int) -> Windows:
    """The 1s of each valid window, moved up until they start in its top row. Shortest first."""
    masks = _valid_windows(constraint, height, columns)
    for _ in range(height):
        masks = np.where(masks & (1 << columns) - 1, masks, masks >> columns)
    return np.unique(masks[masks != 0])


@lru_cache(maxsize=256)
def _stuck(constraint: str, height: int, columns: int) -> Windows:
    """The valid windows that no column fits beside."""
    rule, windows = constraint_for(constraint), _valid_windows(constraint, height, columns)
    if constraint in LEAN or height == 0:
        return windows[:0]
    nexts = _cells(_valid_windows(constraint, height, 1), height, 1)
    wider = np.zeros((len(windows), len(nexts), height, columns + 1), np.uint8)
    wider[..., :-1], wider[..., -1:] = _cells(windows, height, columns)[:, None], nexts
    return windows[np.all(rule.clashes(wider).any(axis=(2, 3)), axis=1)]
