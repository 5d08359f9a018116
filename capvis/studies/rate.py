"""The information rate of a uniform constrained input through Gaussian noise.

Y = (−1)^X + noise of variance 1 / SNR. The rate is (log2 Z − H(X | Y)) / cells, where the
equivocation H(X | Y) is the mean of −log2 p(x | y) over the outputs. SMC estimates Z, draws each
input x with an importance weight, and bounds each −log2 p(x | y) from both sides. The rate uses the
middle of the bounds, and its interval covers both.
"""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from capvis.arrays import Reals
from capvis.constraints import constraint_for
from capvis.diagnostics import causes
from capvis.diagnostics.diagnosis import Diagnosis, diagnoses_of
from capvis.diagnostics.noisy import about_count, diagnose_bias, diagnose_inputs, with_one_advice
from capvis.diagnostics.variance import has_many_dead_ends
from capvis.engine.genealogy import Genealogy, max_stored_particles
from capvis.engine.noisy.belief_propagation import MAX_LOG_ODDS, look_ahead
from capvis.engine.noisy.inputs import Input, draw_input
from capvis.engine.noisy.posterior import Posterior
from capvis.engine.signals import Signals
from capvis.engine.simd.lanes import LANES
from capvis.engine.simd.streams import Purpose, generator, stream
from capvis.engine.simd.vector_math import LN2
from capvis.engine.smc import ParticleSampler
from capvis.running.costs import OUTPUT_BATCH_CELLS
from capvis.running.limits import cells_sampled, check_limits, check_work, outputs_at_once
from capvis.running.runs import prepare
from capvis.running.work import Work
from capvis.settings import RateSettings, Settings
from capvis.studies.estimate import Estimate, half_width, run_estimate
from capvis.text import formatting
from capvis.text.results import Result, lattice_row, measured_rows, with_warnings

_MIN_COUNTING_PARTICLES = 1000
# Inputs are kept for the next SNR while they fit in this many cells.
_KEPT_CELLS = 50_000_000
# Under a calibrated constraint, an input's ln Ẑ has a variance under 0.1 with a particle for this
# many cells.
_CELLS_PER_INPUT_PARTICLE = 256


@dataclass(frozen=True, repr=False)
class Rate(Result):
    """The information that a constrained input carries through noise, with its error bar.

    Attributes
    ----------
    settings : RateSettings
        What was run, with the seed that repeats it.
    rate : float or None
        The mutual information between the lattice sent and the one received, in bits per cell.
        None if no lattice is valid, or if the sampler found none.
    stderr : float or None
        The standard error of `rate`. None with no rate, or with a single output.
    interval : (float, float) or None
        The 95% interval, widened by a bound on the bias. Read `warnings` before relying on it.
    seconds : float
        Wall time.
    warnings : tuple of str
        Any reasons not to trust the result. Empty when all is well.
    """

    settings: RateSettings
    rate: float | None
    stderr: float | None
    interval: tuple[float, float] | None
    seconds: float
    warnings: tuple[str, ...]
    _noiseless: float | None

    def _rows(self) -> dict[str, str]:
        settings = self.settings
        outputs = formatting.plural(settings.outputs, "output")
        return (
            lattice_row(settings.size, settings.constraint)
            | {"SNR": f"{settings.snr_db:g} dB"}
            | measured_rows("Rate", self.rate, self.stderr, self.interval)
            | {"Sampler": f"N = {settings.particles:,}, {outputs}, seed {settings.seed}"}
            | {"Time": formatting.duration(self.seconds)}
        )


class Transmission(NamedTuple):
    """One use of the channel: the lattice sent, the values received, and the posterior."""

    sent: NDArray[np.uint8]
    received: Reals
    # The estimated probability of a 1 in each cell, given all that was received.
    posterior: Reals


class _Output(NamedTuple):
    """What the rate needs of one output: its input's weight, and its equivocation's bounds."""

    number: int
    log2_weight: float
    low: float
    high: float


def counting_settings(settings: RateSettings) -> Settings:
    """Return the settings for counting the valid lattices, with no noise."""
    sampling = settings.sampling
    # A twist that is fitted among many dead ends can steer away from the lattices that matter.
    method = "adapted" if has_many_dead_ends(sampling) else "twisted"
    particles = max(settings.particles, _MIN_COUNTING_PARTICLES)
    return replace(sampling, particles=particles, method=method)


