"""The tree sampler (Molkaraie and Loeliger), which the paper compares against. It is not SMC.

Call the lattice's strips A, B, A, B and so on. Given B, the strips of A do not touch each other, so
the kernels can draw each one exactly; and likewise B given A. Doing the two in turn is a sweep, and
after many sweeps the lattice is a uniform draw. This is blocked Gibbs sampling.

To turn draws into a count, let f(A) be the weight of all B that fit A. The chain visits A with
probability f(A) / Z times A's own weight. So the mean of 1 / f(A) is S / Z, where S is the weight
of all A on their own. The same goes for B, and the two estimates of log Z are averaged.

That needs every A to fit some B, and the chain to reach every lattice. Both hold if no forbidden
pattern has a 0 in it, since then any strip can be emptied. The settings refuse other constraints.

A strip takes one lane. Where a lattice has too few strips to fill the lanes, several runs go side
by side, so that this sampler gets as much from the kernels as SMC does.
"""

from typing import NamedTuple

import numpy as np

from capvis.arrays import Reals, Words
from capvis.constraints import constraint_for
from capvis.engine.border import MatchTable, clear, mark_matches, neighbour_match_table
from capvis.engine.kernels import filter_forward, sample_backward
from capvis.engine.model import Model, plain_trellis
from capvis.engine.scratch import Scratch, new_scratch, words_for
from capvis.engine.signals import Signals, add_to, is_set
from capvis.engine.simd.compiling import kernel
from capvis.engine.simd.lanes import LANES, aligned_zeros, load, padded, store
from capvis.engine.simd.references import reference_to
from capvis.engine.simd.vector_math import LN2
from capvis.engine.smc import Run
from capvis.settings import Settings

BURN_IN = 0.1
_SWEEPS_PER_CALL = 2048


class Chains(NamedTuple):
    """The state of several Gibbs chains that share the lanes."""

    # Strip s of run r has lane s × runs + r.
    runs: int
    # (2, width, words, lanes). B's lanes start one strip later than A's, so that in either set a
    # strip's neighbours are at the other's same place and the next.
    strips: Words
    # (2, width, lanes): all ones for a column that lies outside the lattice.
    outside: Words
    from_left: MatchTable
    from_right: MatchTable
    log_nu: Reals


