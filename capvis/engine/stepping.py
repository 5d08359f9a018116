"""The compiled SMC loop: weigh, resample, propagate (the paper's Algorithm 1).

A particle is a lattice built up to some column. Only its last few columns, its front, affect what
may come next, so only those are kept. A step adds one strip of columns to every particle.

Fully adapted, a particle's weight is ν, the total weight of the strips that could follow it. The
mean of ν estimates how many times the count grows at this step, and Ẑ is the product of those
means. Resampling gives each particle children in proportion to its ν, and each child draws one of
its parent's strips. A particle at a dead end has ν = 0. If all are at one, Ẑ is 0 and the run ends.

A twist h counts each strip h times, and divides by the particle's own h. Blind (bootstrap), a
particle draws any strip that is valid on its own, and gets weight 0 if it does not fit.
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
from capvis.engine.simd.lanes import LANES, Lanes, any_lane, full, gather, load, store, where
from capvis.engine.simd.references import reference_to
from capvis.engine.simd.streams import uniform
from capvis.engine.simd.vector_math import exp, largest, positions, total

# The columns of `Population.history`; the first two also index `Population.totals`. VARIANCE is
# that of ln Ẑ, as estimated from the weights.
LOG_Z, VARIANCE, ESS = range(3)


class StepLog(NamedTuple):
    """What a step did that its own later work overwrites. smc.py turns it into a `Step`."""

    # The weights that resampling saw. Pass an empty array to skip them.
    log_weights: Reals
    # Empty unless resampling is residual.
    sure_copies: NDArray[np.int64]
    # One flag each.
    resampled: NDArray[np.bool_]
    propagated: NDArray[np.bool_]


class Population(NamedTuple):
    """The state of one run's particles, and the settings that the loop needs.

    Arrays with an axis of particles are padded to a multiple of LANES.
    """

    particles: int
    blind: bool
    scheme: int
    ess_threshold: float
    # (2, reach, words, particles): parents and children swap halves at each step.
    fronts: Words
    # (reach, words, LANES): the fronts of the parents being extended.
    parents: Words
    # (width, words, particles): the newest strips, or empty if they are not kept.
    strips: Words
    log_weights: Reals
    log_twists: Reals
    weights: Reals
    points: Reals
    ancestors: NDArray[np.int64]
    copies: NDArray[np.int64]
    # (steps, 3): the results of each step.
    history: Reals
    totals: Reals
    log: StepLog


@kernel
def advance(
    model: Model,
    population: Population,
    scratch: Scratch,
    rng: Words,
    first: int,
    last: int,
    signals: Signals,
) -> None:
    """Take steps `first` to `last - 1`. Return early on cancellation, or if every particle dies."""
    model, population, scratch = (
        reference_to(model),
        reference_to(population),
        reference_to(scratch),
    )
    count, totals, log = population.particles, population.totals, population.log
    if first == 0:
        _reset(population)
    for step in range(first, last):
        columns = min(model.width, model.columns - step * model.width)
        log.resampled[0] = log.propagated[0] = False
        log_count = totals[LOG_Z]
        if model.avoids_dead_ends:
            log_count += _log_untwisted_growth(model, population, scratch, step, signals.stop)
        if step > 0 and not population.blind:
            _update_log_weights(model, population, scratch, step, signals.stop)
        logged, log_weights = log.log_weights, population.log_weights
        for particle in range(len(logged)):
            logged[particle] = log_weights[particle]
        log_mean, variance, ess = _weight_statistics(
            count, population.log_weights, population.weights
        )
        if ess == 0 or is_set(signals.stop):
            return
        totals[LOG_Z] += log_mean
        # Nothing that is drawn at the last step can change a fully adapted Ẑ.
        if (
            step + 1 < len(model.stage)
            or step == 0
            or population.blind
            or population.strips.size > 0
        ):
            due = step > 0 and (
                population.ess_threshold >= 1 or ess < population.ess_threshold * count
            )
            _choose_parents(population, due, log_mean, rng)
            if due:
                totals[VARIANCE] += variance
                variance = 0.0
            totals[LOG_Z] += _propagate(model, population, scratch, step, rng, signals.stop)
            log.resampled[0], log.propagated[0] = due, totals[LOG_Z] > -math.inf
            if totals[LOG_Z] == -math.inf:
                return
        log_z = totals[LOG_Z]
        if population.blind:
            log_mean, variance, _ = _weight_statistics(
                count, population.log_weights, population.weights
            )
            log_z += log_mean
        elif model.avoids_dead_ends and step + 1 < len(model.stage):
            log_z = log_count
        elif model.twisted and step + 1 < len(model.stage):
            for start in range(0, count, LANES):
                untwisted = load(population.log_weights, start) - load(population.log_twists, start)
                store(population.weights, start, untwisted)
            log_z += _weight_statistics(count, population.weights, population.weights)[0]
        population.history[step, LOG_Z] = log_z
        population.history[step, VARIANCE] = totals[VARIANCE] + variance
        population.history[step, ESS] = ess
        add_to(signals.progress, count * model.rows * columns)


@kernel
def weigh(model: Model, population: Population, scratch: Scratch, step: int, stop: NDArray) -> None:
    """Weigh the particles as `advance` does at this step, and do nothing else."""
    _update_log_weights(
        reference_to(model), reference_to(population), reference_to(scratch), step, stop
    )


@routine
def _update_log_weights(
    model: Model, population: Population, scratch: Scratch, step: int, stop: NDArray
) -> None:
    """Multiply each particle's weight by ν, the total weight of its possible next strips.

    If the model is twisted, also divide it by the twisting function at the particle's state.
    """
    fronts, tables = population.fronts[step & 1], _tables_at(model, step)
    for start in range(0, population.particles, LANES):
        if is_set(stop):
            return
        _read_fronts(model, tables, step, fronts, start, scratch)
        log_nu = filter_forward(model, tables, model.stage[step], scratch, np.bool_(False))
        if model.twisted:
            log_nu += _log_older_twist(model, step, fronts, start) - load(
                population.log_twists, start
            )
        store(population.log_weights, start, load(population.log_weights, start) + log_nu)


@routine
def _log_untwisted_growth(
    model: Model, population: Population, scratch: Scratch, step: int, stop: NDArray
) -> float:
    """Return the log of the factor that would multiply Ẑ if the lattice ended with this step.

    Usually this is found by dividing h out of the new particles. But a lattice may end in a dead
    end, and a twist that avoids dead ends leaves no particle to represent such lattices.
    """
    fronts, tables = population.fronts[step & 1], model.untwisted
    for start in range(0, population.particles, LANES):
        if is_set(stop):
            break
        _read_fronts(model, tables, step, fronts, start, scratch)
        log_nu = filter_forward(model, tables, model.stage[step], scratch, np.bool_(False))
        untwisted = load(population.log_weights, start) - load(population.log_twists, start)
        store(population.weights, start, untwisted + log_nu)
    return _weight_statistics(population.particles, population.weights, population.weights)[0]


@routine
def _propagate(
    model: Model, population: Population, scratch: Scratch, step: int, rng: Words, stop: NDArray
) -> float:
    """Draw a new strip for each child, and update its front.

    Return the log ν that all particles share if they were not weighed at this step, and otherwise
    0.
    """
    old, new = population.fronts[step & 1], population.fronts[1 - (step & 1)]
    parents, strip = population.parents, scratch.strip
    tables, stage = _tables_at(model, step), model.stage[step]
    reach, words = parents.shape[:2]
    unweighed = step == 0 or population.blind
    first_needed = 0 if population.blind or population.strips.size else max(0, model.width - reach)
    log_nu = full(0.0)
    for start in range(0, population.particles, LANES):
        if is_set(stop):
            break
        for column in range(reach):
            for word in range(words):
                store(
                    parents,
                    (column, word),
                    gather(old[column, word], 0, population.ancestors, start),
                )
        if start == 0 or not unweighed:
            if population.blind:
                clear(scratch.closed)
            else:
                _read_fronts(model, tables, step, parents, np.int64(0), scratch)
            log_nu = filter_forward(model, tables, stage, scratch, np.bool_(True))
        log_twist = sample_backward(model, tables, stage, scratch, rng, first_needed)
        if model.twisted:
            log_twist += _log_older_twist(model, step, parents, np.int64(0))
            store(population.log_twists, start, log_twist)
        if any_lane(log_nu == -math.inf):
            _kill_dead_ends(log_nu, strip, population.log_weights, start)
        if population.blind:
            _read_fronts(model, tables, step, parents, np.int64(0), scratch)
            _kill_violations(model.rows, tables, scratch, population.log_weights, start)
        for word in range(words):
            for column in range(reach):
                source = column + model.width
                if source < reach:
                    store(new, (column, word, start), load(parents, (source, word)))
                else:
                    store(new, (column, word, start), load(strip, (source - reach, word)))
            for column in range(len(population.strips)):
                store(population.strips, (column, word, start), load(strip, (column, word)))
    return largest(log_nu) if unweighed else 0.0


@inlined
def _tables_at(model: Model, step: int) -> Tables:
    """Return the tables for this step's strip, which may be narrower if it is the last."""
    return model.usual if step + 1 < len(model.stage) else model.last


