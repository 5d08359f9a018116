from dataclasses import replace

import numpy as np
import pytest
from scipy.special import softmax

import capvis
from capvis.constraints import NAMED
from capvis.diagnostics import causes
from capvis.diagnostics.diagnosis import diagnoses_of
from capvis.engine.signals import new_signals
from capvis.running.work import Work
from capvis.settings import RateSettings
from capvis.studies import rate
from capvis.studies.rate import rate_curve, transmit, unconstrained_rate
from tests.support import all_lattices, lattices_without


def log_likelihoods(received, lattices, snr_db):
    """ln p(y | x) for each x, up to a constant."""
    return -((received - (1.0 - 2.0 * lattices)) ** 2).sum(axis=(1, 2)) * 10 ** (snr_db / 10) / 2


def assert_matches_enumeration(size, patterns, snr_db, outputs, most_error):
    """Assert that the rate agrees with its definition, summed over every valid lattice."""
    lattices, rng, rates = lattices_without(size, patterns), np.random.default_rng(3), []
    for sent in rng.integers(len(lattices), size=4000):
        received = 1.0 - 2.0 * lattices[sent] + rng.normal(size=size) * 10 ** (-snr_db / 20)
        each = log_likelihoods(received, lattices, snr_db)
        rates.append((each[sent] - np.logaddexp.reduce(each)) / np.log(2) / received.size)
    truth = np.mean(rates) + np.log2(len(lattices)) / received.size
    constraint = "forbid:" + ",".join(patterns)
    result = capvis.information_rate(
        size, snr_db, outputs=outputs, particles=32, seed=1, constraint=constraint, workers=1
    )
    spread = np.hypot(result.stderr, np.std(rates) / np.sqrt(len(rates)))
    assert abs(result.rate - truth) < 4.5 * spread < most_error


@pytest.mark.parametrize(
    ("size", "patterns"),
    [
        ((2, 4), ("11", "1./.1", ".1/1.")),
        ((3, 4), ("101", "1/0/1", "000")),
        ((2, 7), ("11", "1/1", "00000")),
    ],
)
def test_the_rate_matches_its_definition(size, patterns):
    assert_matches_enumeration(size, patterns, 2, outputs=500, most_error=0.05)


def test_the_weights_correct_inputs_that_are_far_from_uniform(monkeypatch):
    """One untwisted particle draws all 1s, which is one of 82 lattices, in a quarter of runs."""
    counting, drawing = rate.counting_settings, rate.input_settings
    monkeypatch.setattr(
        rate, "counting_settings", lambda asked: replace(counting(asked), method="adapted")
    )
    monkeypatch.setattr(rate, "input_settings", lambda asked: replace(drawing(asked), particles=1))
    patterns = "10/1.", "1./10", "01/.1", ".1/01"
    assert_matches_enumeration((2, 4), patterns, -2, outputs=600, most_error=0.06)


def test_24_by_24_at_0_db():
    """0.322 ± 0.002, by an independent tensor contraction."""
    result = capvis.information_rate(24, 0, outputs=400, particles=100, seed=1)
    assert abs(result.rate - 0.322) < 4 * np.hypot(result.stderr, 0.002)
    assert result.interval[1] - result.rate < 0.003 and not result.warnings


@pytest.mark.parametrize("constraint", [*NAMED, "rll-2-7"])
def test_both_ends_of_the_range(constraint):
    settings = RateSettings((5, 9), 0, 20, 100, 1, constraint)
    drowned, clear = rate_curve(settings, (-30, 40), Work())
    assert -4.5 * drowned.stderr < drowned.rate < unconstrained_rate(-30) + 4.5 * drowned.stderr
    capacity = capvis.reference((5, 9), constraint=constraint).capacity
    assert abs(clear.rate - capacity) <= 4.5 * clear.stderr + 1e-12 < 2e-3


def test_the_unconstrained_curve_passes_the_known_half_rate_point():
    """Rate 1/2 needs Eb/N0 = 0.187 dB, which is the same SNR."""
    assert unconstrained_rate(0.187) == pytest.approx(0.5, abs=1e-4)


def test_the_picture_is_the_true_posterior():
    shown = transmit(RateSettings((3, 4), 0, particles=100_000, seed=1), new_signals())
    lattices = all_lattices((3, 4))
    chances = softmax(log_likelihoods(shown.received, lattices, 0))
    # 4.5 standard errors, at half the particles.
    np.testing.assert_allclose(shown.posterior, np.average(lattices, 0, chances), atol=0.01)


def causes_of(result):
    return [type(each.cause) for each in diagnoses_of(result)]


def test_one_output_has_no_error_bar_and_workers_change_nothing():
    assert capvis.information_rate(6, 0, outputs=1).stderr is None
    rates = {capvis.information_rate(6, 0, outputs=9, seed=0, workers=w).rate for w in (1, 4)}
    assert len(rates) == 1


def test_a_large_bias_widens_the_interval_and_the_advised_n_removes_it():
    def run(particles):
        return capvis.information_rate(
            (20, 24), -12, outputs=20, particles=particles, seed=1, constraint="knights"
        )

    few = run(2)
    assert causes_of(few) == [causes.RateBias] and few.interval[1] - few.rate > 3 * few.stderr
    enough = run(int(diagnoses_of(few)[0].advice.particles))
    assert not enough.warnings and few.interval[0] < enough.rate < few.interval[1]


def test_uneven_inputs_warn_and_several_warnings_advise_one_n():
    result = capvis.information_rate(24, -12, outputs=30, particles=2, seed=1, constraint="rll-2-4")
    assert {causes.UnevenInputs, causes.RateBias} <= set(causes_of(result))
    assert " ".join(result.warnings).count("Try") == 1


def test_the_twist_does_not_lock_on_to_one_periodic_lattice():
    """Plain belief propagation does here, and the bounds are then far apart."""
    result = capvis.information_rate(
        24, -9, outputs=20, particles=100, seed=1, constraint="rll-1-3"
    )
    assert result.interval[1] - result.rate < 0.02


@pytest.mark.parametrize(
    ("constraint", "cause"),
    [
        ("forbid:0,11", causes.NothingToSend),
        ("forbid:0011,1100,0101,1010,1001,101/.0.,00/11,11/00", causes.AllRunsDied),
    ],
)
def test_with_no_lattice_to_send_there_is_no_rate(constraint, cause):
    settings = RateSettings((40, 12), 0, 5, 20, 1, constraint)
    (result,) = rate_curve(settings, [0], Work())
    assert result.rate is None and causes_of(result) == [cause] and "none" in repr(result)
    assert transmit(settings, new_signals()) is None


def test_there_is_no_rate_if_the_count_succeeds_but_every_input_dies(monkeypatch):
    monkeypatch.setattr(rate, "draw_input", lambda *arguments: None)
    result = capvis.information_rate(4, 0, outputs=3)
    assert result.rate is None and causes_of(result) == [causes.UnevenInputs]


@pytest.mark.parametrize(("snr_db", "student"), [(40, 2.262), (0, 1.984)])
def test_the_part_that_dominates_the_error_sets_the_degrees_of_freedom(snr_db, student):
    """Student's 97.5% points for the count's 10 runs, and for 100 outputs."""
    result = capvis.information_rate(8, snr_db, particles=100, seed=1)
    assert (result.interval[1] - result.rate) / result.stderr == pytest.approx(student, abs=0.02)
