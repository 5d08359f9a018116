"""The compiled SMC loop: weigh, resample, propagate (the paper's Algorithm 1).

A particle is a lattice built up to some column. Only its last few columns, its front, bear on what
may come next, so only those are kept. A step adds one strip of columns to every particle.

Fully adapted, a particle's weight is ν, the total weight of the strips that could follow it. The
mean of ν estimates how many times the count grows at this step, and Ẑ is the product of those
means. Resampling gives each particle children in proportion to its ν, and each child draws one of
its parent's strips. A particle at a dead end has ν = 0. If all are at one, Ẑ is 0 and the run ends.

A twist h counts each strip h times, and divides by the particle's own h. Blind (bootstrap), a
particle draws any strip that is valid on its own, and a clash then sets its weight to 0.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capvis.arrays import Reals, Words
from capvis.engine.border import clear, mark_matches
from capvis.engine.kernels import filter_forward, sample_backward
from capvis.engine.model import Model, Tables
from capvis.engine.resampling import resample
from capvis.engine.scratch import Scratch
from capvis.engine.signals import Signals, add_to, is_set
from capvis.engine.simd.compiling import inlined, kernel, routine
from capvis.engine.simd.lanes import LANES, Lanes, any_lane, full, load, store, where
from capvis.engine.simd.streams import uniform
from capvis.engine.simd.vector_math import exp, largest, positions, total

# The columns of `Swarm.record`, and the items of `Swarm.totals`. VARIANCE is that of ln Ẑ, as far
# as the weights show it.
LOG_Z, VARIANCE, ESS = range(3)


class Swarm(NamedTuple):
    particles: int
    blind: bool
    scheme: int
    ess_threshold: float
    # (2, reach, words, particles): parents and children swap halves at each step.
    fronts: Words
    # (reach, words, LANES): the fronts of the parents being extended.
    parents: Words
    # (width, words, particles): the newest strips, or empty if nobody wants them.
    strips: Words
    log_weights: Reals
    log_twists: Reals
    weights: Reals
    points: Reals
    ancestors: NDArray[np.int64]
    copies: NDArray[np.int64]
    record: Reals
    totals: Reals


@kernel
def advance(
    model: Model,
    swarm: Swarm,
    scratch: Scratch,
    rng: Words,
    first: int,
    last: int,
    signals: Signals,
) -> None:
    """Takes steps `first` to `last - 1`. Ends early if told to, or if every particle dies."""
    count, totals = swarm.particles, swarm.totals
    if first == 0:
        _reset(swarm)
    for step in range(first, last):
        columns = min(model.width, model.columns - step * model.width)
        log_count = totals[LOG_Z]
        if model.avoids_dead_ends:
            log_count += _log_untwisted_growth(model, swarm, scratch, step, signals.stop)
        if step > 0 and not swarm.blind:
            weigh(model, swarm, scratch, step, signals.stop)
        log_mean, variance, ess = _summarise(count, swarm.log_weights, swarm.weights)
        if ess == 0 or is_set(signals.stop):
            return
        totals[LOG_Z] += log_mean
        # Nothing that is drawn at the last step can change a fully adapted Ẑ.
        if step + 1 < len(model.stage) or step == 0 or swarm.blind or swarm.strips.size > 0:
            due = step > 0 and (swarm.ess_threshold >= 1 or ess < swarm.ess_threshold * count)
            _choose_parents(swarm, due, log_mean, rng)
            if due:
                totals[VARIANCE] += variance
                variance = 0.0
            totals[LOG_Z] += _propagate(model, swarm, scratch, step, rng, signals.stop)
            if totals[LOG_Z] == -math.inf:
                return
        log_z = totals[LOG_Z]
        if swarm.blind:
            log_mean, variance, _ = _summarise(count, swarm.log_weights, swarm.weights)
            log_z += log_mean
        elif model.avoids_dead_ends and step + 1 < len(model.stage):
            log_z = log_count
        elif model.twisted and step + 1 < len(model.stage):
            for start in range(0, count, LANES):
                untwisted = load(swarm.log_weights, start) - load(swarm.log_twists, start)
                store(swarm.weights, start, untwisted)
            log_z += _summarise(count, swarm.weights, swarm.weights)[0]
        swarm.record[step, LOG_Z] = log_z
        swarm.record[step, VARIANCE] = totals[VARIANCE] + variance
        swarm.record[step, ESS] = ess
        add_to(signals.progress, count * model.rows * columns)


@kernel
def weigh(model: Model, swarm: Swarm, scratch: Scratch, step: int, stop: NDArray) -> None:
    """Multiplies each particle's weight by its ν for this step, over its own twist."""
    fronts, tables = swarm.fronts[step & 1], _tables_at(model, step)
    for start in range(0, swarm.particles, LANES):
        if is_set(stop):
            return
        _read_fronts(model, tables, step, fronts, start, scratch)
        log_nu = filter_forward(model, tables, model.stage[step], scratch, np.bool_(False))
        if model.twisted:
            log_nu += _log_lingering(model, step, fronts, start) - load(swarm.log_twists, start)
        store(swarm.log_weights, start, load(swarm.log_weights, start) + log_nu)


