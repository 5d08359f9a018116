"""The model that predicts the wall time and the peak memory of every kind of job.

Each function predicts one phase of a job, from the operations in costs.py. A task adds up its
phases with `in_sequence`. Times are typical values. Memory is an upper bound on the arrays that are
alive at once, and the tasks' tests check it against the real allocations.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from capvis.engine.genealogy import particles_to_record
from capvis.engine.scratch import words_for
from capvis.engine.simd.lanes import padded
from capvis.methods import METHODS
from capvis.running.costs import cost_of, modelling_bytes, modelling_seconds
from capvis.running.limits import MAX_BYTES, check_limits, outputs_at_once, runs_at_once
from capvis.running.tasks import Cost, in_sequence
from capvis.settings import MAX_PARTICLES, MAX_WIDTH, Lattice, Settings

# Seeding a run and keeping its result are Python's work, which threads cannot overlap.
_SECONDS_PER_RUN = 6e-5
_BYTES_PER_RUN = 600
# A thread's own objects, and the small work arrays of its sampler.
_BYTES_PER_THREAD = 50_000
# Copying a step out of the sampler, and storing it in a genealogy.
_SECONDS_PER_STEP = 8e-5
_SECONDS_PER_PARTICLE = 1.2e-8
_SECONDS_PER_STRIP_WORD = 6e-9
# Pruning a genealogy: for each level in each pass, and for each word that it moves.
_PRUNING_SECONDS_PER_LEVEL = 8e-6
_PRUNING_SECONDS_PER_STRIP_WORD = 1e-8
# The player's count of distinct ancestors, for each particle and step.
_COUNTING_SECONDS = 2e-8
# Unpacking a stored cell and adding it to the mean lattice.
_AVERAGING_SECONDS_PER_CELL = 7e-10
_COMPRESSING_SECONDS_PER_BYTE = 5e-8
_CLOSE_UP_SECONDS_PER_ROW = 1e-4
# Each output of the noisy channel has its own noise, random streams and sampler.
_SECONDS_PER_OUTPUT = 5e-4
# Its conditional run returns to Python after each step.
_SECONDS_PER_CONDITIONAL_STEP = 1.5e-5
# A posterior's twist makes a particle this much slower than one of plain SMC.
_POSTERIOR_SLOWDOWN = 1.25
# A pilot screens every width of each method, then spends at most a fixed time on about this many
# runs of this many particles for each method.
_SCREENING_SECONDS = 0.08
_SCREENING_SECONDS_WITH_TWIST = 0.35
_SCREENING_BYTES = 50 * 10**6
_MEASURING_SECONDS = 1.2
_MEASURING_RUNS = 800
_MEASURING_PARTICLES = 400
_MOST_MEASURING_PARTICLES = 10**6
# A genealogy is pruned and unpacked in blocks of at least this many particles.
_BLOCK = 8192


def forecast(settings: Settings, workers: int, memory: int = MAX_BYTES) -> Cost:
    """Predict an estimate, or raise `SettingError` if it is past the limits.

    It performs fewer runs at once to stay within `memory`, down to one at a time.
    """
    check_limits(settings)
    return unchecked_forecast(settings, workers, memory)


def unchecked_forecast(settings: Settings, workers: int, memory: int = MAX_BYTES) -> Cost:
    """Predict an estimate, even one that is past the limits."""
    return with_set_up(settings, runs_cost(settings, workers, memory))


def predict_seconds(settings: Settings, workers: int) -> float:
    """Predict the wall time of an estimate."""
    return unchecked_forecast(settings, workers).seconds


def with_set_up(settings: Settings, *phases: Cost) -> Cost:
    """Predict building the settings' model, and then these phases, which all use it."""
    cost = cost_of(settings)
    set_up = Cost(cost.set_up_seconds(), cost.set_up_bytes())
    return in_sequence([set_up, in_sequence(phases).holding(cost.model_bytes())])


def runs_cost(settings: Settings, workers: int, memory: int) -> Cost:
    """Predict all the runs of an estimate, once its model is built."""
    cost, threads = cost_of(settings), runs_at_once(settings, workers, memory)
    rounds = math.ceil(math.ceil(settings.runs / cost.runs_together()) / threads)
    return Cost(
        seconds=rounds * cost.run_seconds() + settings.runs * _SECONDS_PER_RUN,
        bytes=threads * (cost.bytes() + _BYTES_PER_THREAD) + settings.runs * _BYTES_PER_RUN,
    )


def recording_cost(settings: Settings) -> Cost:
    """Predict recording one run for the player, which stores only the particles that fit."""
    stored = replace(settings, particles=particles_to_record(settings))
    genealogy = _genealogy_cost(stored)
    counting = settings.steps * (_SECONDS_PER_STEP + settings.particles * _COUNTING_SECONDS)
    return _stepped_run_cost(settings).plus(
        genealogy.seconds + counting, genealogy.bytes + 24 * settings.particles
    )