@routine
def _read_fronts(
    model: Model, tables: Tables, step: int, fronts: Words, start: int, scratch: Scratch
) -> None:
    """Write to `scratch` the closed shapes and contexts of the LANES fronts from `start`."""
    missing = len(fronts) - step * model.width
    clear(scratch.closed)
    mark_matches(scratch.closed, tables.closing, fronts, start, model.rows, missing)
    if tables.context_rows:
        context = full(0)
        for row in range(model.rows - 1, -1, -1):
            for column in range(len(fronts) - 1, model.width - 1, -1):
                cell = load(fronts, (column, row >> 6, start)) >> (row & 63) & 1
                context = (context + context | cell) & (tables.contexts - 1)
            store(scratch.contexts, row, context)


@inlined
def _kill_dead_ends(log_nu: Lanes, strip: Words, log_weights: Reals, start: int) -> None:
    """Give weight 0 and an empty strip to each particle that had no strip to draw."""
    alive = log_nu > -math.inf
    for column in range(strip.shape[0]):
        for word in range(strip.shape[1]):
            store(strip, (column, word), where(alive, load(strip, (column, word)), 0))
    store(log_weights, start, where(alive, load(log_weights, start), -math.inf))


@inlined
def _kill_violations(
    rows: int, tables: Tables, scratch: Scratch, log_weights: Reals, start: int
) -> None:
    """Give weight 0 to each particle whose blindly drawn strip contains a closed shape."""
    clear(scratch.found)
    mark_matches(scratch.found, tables.finding, scratch.strip, np.int64(0), rows, np.int64(0))
    violations = full(0)
    for shape in range(tables.shapes):
        for word in range(scratch.found.shape[1]):
            place = (shape, word)
            violations |= load(scratch.closed, place) & load(scratch.found, place)
    store(log_weights, start, where(violations == 0, load(log_weights, start), -math.inf))


