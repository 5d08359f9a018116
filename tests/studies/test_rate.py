import numpy as np
import pytest
from scipy.special import logsumexp, softmax

import capvis
from capvis.engine.noisy.posterior import look_ahead, posterior_model
from capvis.engine.signals import new_signals
from capvis.running.runs import run_batch
from capvis.running.work import Work
from capvis.settings import RateSettings, Settings
from capvis.studies.rate import rate_curve, transmit, unconstrained_rate
from tests.support import all_lattices, assert_mean

CONSTRAINTS = ("hard-square", "hard-hexagon", "kings", "rwim", "rll-2", "rll-3")


def log_likelihoods(received, lattices, snr_db):
    """ln p(y | x) for each x, up to a constant."""
    return -((received - (1.0 - 2.0 * lattices)) ** 2).sum(axis=(1, 2)) * 10 ** (snr_db / 10) / 2


@pytest.mark.parametrize("constraint", CONSTRAINTS)
@pytest.mark.parametrize("width", [1, 2])
def test_p_of_y_is_unbiased_against_brute_force(constraint, width):
    settings = Settings((3, 5), constraint, particles=3, width=width, seed=1)
    received = np.random.default_rng(2).normal(0.3, 1, (3, 5))
    model = posterior_model(settings, -2 * received, look_ahead(settings, -2 * received))
    runs = run_batch(model, settings, range(1500), new_signals())
    likelihoods = log_likelihoods(received, all_lattices((3, 5), constraint), 0)
    # The engine counts in units of the empty lattice's likelihood.
    truth = np.exp(logsumexp(likelihoods) - likelihoods[0])
    assert_mean([2 ** timed.run.log2_z[-1] / truth for timed in runs], 1)


@pytest.mark.parametrize("constraint", ["hard-square", "rwim"])
def test_the_rate_matches_its_definition(constraint):
    lattices, rng, rates = all_lattices((2, 4), constraint), np.random.default_rng(3), []
    for sent in rng.integers(len(lattices), size=6000):
        received = 1.0 - 2.0 * lattices[sent] + rng.normal(size=(2, 4)) * 10 ** (-2 / 20)
        each = log_likelihoods(received, lattices, 2)
        rates.append((each[sent] - logsumexp(each) + np.log(len(each))) / np.log(2) / 8)
    result = capvis.information_rate(
        (2, 4), 2, outputs=1000, particles=64, seed=1, constraint=constraint
    )
    spread = np.hypot(result.stderr, np.std(rates) / np.sqrt(6000))
    assert abs(result.rate - np.mean(rates)) < 4.5 * spread < 0.04


def test_24_by_24_at_0_db():
    """0.322 ± 0.002, by an independent tensor contraction."""
    result = capvis.information_rate(24, 0, outputs=400, particles=100, seed=1)
    assert abs(result.rate - 0.322) < 4 * np.hypot(result.stderr, 0.002)
    assert result.interval[1] - result.rate < 0.003 and not result.warnings


@pytest.mark.parametrize("constraint", CONSTRAINTS)
def test_both_ends_of_the_range(constraint):
    settings = RateSettings((7, 6), 0, 30, 100, 1, constraint)
    drowned, clear = rate_curve(settings, (-30, 40), Work())
    assert -4.5 * drowned.stderr < drowned.rate < unconstrained_rate(-30) + 4.5 * drowned.stderr
    capacity = capvis.reference((7, 6), constraint=constraint).capacity
    assert abs(clear.rate - capacity) < 4.5 * clear.stderr < 1e-3


def test_the_unconstrained_curve_passes_the_known_half_rate_point():
    """Rate 1/2 needs Eb/N0 = 0.187 dB, which is the same SNR."""
    assert unconstrained_rate(0.187) == pytest.approx(0.5, abs=1e-4)


def test_the_picture_is_the_true_posterior():
    shown = transmit(RateSettings((3, 4), 0, particles=100_000, seed=1), new_signals())
    lattices = all_lattices((3, 4))
    chances = softmax(log_likelihoods(shown.received, lattices, 0))
    # 4.5 standard errors, at half the particles.
    np.testing.assert_allclose(shown.posterior, np.average(lattices, 0, chances), atol=0.01)


def test_warnings_and_workers():
    assert "bias" in capvis.information_rate(24, -6, outputs=20, particles=2, seed=1).warnings[0]
    assert capvis.information_rate(6, 0, outputs=1).stderr is None
    rates = {capvis.information_rate(6, 0, outputs=9, seed=0, workers=w).rate for w in (1, 4)}
    assert len(rates) == 1


def test_the_advised_n_is_trusted_and_a_third_of_it_is_not():
    def warnings(particles):
        return capvis.information_rate(24, -6, outputs=100, particles=particles, seed=1).warnings

    needed = int(warnings(4)[0].split("Try N = ")[1].split()[0])
    assert not warnings(needed) and warnings(needed // 3)


@pytest.mark.parametrize(("snr_db", "student"), [(40, 2.262), (0, 1.984)])
def test_the_part_that_dominates_the_error_sets_the_degrees_of_freedom(snr_db, student):
    """Student's 97.5% points for the count's 10 runs, and for 100 outputs."""
    result = capvis.information_rate(8, snr_db, particles=100, seed=1)
    assert (result.interval[1] - result.rate) / result.stderr == pytest.approx(student, abs=1e-3)
