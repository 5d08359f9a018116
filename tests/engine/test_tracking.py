"""Tests of the bootstrap particle filter, and of the Kalman filter that checks it."""

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from capvis.engine.tracking import SENSOR_SD, STEP_SD, kalman_filter, particle_filter, simulate
from tests.support import assert_mean

# They move away from the start, so that the weights become uneven.
MEASUREMENTS = np.array([2.0, 5.0, 3.5, 7.0, 1.0, 6.0, 8.0])
TIMES = np.arange(1, len(MEASUREMENTS) + 1)
POSITION_COVARIANCE = STEP_SD**2 * np.minimum.outer(TIMES, TIMES)
MEASUREMENT_COVARIANCE = POSITION_COVARIANCE + SENSOR_SD**2 * np.eye(len(TIMES))


def test_the_kalman_filter_agrees_with_the_joint_normal_distribution():
    exact = kalman_filter(MEASUREMENTS)
    joint = multivariate_normal(cov=MEASUREMENT_COVARIANCE)
    assert exact.log_likelihood == pytest.approx(joint.logpdf(MEASUREMENTS))
    for k in TIMES:
        cross = POSITION_COVARIANCE[k - 1, :k]
        gains = np.linalg.solve(MEASUREMENT_COVARIANCE[:k, :k], cross)
        assert exact.means[k - 1] == pytest.approx(gains @ MEASUREMENTS[:k])
        assert exact.standard_deviations[k - 1] ** 2 == pytest.approx(cross[-1] - gains @ cross)


def test_simulated_measurements_follow_the_model():
    rng = np.random.default_rng(1)
    draws = np.array([simulate(len(TIMES), rng)[1] for _ in range(3000)])
    assert_mean(draws * draws[:, -1:], MEASUREMENT_COVARIANCE[-1])


@pytest.mark.parametrize("ess_threshold", [1, 0.6, 0])
def test_the_likelihood_estimate_is_unbiased(ess_threshold):
    rng, exact = np.random.default_rng(2), kalman_filter(MEASUREMENTS)
    runs = [particle_filter(MEASUREMENTS, 8, rng, ess_threshold) for _ in range(2000)]
    ratios = np.exp([run.log_likelihood - exact.log_likelihood for run in runs])
    assert_mean(ratios, 1)
    # Weighted by the likelihood estimate, the final particles are unbiased too.
    last_means = np.array([run.weights[-1] @ run.positions[-1] for run in runs])
    assert_mean(ratios * (last_means - exact.means[-1]), 0)


def test_it_resamples_exactly_when_the_ess_is_low():
    rng = np.random.default_rng(3)
    run = particle_filter(simulate(60, rng)[1], 50, rng, ess_threshold=0.5)
    resampled = (run.parents[1:] != np.arange(50)).any(axis=1)
    np.testing.assert_array_equal(resampled, 1 / (run.weights[:-1] ** 2).sum(axis=1) < 25)
    assert 0 < resampled.sum() < len(resampled)


@pytest.mark.parametrize("ess_threshold", [1, 0])
def test_a_wild_measurement_leaves_the_weights_finite(ess_threshold):
    run = particle_filter(np.array([0, 1e5, 0]), 10, np.random.default_rng(4), ess_threshold)
    assert np.isfinite(run.log_likelihood)
    np.testing.assert_allclose(run.weights.sum(axis=1), 1)