@inlined
def _log_older_twist(model: Model, step: int, fronts: Words, start: int) -> Lanes:
    """Return the log twist of the 1s in the front's columns that stay in it after this step."""
    kinds = model.usual.kind[model.stage[step]]
    result = full(0.0)
    for column in range(model.log_older_twist.shape[1]):
        for row in range(model.rows):
            cells = load(fronts, (column + model.width, row >> 6, start)) & (1 << (row & 63))
            result += where(cells != 0, model.log_older_twist[kinds[row], column], 0.0)
    return result


@routine
def _reset(population: Population) -> None:
    """Start a run: empty fronts, equal weights, and a history in which every step has Ẑ = 0."""
    population.totals[LOG_Z] = population.totals[VARIANCE] = 0.0
    for step in range(len(population.history)):
        population.history[step, LOG_Z] = -math.inf
        population.history[step, VARIANCE] = math.inf
        population.history[step, ESS] = 0.0
    for start in range(0, population.particles, LANES):
        store(
            population.log_weights,
            start,
            where(positions(start) < population.particles, 0.0, -math.inf),
        )
        store(population.log_twists, start, 0.0)
        for column in range(population.fronts.shape[1]):
            for word in range(population.fronts.shape[2]):
                store(population.fronts, (0, column, word, start), 0)


@routine
def _choose_parents(population: Population, due: bool, log_mean: float, rng: Words) -> None:
    """Resample if `due`, or else make each particle its own parent. The weights end with mean 1."""
    count = population.particles
    if not due:
        for child in range(count):
            population.ancestors[child] = child
            population.log_weights[child] -= log_mean
        return
    for start in range(0, count + 1, LANES):
        store(population.points, start, uniform(rng))
    resample(
        population.scheme,
        count,
        population.weights,
        population.points,
        population.ancestors,
        population.copies,
        population.log.sure_copies,
    )
    for start in range(0, count, LANES):
        store(population.log_weights, start, where(positions(start) < count, 0.0, -math.inf))


@routine
def _weight_statistics(
    count: int, log_weights: Reals, weights: Reals
) -> tuple[float, float, float]:
    """Fill `weights`, and return the log of their mean, the variance of that log, and the ESS.

    Write m = E[w²] / E[w]². The mean of N independent weights has a relative variance of
    (m - 1) / N, and while that is small it is also the variance of the mean's log. The sample's m
    is N / ESS, and dividing by N - 1 allows for having estimated it. `advance` adds this up over
    the resamplings, as if they were independent. That ignores the particles' shared ancestry.

    The sample's m is too low whenever it has missed the rare heavy weights, so there is a second
    estimate, and the larger is used. If ln w is normal with variance s², then E[w^k] is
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