def input_settings(settings: RateSettings) -> Settings:
    """Return the settings of the runs that draw the inputs. They use the count's model."""
    counting, particles = counting_settings(settings), settings.particles
    if constraint_for(settings.constraint).calibrated:
        particles = counting.cells // _CELLS_PER_INPUT_PARTICLE
    wanted = replace(counting, particles=max(particles, LANES), runs=settings.outputs)
    return replace(wanted, particles=max_stored_particles(wanted))


def keeps_inputs(settings: RateSettings) -> bool:
    """Return whether the inputs are small enough to store for the next SNR."""
    return settings.sampling.cells * settings.outputs <= _KEPT_CELLS


def run_rate(settings: RateSettings, work: Work) -> Rate:
    """Estimate the information rate at the settings' SNR."""
    (rate,) = rate_curve(settings, (settings.snr_db,), work)
    return rate


def rate_curve(settings: RateSettings, snrs_db: Sequence[float], work: Work) -> Iterator[Rate]:
    """Yield what `run_rate` gives at each SNR. All points use the same inputs and noise."""
    sampling = replace(settings.sampling, runs=settings.outputs)
    counting, drawing = counting_settings(settings), input_settings(settings)
    check_limits(counting)
    check_work(cells_sampled(sampling), "cells (size) × particles (N) × outputs")
    draws = 1 if keeps_inputs(settings) else len(snrs_db)
    work.total = (
        cells_sampled(counting)
        + draws * cells_sampled(drawing)
        + 2 * len(snrs_db) * cells_sampled(sampling)
    )
    prepared = work.call(lambda: prepare(counting, work.signals))
    noiseless = run_estimate(counting, work, prepared)

    def draw(number: int) -> Input | None:
        return draw_input(prepared.model, drawing, number, work.signals)

    inputs = cache(draw) if keeps_inputs(settings) else draw
    size = max(1, min(OUTPUT_BATCH_CELLS // sampling.cells, -(-settings.outputs // work.workers)))
    numbers = range(0 if noiseless.capacity is None else settings.outputs)
    threads = outputs_at_once(sampling, drawing, work.workers, work.memory)
    for snr_db in snrs_db:
        point, start = replace(settings, snr_db=snr_db), time.perf_counter()

        def evaluate(batch: range, point: RateSettings = point) -> list[_Output]:
            drawn = {number: found for number in batch if (found := inputs(number))}
            return _outputs(point, drawn, work.signals) if drawn else []

        batches = (numbers[first : first + size] for first in numbers[::size])
        outputs = sorted(each for batch in work.map(evaluate, batches, threads) for each in batch)
        seconds = time.perf_counter() - start + noiseless.seconds
        yield _summarise(point, noiseless, outputs, seconds)


def transmit(settings: RateSettings, signals: Signals) -> Transmission | None:
    """Return one transmission with each cell's posterior probability, or None if a run dies."""
    sampling, drawing = settings.sampling, input_settings(settings)
    sent = draw_input(prepare(drawing, signals).model, drawing, 0, signals)
    if sent is None:
        return None
    received = _receive(settings, 0, sent.cells)
    log_odds = _log_odds(settings, received)
    model = Posterior(sampling, log_odds, look_ahead(sampling, log_odds)).model
    # Systematic resampling keeps more of the early columns' ancestors, for a smoother picture.
    sampler = ParticleSampler(model, replace(sampling, resampling="systematic"), keep_strips=True)
    steps = sampler.steps(stream(settings.seed, Purpose.OUTPUT), signals)
    genealogy = Genealogy(steps, pinned=0)
    if sampler.result().log2_z[-1] == -np.inf:
        return None
    return Transmission(sent.cells, received, genealogy.occupancy(sampler.weights(), settings.size))


def noiseless_rate(rate: Rate) -> float | None:
    """Return the estimated noiseless capacity, from which the equivocation was subtracted."""
    return rate._noiseless


def unconstrained_rate(snr_db: float) -> float:
    """Return the information rate of independent, equally likely bits through the same noise."""
    return 1 - _unconstrained_equivocation(snr_db)


def _unconstrained_equivocation(snr_db: float) -> float:
    snr = 10 ** (snr_db / 10)
    noise = np.linspace(-12, 12, 2401)
    density = np.exp(-(noise**2) / 2)
    return float(
        np.average(np.logaddexp(0, -2 * snr - 2 * snr**0.5 * noise), weights=density) / LN2
    )


def _receive(settings: RateSettings, number: int, sent: NDArray[np.uint8]) -> Reals:
    noise = generator(settings.seed, Purpose.NOISE, number).standard_normal(sent.shape)
    return 1.0 - 2.0 * sent + noise * 10 ** (-settings.snr_db / 20)


def _log_odds(settings: RateSettings, received: Reals) -> Reals:
    return np.clip(-2 * received * 10 ** (settings.snr_db / 10), -MAX_LOG_ODDS, MAX_LOG_ODDS)


def _outputs(settings: RateSettings, inputs: dict[int, Input], signals: Signals) -> list[_Output]:
    """Send these inputs, given by number, and bound each one's −log2 p(x | y)."""
    sampling = settings.sampling
    received = [_receive(settings, number, sent.cells) for number, sent in inputs.items()]
    log_odds = _log_odds(settings, np.array(received))
    results = []
    for (number, sent), odds, ahead in zip(
        inputs.items(), log_odds, look_ahead(sampling, log_odds), strict=True
    ):
        bounds = Posterior(sampling, odds, ahead).bounds(sent.cells, number, signals)
        results.append(_Output(number, sent.log2_weight, *bounds))
    return results


class _Equivocation(NamedTuple):
    """The weighted mean of the outputs' equivocations, in bits per cell, and its errors."""

    mean: float
    stderr: float
    # Half the gap between the two bounds, which is the most that the mean's bias can be.
    bias: float
    # The effective sample size of the inputs' weights.
    effective: float


def _average(settings: RateSettings, outputs: Sequence[_Output]) -> _Equivocation:
    """Average the outputs by self-normalised importance sampling."""
    _, log2_weights, low, high = np.array(outputs).T
    weights = np.exp2(log2_weights - log2_weights.max())
    weights /= weights.sum()
    effective = float(1 / (weights**2).sum())
    cells = settings.sampling.cells
    middles, half_gaps = (high + low) / 2 / cells, (high - low) / 2 / cells
    mean = float(weights @ middles)
    # This is the delta method, with Bessel's correction for the effective sample size.
    variance = ((weights * (middles - mean)) ** 2).sum() * effective / max(effective - 1, 1)
    # At high SNR the equivocation comes from rare bit flips, which a sample may not contain.
    rare_flips = min(2 / (cells * effective), _unconstrained_equivocation(settings.snr_db))
    stderr = math.hypot(math.sqrt(variance), rare_flips)
    return _Equivocation(mean, stderr, max(0.0, float(weights @ half_gaps)), effective)


def _summarise(
    settings: RateSettings, noiseless: Estimate, outputs: Sequence[_Output], seconds: float
) -> Rate:
    """Combine the count and the outputs into a rate, with its error bar and warnings."""
    found: list[Diagnosis | None] = list(map(about_count, diagnoses_of(noiseless)))
    rate = stderr = interval = None
    if noiseless.capacity is not None and not outputs:
        found.append(diagnose_inputs(settings, 0))
    elif noiseless.capacity is not None:
        assert noiseless.stderr is not None
        lost = _average(settings, outputs)
        rate = noiseless.capacity - lost.mean
        found.append(diagnose_inputs(settings, lost.effective))
        if len(outputs) == 1:
            found.insert(0, Diagnosis(causes.SingleOutput()))
        else:
            stderr = math.hypot(lost.stderr, noiseless.stderr)
            # Each part keeps its own degrees of freedom, so the larger sets the interval's.
            half = lost.bias + math.hypot(
                half_width(lost.stderr, max(2, round(lost.effective))),
                half_width(noiseless.stderr, noiseless.settings.runs),
            )
            interval = rate - half, rate + half
            found.append(diagnose_bias(settings, lost.bias, stderr))
    result = Rate(
        settings=settings,
        rate=rate,
        stderr=stderr,
        interval=interval,
        seconds=seconds,
        warnings=(),
        _noiseless=noiseless.capacity,
    )
    return with_warnings(result, with_one_advice([each for each in found if each]))