def averaging_cost(settings: Settings) -> Cost:
    """Predict one run that keeps a pruned genealogy, and the mean of its final lattices."""
    strip_cells = settings.rows * settings.strip_width
    stored = settings.particles * _typical_levels(settings)
    unpacking = 2 * min(settings.particles, _BLOCK) * strip_cells + 32 * settings.cells
    genealogy = _genealogy_cost(settings)
    return _stepped_run_cost(settings).plus(
        genealogy.seconds + stored * strip_cells * _AVERAGING_SECONDS_PER_CELL,
        genealogy.bytes + unpacking,
    )


def trace_cost(settings: Settings) -> Cost:
    """Predict one run that keeps its whole history."""
    history = settings.steps * settings.particles * (_strip_bytes(settings) + 12)
    return _stepped_run_cost(settings).plus(0.0, history)


def lattices_cost(settings: Settings, count: int) -> Cost:
    """Predict tracing `count` final particles back through a genealogy, and unpacking them."""
    size = count * (2 * settings.cells + settings.steps * (3 * _strip_bytes(settings) + 16))
    return Cost(size * 2 * _AVERAGING_SECONDS_PER_CELL, size)


def compression_cost(size: int) -> Cost:
    """Predict writing arrays of `size` bytes in all to a compressed file in memory."""
    # NumPy copies the arrays out in chunks of 16 MiB.
    return Cost(size * _COMPRESSING_SECONDS_PER_BYTE, size + 2 * min(size, 2**24))


def close_up_cost(settings: Settings) -> Cost:
    """Predict the cost of recording a small run, with its forward filtering, for Step through."""
    rows = settings.particles * settings.steps * settings.rows
    return Cost(rows * _CLOSE_UP_SECONDS_PER_ROW, rows * (1000 + 200 * 2**settings.strip_width))


def transmission_cost(sampling: Settings, drawing: Settings) -> Cost:
    """Predict one use of the noisy channel, with the mean of the posterior's lattices.

    `drawing` has the settings of the run that draws the input.
    """
    run = averaging_cost(replace(_posterior_run(sampling), resampling="systematic"))
    inferring = run.plus(modelling_seconds(sampling), modelling_bytes(sampling))
    return in_sequence([with_set_up(drawing, _input_cost(drawing)), inferring])


def outputs_cost(
    sampling: Settings, drawing: Settings, workers: int, memory: int, inputs_drawn: float
) -> Cost:
    """Predict `sampling.runs` outputs of the noisy channel, at one signal-to-noise ratio.

    `drawing` has the settings of the runs that draw their inputs, and `inputs_drawn` is the
    fraction of those that must be drawn, and are not already stored.
    """
    threads = outputs_at_once(sampling, drawing, workers, memory)
    one_input, run = _input_cost(drawing), cost_of(_posterior_run(sampling))
    # Threads overlap only in compiled code. NumPy's work on small arrays mostly holds the GIL.
    compiled_drawing = cost_of(drawing).run_seconds()
    compiled = 2 * run.run_seconds() + inputs_drawn * compiled_drawing
    interpreted = (
        _SECONDS_PER_OUTPUT
        + sampling.steps * _SECONDS_PER_CONDITIONAL_STEP
        + modelling_seconds(sampling)
        + inputs_drawn * (one_input.seconds - compiled_drawing)
    )
    size = max(one_input.bytes, run.bytes() + modelling_bytes(sampling)) + _BYTES_PER_THREAD
    return Cost(
        seconds=math.ceil(sampling.runs / threads) * compiled + sampling.runs * interpreted,
        bytes=threads * size + sampling.runs * _BYTES_PER_RUN,
    )


def pilot_cost(lattice: Lattice, methods: Sequence[str], workers: int, memory: int) -> Cost:
    """Predict a plan's pilot runs, roughly, since their sizes depend on what they find."""
    typical = Settings(**vars(lattice), particles=_MEASURING_PARTICLES, runs=_MEASURING_RUNS)
    measuring = min(runs_cost(typical, workers, memory).seconds * len(methods), _MEASURING_SECONDS)
    # On a lattice that one strip can cover, most widths are exact and need no screening.
    screening = min(1, lattice.columns / (2 * MAX_WIDTH)) * sum(
        _SCREENING_SECONDS_WITH_TWIST if METHODS[method].looks_ahead else _SCREENING_SECONDS
        for method in methods
    )
    # A run that would not finish in the time is not started, which bounds N on tall lattices.
    shortest = cost_of(replace(typical, size=(lattice.rows, min(lattice.columns, 12))))
    affordable = _MEASURING_PARTICLES * _MEASURING_SECONDS / shortest.run_seconds()
    largest = replace(typical, particles=math.ceil(min(affordable, _MOST_MEASURING_PARTICLES)))
    return Cost(screening + measuring, _SCREENING_BYTES + runs_cost(largest, workers, memory).bytes)