@routine
def _log_untwisted_growth(
    model: Model, swarm: Swarm, scratch: Scratch, step: int, stop: NDArray
) -> float:
    """What would multiply Ẑ if the lattice ended with this step.

    Usually h is divided out of the new particles. But a lattice may end in a dead end, and a twist
    that avoids those leaves no particle to stand for it.
    """
    fronts, tables = swarm.fronts[step & 1], model.untwisted
    for start in range(0, swarm.particles, LANES):
        if is_set(stop):
            break
        _read_fronts(model, tables, step, fronts, start, scratch)
        log_nu = filter_forward(model, tables, model.stage[step], scratch, np.bool_(False))
        untwisted = load(swarm.log_weights, start) - load(swarm.log_twists, start)
        store(swarm.weights, start, untwisted + log_nu)
    return _summarise(swarm.particles, swarm.weights, swarm.weights)[0]


@routine
def _propagate(
    model: Model, swarm: Swarm, scratch: Scratch, step: int, rng: Words, stop: NDArray
) -> float:
    """Gives each child a new strip. Returns the log ν that all share, if none was weighed."""
    old, new = swarm.fronts[step & 1], swarm.fronts[1 - (step & 1)]
    parents, strip = swarm.parents, scratch.strip
    tables, stage = _tables_at(model, step), model.stage[step]
    reach, words = parents.shape[:2]
    unweighed = step == 0 or swarm.blind
    first_needed = 0 if swarm.blind or swarm.strips.size else max(0, model.width - reach)
    log_nu = full(0.0)
    for start in range(0, swarm.particles, LANES):
        if is_set(stop):
            break
        for column in range(reach):
            for word in range(words):
                for lane in range(LANES):
                    parent = np.uint64(swarm.ancestors[start + lane])
                    parents[column, word, lane] = old[column, word, parent]
        if start == 0 or not unweighed:
            if swarm.blind:
                clear(scratch.closed)
            else:
                _read_fronts(model, tables, step, parents, np.int64(0), scratch)
            log_nu = filter_forward(model, tables, stage, scratch, np.bool_(True))
        log_twist = sample_backward(model, tables, stage, scratch, rng, first_needed)
        if model.twisted:
            log_twist += _log_lingering(model, step, parents, np.int64(0))
            store(swarm.log_twists, start, log_twist)
        if any_lane(log_nu == -math.inf):
            _kill_dead_ends(log_nu, strip, swarm.log_weights, start)
        if swarm.blind:
            _read_fronts(model, tables, step, parents, np.int64(0), scratch)
            _kill_clashes(model.rows, tables, scratch, swarm.log_weights, start)
        for word in range(words):
            for column in range(reach):
                source = column + model.width
                if source < reach:
                    store(new, (column, word, start), load(parents, (source, word, 0)))
                else:
                    store(new, (column, word, start), load(strip, (source - reach, word, 0)))
            for column in range(len(swarm.strips)):
                store(swarm.strips, (column, word, start), load(strip, (column, word, 0)))
    return largest(log_nu) if unweighed else 0.0


@inlined
def _tables_at(model: Model, step: int) -> Tables:
    return model.usual if step + 1 < len(model.stage) else model.last


@routine
def _read_fronts(
    model: Model, tables: Tables, step: int, fronts: Words, start: int, scratch: Scratch
) -> None:
    """Puts in `scratch` what these fronts mean for the next strip: closed shapes, and contexts."""
    missing = len(fronts) - step * model.width
    clear(scratch.closed)
    mark_matches(scratch.closed, tables.closing, fronts, start, model.rows, missing)
    if tables.context_rows:
        context = full(0)
        for row in range(model.rows - 1, -1, -1):
            for column in range(len(fronts) - 1, model.width - 1, -1):
                cell = load(fronts, (column, row >> 6, start)) >> (row & 63) & 1
                context = (context + context | cell) & (tables.contexts - 1)
            store(scratch.contexts, (row, 0), context)


