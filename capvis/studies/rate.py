"""The information rate of a uniform constrained input through Gaussian noise.

Y = (−1)^X + noise of variance 1 / SNR. The rate is (log2 Z − H(X | Y)) / cells, where the
equivocation H(X | Y) is the mean of −log2 p(x | y) over the outputs. SMC estimates both Z and the
sum over lattices in p(x | y).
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
from capvis.diagnostics import causes
from capvis.diagnostics.diagnosis import Advice, Diagnosis, diagnoses_of
from capvis.diagnostics.variance import MAX_VARIANCE, MIN_PARTICLES
from capvis.engine.genealogy import Genealogy
from capvis.engine.noisy.posterior import MAX_LOG_ODDS, look_ahead, posterior_model
from capvis.engine.noisy.uniform_lattices import check_inputs, uniform_lattice
from capvis.engine.signals import Signals
from capvis.engine.simd.streams import Purpose, generator, stream
from capvis.engine.simd.vector_math import LN2
from capvis.engine.smc import ParticleSampler
from capvis.running.limits import check_limits, check_work, runs_at_once
from capvis.running.work import Work
from capvis.settings import RateSettings, Settings
from capvis.studies.estimate import Estimate, half_width, run_estimate
from capvis.text import formatting
from capvis.text.results import Result, lattice_row, measured_rows, with_warnings

_CELLS_PER_BATCH = 15_000
_MIN_COUNTING_PARTICLES = 1000
# Inputs are kept for the next SNR while they fit in this many cells.
_KEPT_CELLS = 50_000_000
# The bias that is accepted without a warning, in standard errors.
_TOLERATED_BIAS = 0.25


@dataclass(frozen=True, repr=False)
class Rate(Result):
    """The information that a constrained input carries through noise, with its error bar.

    Attributes
    ----------
    settings : RateSettings
        What was run, with the seed that repeats it.
    rate : float
        The mutual information between the lattice sent and the one received, in bits per cell.
    stderr : float or None
        The standard error of `rate`. None with a single output.
    interval : (float, float) or None
        The 95% interval. Read `warnings` before relying on it.
    seconds : float
        Wall time.
    warnings : tuple of str
        Any reasons not to trust the result. Empty when all is well.
    """

    settings: RateSettings
    rate: float
    stderr: float | None
    interval: tuple[float, float] | None
    seconds: float
    warnings: tuple[str, ...]
    _noiseless: float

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


def counting_settings(settings: RateSettings) -> Settings:
    """Return the settings for counting the valid lattices, with no noise."""
    particles = max(settings.particles, _MIN_COUNTING_PARTICLES)
    return replace(settings.sampling, particles=particles)


def keeps_inputs(settings: RateSettings) -> bool:
    """Return whether the inputs are small enough to store for the next SNR."""
    return settings.sampling.cells * settings.outputs <= _KEPT_CELLS


def run_rate(settings: RateSettings, work: Work) -> Rate:
    """Estimate the information rate at the settings' SNR."""
    (rate,) = rate_curve(settings, (settings.snr_db,), work)
    return rate