def runs_side_by_side(settings: Settings) -> int:
    """Return how many of the tree sampler's runs fit in the lanes at once."""
    return max(1, LANES // _strips_per_set(settings))


def _strips_per_set(settings: Settings) -> int:
    """Return the size of the larger of the two sets of strips that are redrawn in turn."""
    return (settings.steps + 1) // 2


class GibbsSampler:
    """The tree sampler, for which `settings.particles` is the number of sweeps.

    A run's result does not depend on which other runs share the lanes with it.
    """

    def __init__(self, model: Model, settings: Settings) -> None:
        self.model = model
        self.settings = settings
        self.scratch = new_scratch(model)

    def runs(self, rngs: list[Words], signals: Signals) -> list[Run]:
        """Do one run for each random stream."""
        together = runs_side_by_side(self.settings)
        groups = (rngs[start : start + together] for start in range(0, len(rngs), together))
        return [run for group in groups for run in self._run_together(group, signals)]

    def _run_together(self, rngs: list[Words], signals: Signals) -> list[Run]:
        """Run one chain per stream, side by side in the lanes, and estimate log Z from each."""
        chains = self._empty_chains(len(rngs))
        rng = np.ascontiguousarray(np.stack(rngs, axis=2).reshape(4, -1)[:, :LANES])

        def sweep(count: int, draw_a: bool = True) -> Reals:
            """Do `count` sweeps, and return log f for each run, half and sweep."""
            log_fits = np.zeros((len(rngs), 2, count))
            _sweep(self.model, chains, self.scratch, rng, draw_a, log_fits, signals)
            signals.check()
            return log_fits

        # Beside an empty lattice, f is S. This also draws the B that the chain starts from.
        log_free = sweep(1, draw_a=False)[:, :, 0]
        burned = int(BURN_IN * self.settings.particles)
        for count in _batches(burned):
            sweep(count)
        kept = self.settings.particles - burned
        log_inverses, sums, squares = np.full(log_free.shape, -np.inf), 0.0, 0.0
        for count in _batches(kept):
            log_ratios = log_free[:, :, None] - sweep(count)
            top = log_ratios.max(axis=2)
            batch = top + np.log(np.exp(log_ratios - top[:, :, None]).sum(axis=2))
            log_inverses = np.logaddexp(log_inverses, batch)
            sums, squares = sums + log_ratios.sum(axis=2), squares + (log_ratios**2).sum(axis=2)
        log_z = log_free.sum(axis=1) - (log_inverses - np.log(kept)).mean(axis=1)
        # 1 / f is close to log-normal, and its mean depends on a tail that a short chain misses.
        spread = np.max(squares / kept - (sums / kept) ** 2, axis=1)
        variance = np.expm1(np.clip(spread, 0, 200)) / kept
        return [
            Run(log2_z=np.array([value / LN2]), ess=np.empty(0), variance=float(noise))
            for value, noise in zip(log_z, variance, strict=True)
        ]

    def _empty_chains(self, runs: int) -> Chains:
        """Allocate this many chains, each starting from an empty lattice."""
        model, width = self.model, self.model.width
        rule, shapes = constraint_for(self.settings.constraint), plain_trellis(self.settings).shapes
        lanes = padded(_strips_per_set(self.settings) * runs)
        half, column, lane = np.ogrid[:2, :width, :lanes]
        return Chains(
            runs=runs,
            strips=aligned_zeros((2, width, words_for(model.rows), lanes + LANES), np.uint64),
            outside=((2 * (lane // runs) + half) * width + column >= model.columns) * ~np.uint64(0),
            from_left=neighbour_match_table(rule, width, shapes, range(-width, 0)),
            from_right=neighbour_match_table(rule, width, shapes, range(width, 2 * width)),
            log_nu=aligned_zeros((lanes,)),
        )


def _batches(sweeps: int) -> list[int]:
    """Split a number of sweeps into batches of at most _SWEEPS_PER_CALL."""
    return [min(_SWEEPS_PER_CALL, sweeps - done) for done in range(0, sweeps, _SWEEPS_PER_CALL)]


@kernel
def _sweep(
    model: Model,
    chains: Chains,
    scratch: Scratch,
    rng: Words,
    draw_a: bool,
    log_fits: Reals,
    signals: Signals,
) -> None:
    """Do Gibbs sweeps, and write to `log_fits[run, half, sweep]` the log of f.

    f is the total weight of all the ways to fill that half, given the other.
    """
    model, scratch = reference_to(model), reference_to(scratch)
    width, words = scratch.strip.shape[:2]
    runs, rows, tables, closed = chains.runs, model.rows, model.usual, scratch.closed
    # Columns outside the lattice are empty, which matches no pattern, so none counts as missing.
    stage = missing = np.int64(0)
    strips = (len(model.stage) + 1) // 2
    for sweep in range(log_fits.shape[2]):
        for half in range(2):
            own, other = chains.strips[half], chains.strips[1 - half]
            for start in range(0, len(chains.log_nu), LANES):
                if is_set(signals.stop):
                    return
                clear(closed)
                for column in range(width):
                    for word in range(words):
                        outside = load(chains.outside, (half, column, start))
                        store(closed, (column, word), outside)
                mark_matches(closed, chains.from_left, other, start, rows, missing)
                mark_matches(closed, chains.from_right, other, start + runs, rows, missing)
                log_nu = filter_forward(model, tables, stage, scratch, np.bool_(True))
                store(chains.log_nu, start, log_nu)
                if draw_a or half == 1:
                    sample_backward(model, tables, stage, scratch, rng, np.int64(0))
                    for column in range(width):
                        for word in range(words):
                            drawn = load(scratch.strip, (column, word))
                            store(own, (column, word, start + half * runs), drawn)
            for run in range(runs):
                log_fit = 0.0
                for strip in range(strips):
                    log_fit += chains.log_nu[np.uint64(strip * runs + run)]
                log_fits[run, half, sweep] = log_fit
    if draw_a:
        add_to(signals.progress, log_fits.shape[2] * runs * model.rows * model.columns)