@inlined
def _kill_dead_ends(log_nu: Lanes, strip: Words, log_weights: Reals, start: int) -> None:
    """A particle with no strip to draw gets an empty one, and no weight."""
    alive = log_nu > -math.inf
    for column in range(strip.shape[0]):
        for word in range(strip.shape[1]):
            store(strip, (column, word, 0), where(alive, load(strip, (column, word, 0)), 0))
    store(log_weights, start, where(alive, load(log_weights, start), -math.inf))


@inlined
def _kill_clashes(
    rows: int, tables: Tables, scratch: Scratch, log_weights: Reals, start: int
) -> None:
    clear(scratch.found)
    mark_matches(scratch.found, tables.finding, scratch.strip, np.int64(0), rows, np.int64(0))
    clashes = full(0)
    for shape in range(tables.shapes):
        for word in range(scratch.found.shape[1]):
            place = (shape, word, 0)
            clashes |= load(scratch.closed, place) & load(scratch.found, place)
    store(log_weights, start, where(clashes == 0, load(log_weights, start), -math.inf))


@inlined
def _log_lingering(model: Model, step: int, fronts: Words, start: int) -> Lanes:
    kinds = model.usual.kind[model.stage[step]]
    result = full(0.0)
    for column in range(model.log_lingering.shape[1]):
        for row in range(model.rows):
            cells = load(fronts, (column + model.width, row >> 6, start)) & (1 << (row & 63))
            result += where(cells != 0, model.log_lingering[kinds[row], column], 0.0)
    return result


@routine
def _reset(swarm: Swarm) -> None:
    swarm.totals[LOG_Z] = swarm.totals[VARIANCE] = 0.0
    for step in range(len(swarm.record)):
        swarm.record[step, LOG_Z] = -math.inf
        swarm.record[step, VARIANCE] = math.inf
        swarm.record[step, ESS] = 0.0
    for start in range(0, swarm.particles, LANES):
        store(swarm.log_weights, start, where(positions(start) < swarm.particles, 0.0, -math.inf))
        store(swarm.log_twists, start, 0.0)
        for column in range(swarm.fronts.shape[1]):
            for word in range(swarm.fronts.shape[2]):
                store(swarm.fronts, (0, column, word, start), 0)


@routine
def _choose_parents(swarm: Swarm, due: bool, log_mean: float, rng: Words) -> None:
    """Resamples if it is due. Either way the weights are left with a mean of 1."""
    count = swarm.particles
    if not due:
        for child in range(count):
            swarm.ancestors[child] = child
            swarm.log_weights[child] -= log_mean
        return
    for start in range(0, count + 1, LANES):
        store(swarm.points, start, uniform(rng))
    resample(swarm.scheme, count, swarm.weights, swarm.points, swarm.ancestors, swarm.copies)
    for start in range(0, count, LANES):
        store(swarm.log_weights, start, where(positions(start) < count, 0.0, -math.inf))


@routine
def _summarise(count: int, log_weights: Reals, weights: Reals) -> tuple[float, float, float]:
    """Fills `weights`; returns the log of their mean, that log's variance, and the ESS.

    Write m = E[w²] / E[w]². The mean of N independent weights has a relative variance of
    (m - 1) / N, and while that is small it is also the variance of the mean's log. The sample's m
    is N / ESS, and dividing by N - 1 allows for having estimated it. `advance` adds this up over
    the resamplings, as if they were independent. That leaves out what relatives have in common.

    The sample's m reads low whenever it has missed the rare heavy weights, so there is a second
    estimate, and the larger counts. If ln w is normal with variance s², then E[w^k] is
    exp(kμ + k²s²/2). So m = exp(s²), and the flatness E[√w]² / E[w] is exp(-s²/4). Hence
    m = flatness⁻⁴, from square roots, whose tail is hard to miss. That is for the living particles:
    if they are a share p of all, m is 1 / p times as large.
    """
    highest = full(-math.inf)
    for start in range(0, count, LANES):
        values = load(log_weights, start)
        highest = where(values > highest, values, highest)
    top = largest(highest)
    if top == -math.inf:
        return -math.inf, math.inf, 0.0
    living, roots, sums, squares = full(0.0), full(0.0), full(0.0), full(0.0)
    for start in range(0, count, LANES):
        values = load(log_weights, start)
        root = exp((values - top) * 0.5)
        weight = root * root
        store(weights, start, weight)
        living += where(values > -math.inf, 1.0, 0.0)
        roots += root
        sums += weight
        squares += weight * weight
    alive, mass = total(living), total(sums)
    ess = min(mass * mass / total(squares), count)
    flatness = total(roots) ** 2 / (alive * mass)
    second_moment = max(count / ess, count / alive / flatness**4)
    return top + math.log(mass / count), (second_moment - 1) / max(count - 1, 1), ess
