"""A bootstrap particle filter that tracks a moving target, in plain NumPy. Read textbook.py first.

The target starts at 0 and takes a random step at each time. A sensor measures where it is:

    position[k] = position[k - 1] + Normal(0, STEP_SD²)
    measurement[k] = position[k] + Normal(0, SENSOR_SD²)

The filter sees only the measurements. It is the SMC of textbook.py with times in place of columns,
and with the likelihood of the measurements in place of Z. This model is linear and Gaussian, so the
Kalman filter gives the exact answers, against which the particles can be checked.

>>> rng = np.random.default_rng(1)
>>> positions, measurements = simulate(20, rng)
>>> run = particle_filter(measurements, 10_000, rng)
>>> bool(abs(run.log_likelihood - kalman_filter(measurements).log_likelihood) < 0.2)
True
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Reals = NDArray[np.float64]

# The standard deviations of one step of the target, and of a measurement's error.
STEP_SD = 1.0
SENSOR_SD = 3.0


class FilterRun(NamedTuple):
    """A record of one run of the particle filter. Each array has shape (times, particles)."""

    # The logarithm of an unbiased estimate of the likelihood.
    log_likelihood: float
    positions: Reals
    # The weights after each measurement, which sum to 1.
    weights: Reals
    # The index of each particle's parent, among the particles of the time before.
    parents: NDArray[np.int64]


class KalmanResult(NamedTuple):
    """The exact likelihood, and each position's distribution given the measurements up to then."""

    log_likelihood: float
    means: Reals
    standard_deviations: Reals


def simulate(times: int, rng: Generator) -> tuple[Reals, Reals]:
    """Return the positions of a target, and the sensor's measurements of them."""
    positions = rng.normal(0, STEP_SD, times).cumsum()
    return positions, rng.normal(positions, SENSOR_SD)


def particle_filter(
    measurements: Reals, particles: int, rng: Generator, ess_threshold: float = 1
) -> FilterRun:
    """Run the bootstrap filter, resampling whenever the ESS is under `ess_threshold` × N."""
    positions, equal = np.zeros(particles), np.full(particles, 1 / particles)
    weights, log_likelihood, history = equal, 0.0, []
    for measurement in measurements:
        # Resample, unless the weights are still even enough. Then they carry over.
        parents = np.arange(particles)
        if weights is not equal and 1 / (weights @ weights) < ess_threshold * particles:
            parents, weights = np.sort(rng.choice(particles, particles, p=weights)), equal

        # Propagate. Each particle takes a random step, without looking at the measurement.
        positions = positions[parents] + rng.normal(0, STEP_SD, particles)

        # Weigh. Each weight is multiplied by how probable its particle makes the measurement.
        with np.errstate(divide="ignore"):  # a weight that has underflowed to 0 stays 0
            log_weights = np.log(weights) + log_normal_density(measurement, positions, SENSOR_SD**2)
        scale = log_weights.max()
        weights = np.exp(log_weights - scale)  # over the largest, so that they cannot all underflow

        # Update. The old weights summed to 1, so this sum is a weighted mean of the new factors.
        total = weights.sum()
        log_likelihood += np.log(total) + scale
        weights /= total
        history.append((positions, weights, parents))
    return FilterRun(float(log_likelihood), *map(np.array, zip(*history, strict=True)))


def kalman_filter(measurements: Reals) -> KalmanResult:
    """Return the exact answers that `particle_filter` approximates."""
    mean, variance, log_likelihood, history = 0.0, 0.0, 0.0, []
    for measurement in measurements:
        variance += STEP_SD**2
        log_likelihood += float(log_normal_density(measurement, mean, variance + SENSOR_SD**2))
        gain = variance / (variance + SENSOR_SD**2)
        mean, variance = mean + gain * (measurement - mean), (1 - gain) * variance
        history.append((mean, variance**0.5))
    return KalmanResult(log_likelihood, *np.transpose(history))


def log_normal_density(value: float, mean: Reals | float, variance: float) -> Reals:
    """Return the logarithm of the density of a normal distribution at `value`."""
    return -0.5 * ((value - mean) ** 2 / variance + np.log(2 * np.pi * variance))