def rising_particles_cost(
    settings: Settings, counts: Sequence[int], seconds: float, workers: int, memory: int
) -> Cost:
    """Predict estimates at each N in `counts`, for as long as the next fits in `seconds` of CPU.

    The first is always made. The others are not if they would need more than `memory`.
    """
    first, last = (replace(settings, particles=count) for count in (counts[0], counts[-1]))
    one, fixed = cost_of(last), settings.runs * _SECONDS_PER_RUN
    groups = math.ceil(settings.runs / one.runs_together())
    per_particle = groups * one.run_seconds() / last.particles
    spent, made = 0.0, 0
    for count in counts:
        needed = fixed + per_particle * padded(count)
        if made and (spent + needed > seconds or one.bytes() * count / last.particles > memory):
            break
        spent, made = spent + needed, made + 1
    # A run can be quicker than predicted, so allow memory for two more values of N.
    largest = runs_cost(replace(settings, particles=counts[: made + 2][-1]), workers, memory)
    least = runs_cost(first, workers, memory)
    return Cost(
        seconds=max(least.seconds, spent / min(workers, groups)),
        bytes=max(least.bytes, min(largest.bytes, memory)),
    )


def _stepped_run_cost(settings: Settings) -> Cost:
    """Predict one run that is taken a step at a time, with a record of each step."""
    cost, strip = cost_of(settings), _strip_bytes(settings)
    copying = _SECONDS_PER_PARTICLE + _SECONDS_PER_STRIP_WORD * strip / 8
    # Such a run also draws the last strip, which an estimate leaves out.
    running = cost.run_seconds() * (1 + 0.5 / settings.steps)
    record = 21 + strip + 8 * (settings.resampling == "residual")
    return Cost(
        seconds=running + settings.steps * (_SECONDS_PER_STEP + settings.particles * copying),
        # The sampler holds the newest strips, and a record is made while the last is still in use.
        bytes=cost.bytes() + settings.particles * (strip + 2 * record),
    )


def _genealogy_cost(settings: Settings) -> Cost:
    """Predict storing and pruning the genealogy of all the particles of a run."""
    strip, added = _strip_bytes(settings), settings.steps * settings.particles
    # There is a pass each time that the genealogy has grown by half.
    passes = added / max(_BLOCK, settings.particles * max(1, _typical_levels(settings) / 3))
    moving = added * strip / 8 * _PRUNING_SECONDS_PER_STRIP_WORD * (_coalescence(settings) > 0)
    stored = min(added, int(settings.particles * _most_levels(settings)) + _BLOCK)
    return Cost(
        seconds=moving + passes * settings.steps * _PRUNING_SECONDS_PER_LEVEL,
        bytes=stored * (strip + 8) + settings.particles * 24 + settings.steps * 1000,
    )


def _coalescence(settings: Settings) -> float:
    """Return roughly how fast ancestral lines merge, relative to multinomial resampling."""
    rate = 1.0 if settings.resampling == "multinomial" else 0.3
    return rate if settings.ess_threshold == 1 else rate * settings.ess_threshold / 5


def _typical_levels(settings: Settings) -> float:
    """Return the usual size of a pruned genealogy, in multiples of N, by Kingman's coalescent."""
    if not (rate := _coalescence(settings)):
        return settings.steps
    return 1 + 2 / rate * math.log1p(rate * (settings.steps - 1) / 2)


def _most_levels(settings: Settings) -> float:
    """Return the largest size of a genealogy between prunings, in multiples of N."""
    # With any other resampling, equal weights can leave every line alive.
    if _coalescence(settings) < 1:
        return settings.steps
    return min(settings.steps, 1.5 * _typical_levels(settings) + 1)


def _strip_bytes(settings: Settings) -> int:
    """Return the size of one particle's packed strip."""
    return 8 * settings.strip_width * words_for(settings.rows)


def _posterior_run(sampling: Settings) -> Settings:
    """Return settings whose runs cost as much as those of a noisy channel's posterior."""
    # Cells with weights of their own use the general kernel, as any fugacity but 1 does.
    particles = min(MAX_PARTICLES, round(_POSTERIOR_SLOWDOWN * sampling.particles))
    return replace(sampling, method="adapted", fugacity=2.0, particles=particles)


def _input_cost(drawing: Settings) -> Cost:
    """Predict the run that draws one input to the noisy channel, once its model is built."""
    run = _stepped_run_cost(drawing).plus(*_genealogy_cost(drawing))
    return run.plus(*lattices_cost(drawing, 1))
