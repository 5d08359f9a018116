"""Checks the noisy channel's intervals against exact sums.

On a lattice with few rows, a transfer matrix draws exactly uniform inputs and gives each one's
exact posterior probability. It shares no code with the samplers.
"""

import math
from collections import Counter
from itertools import islice, product

import numpy as np
from scipy import sparse

from capvis.constraints import NAMED, constraint_for
from capvis.running.work import Work
from capvis.settings import RateSettings
from capvis.studies.rate import rate_curve
from tools.random_constraints import random_channels

COLUMNS, SNRS_DB, PARTICLES = 24, (-9, 0, 6), (2, 100)
SEEDS, OUTPUTS, EXACT_OUTPUTS = 10, 30, 3000
RANDOM_CONSTRAINTS, MAX_WINDOWS = 12, 20_000


def valid_windows(constraint: str, rows: int, columns: int) -> np.ndarray | None:
    """Return every valid lattice of this size, or None if there are too many."""
    rule, found = constraint_for(constraint), np.zeros((1, rows, 0), np.uint8)
    every_column = np.array(list(product((0, 1), repeat=rows)), np.uint8)[..., None]
    nexts = every_column[~rule.clashes(every_column).any(axis=(1, 2))]
    for _ in range(columns):
        pairs = np.repeat(found, len(nexts), axis=0), np.tile(nexts, (len(found), 1, 1))
        found = np.concatenate(pairs, axis=2)
        found = found[~rule.clashes(found).any(axis=(1, 2))]
        if len(found) > MAX_WINDOWS:
            return None
    return found


class ExactChannel:
    """The tallest lattice, up to ten rows, whose transfer matrix is small."""

    def __init__(self, constraint: str) -> None:
        reach = constraint_for(constraint).column_reach
        for rows in range(1, 11):
            if (found := valid_windows(constraint, rows, reach + 1)) is None:
                break
            self.size, windows = (rows, COLUMNS), found
        # A state is `reach` columns, and each window joins two states.
        both = np.concatenate([windows[..., :-1], windows[..., 1:]])
        self.states, ends = np.unique(both, axis=0, return_inverse=True)
        shape = (len(self.states),) * 2
        self.matrix = sparse.csr_array((np.ones(len(windows)), ends.reshape(2, -1)), shape)
        # The number of ways to finish the lattice from each state, after each column.
        self.ways = [np.ones(len(self.states))]
        for _ in range(COLUMNS - reach):
            self.ways.insert(0, self.matrix @ self.ways[0])
        rng = np.random.default_rng(0)
        self.sent = np.array([self._draw(rng) for _ in range(EXACT_OUTPUTS)])

    def _draw(self, rng: np.random.Generator) -> np.ndarray:
        """Draw a uniform lattice."""
        path, options = [], np.arange(len(self.states))
        for ways in self.ways:
            sums = ways[options].cumsum()
            path.append(options[sums.searchsorted(rng.random() * sums[-1], "right")])
            options = self.matrix.indices[slice(*self.matrix.indptr[path[-1] : path[-1] + 2])]
        return np.hstack([self.states[path[0]], self.states[path[1:], :, -1].T])

    def rate(self, snr_db: float) -> float:
        """Return the information rate, as a mean over many outputs."""
        snr, reach = 10 ** (snr_db / 10), self.states.shape[2]
        noise = np.random.default_rng(1).normal(size=self.sent.shape) / math.sqrt(snr)
        log_odds = -2 * snr * (1.0 - 2.0 * self.sent + noise)
        lost = -(log_odds * self.sent).sum(axis=(1, 2))
        sums = np.exp(np.einsum("src,nrc->sn", self.states, log_odds[..., :reach], optimize=True))
        newest, index = np.unique(self.states[..., -1], axis=0, return_inverse=True)
        for column in range(reach, COLUMNS):
            sums = (self.matrix.T @ sums) * np.exp(newest @ log_odds[..., column].T)[index]
            totals = sums.sum(axis=0)
            sums /= totals
            lost += np.log(totals)
        return (math.log2(self.ways[0].sum()) - lost.mean() / math.log(2)) / math.prod(self.size)


def coverage(constraint: str, first_seed: int) -> Counter[str]:
    """Count the intervals for one constraint, and those that warn or miss the exact rate."""
    exact, counts = ExactChannel(constraint), Counter[str]()
    truths = [exact.rate(snr_db) for snr_db in SNRS_DB]
    for seed, (particles, _) in enumerate(product(PARTICLES, range(SEEDS)), first_seed):
        settings = RateSettings(exact.size, 0, OUTPUTS, particles, seed, constraint)
        for rate, truth in zip(rate_curve(settings, SNRS_DB, Work(1)), truths, strict=True):
            missed = not rate.interval or not rate.interval[0] <= truth <= rate.interval[1]
            counts.update(intervals=1, warned=int(bool(rate.warnings)), missed=int(missed))
            counts.update(missed_unwarned=int(missed and not rate.warnings))
    print(f"{constraint[:40]:42}{exact.size[0]:2} rows  {dict(counts)}", flush=True)
    return counts


def main() -> None:
    """Print the coverage for each constraint, and for all of them."""
    named = [*NAMED, "rll-1-7", "rll-2-7"]
    random = [each.constraint for each in islice(random_channels(1), RANDOM_CONSTRAINTS)]
    counts = [coverage(each, 1000 * number) for number, each in enumerate([*named, *random])]
    print("all:", dict(sum(counts, Counter())))


if __name__ == "__main__":
    main()