def rate_curve(settings: RateSettings, snrs_db: Sequence[float], work: Work) -> Iterator[Rate]:
    """Yield what `run_rate` gives at each SNR. All points use the same inputs and noise."""
    check_inputs(settings.constraint)
    sampling = settings.sampling
    counting = counting_settings(settings)
    check_limits(counting)
    per_point = sampling.cells * sampling.particles * settings.outputs
    check_work(per_point, "cells (size) × particles (N) × outputs")
    work.total = per_point * len(snrs_db) + sampling.cells * counting.particles * counting.runs
    noiseless = run_estimate(counting, work)

    def draw(number: int) -> NDArray[np.uint8]:
        return _input(settings, number, work.signals)

    inputs = cache(draw) if keeps_inputs(settings) else draw
    size = max(1, min(_CELLS_PER_BATCH // sampling.cells, -(-settings.outputs // work.workers)))
    numbers = range(settings.outputs)
    for snr_db in snrs_db:
        point, start = replace(settings, snr_db=snr_db), time.perf_counter()

        def evaluate(batch: range, point: RateSettings = point) -> list[tuple[int, float, float]]:
            return _equivocations(
                point, batch, np.array([inputs(number) for number in batch]), work.signals
            )

        batches = (numbers[first : first + size] for first in numbers[::size])
        found = work.map(
            evaluate,
            batches,
            runs_at_once(replace(sampling, runs=len(numbers)), work.workers, work.memory),
        )
        _, equivocations, variances = np.array(sorted(item for batch in found for item in batch)).T
        seconds = time.perf_counter() - start + noiseless.seconds
        yield _summarise(point, noiseless, equivocations, float(variances.mean()), seconds)


def transmit(settings: RateSettings, signals: Signals) -> Transmission:
    """Return the first of the simulated transmissions, with each cell's posterior probability."""
    sampling = settings.sampling
    sent = _input(settings, 0, signals)
    received = _receive(settings, 0, sent)
    log_odds = _log_odds(settings, received)
    model = posterior_model(sampling, log_odds, look_ahead(sampling, log_odds))
    # Systematic resampling keeps more of the early columns' ancestors, for a smoother picture.
    sampler = ParticleSampler(model, replace(sampling, resampling="systematic"), keep_strips=True)
    steps = sampler.steps(stream(settings.seed, Purpose.OUTPUT), signals)
    genealogy = Genealogy(steps, pinned=0)
    return Transmission(sent, received, genealogy.occupancy(sampler.weights(), settings.size))


def noiseless_rate(rate: Rate) -> float:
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


def _input(settings: RateSettings, number: int, signals: Signals) -> NDArray[np.uint8]:
    return uniform_lattice(
        settings.sampling, generator(settings.seed, Purpose.INPUT, number), signals
    )


def _receive(settings: RateSettings, number: int, sent: NDArray[np.uint8]) -> Reals:
    noise = generator(settings.seed, Purpose.NOISE, number).standard_normal(sent.shape)
    return 1.0 - 2.0 * sent + noise * 10 ** (-settings.snr_db / 20)


def _log_odds(settings: RateSettings, received: Reals) -> Reals:
    return np.clip(-2 * received * 10 ** (settings.snr_db / 10), -MAX_LOG_ODDS, MAX_LOG_ODDS)


def _equivocations(
    settings: RateSettings, numbers: range, sent: NDArray[np.uint8], signals: Signals
) -> list[tuple[int, float, float]]:
    """Return each output's number, its −log2 p(x | y), and the variance of its run's ln Ẑ."""
    sampling = settings.sampling
    received = [_receive(settings, *pair) for pair in zip(numbers, sent, strict=True)]
    log_odds = _log_odds(settings, np.array(received))
    results = []
    for number, cells, odds, ahead in zip(
        numbers, sent, log_odds, look_ahead(sampling, log_odds), strict=True
    ):
        sampler = ParticleSampler(posterior_model(sampling, odds, ahead), sampling)
        run = sampler.run(stream(settings.seed, Purpose.OUTPUT, number), signals)
        results.append((number, float(run.log2_z[-1] - (odds * cells).sum() / LN2), run.variance))
    return results


def _summarise(
    settings: RateSettings,
    noiseless: Estimate,
    equivocations: Reals,
    variance: float,
    seconds: float,
) -> Rate:
    assert noiseless.capacity is not None and noiseless.stderr is not None
    cells = noiseless.settings.cells
    rate = noiseless.capacity - float(equivocations.mean()) / cells
    warnings = tuple(
        replace(each, context="In the count without noise") for each in diagnoses_of(noiseless)
    )
    stderr = interval = None
    if len(equivocations) == 1:
        warnings += (Diagnosis(causes.SingleOutput()),)
    else:
        # At high SNR the equivocation comes from rare bit flips, which a sample may not contain.
        rare_flips = min(
            2 / (cells * len(equivocations)), _unconstrained_equivocation(settings.snr_db)
        )
        noise = math.hypot(
            float(equivocations.std(ddof=1)) / math.sqrt(len(equivocations)) / cells, rare_flips
        )
        stderr = math.hypot(noise, noiseless.stderr)
        # Each part keeps its own degrees of freedom, so whichever dominates sets the interval's.
        half = math.hypot(
            half_width(noise, len(equivocations)),
            half_width(noiseless.stderr, noiseless.settings.runs),
        )
        interval = rate - half, rate + half
        if not noiseless.exact:
            warnings += _bias_warnings(settings, variance, stderr)
    result = Rate(
        settings=settings,
        rate=rate,
        stderr=stderr,
        interval=interval,
        seconds=seconds,
        warnings=(),
        _noiseless=noiseless.capacity,
    )
    return with_warnings(result, warnings)


def _bias_warnings(settings: RateSettings, variance: float, stderr: float) -> tuple[Diagnosis, ...]:
    """Return a warning if the rate's bias may be large beside its standard error.

    The log of an unbiased estimate is low by half its variance, which makes the rate high.
    """
    allowed = min(MAX_VARIANCE, 2 * _TOLERATED_BIAS * stderr * LN2 * settings.sampling.cells)
    if variance <= allowed and settings.particles >= MIN_PARTICLES:
        return ()
    # The variance falls as 1 / N, and the standard error with it a little.
    needed = max(MIN_PARTICLES, 1.5 * settings.particles * variance / allowed)
    advice = Advice.more_particles(settings.particles, needed, "fewer outputs")
    return (Diagnosis(causes.RateBias(settings.particles), advice),)
