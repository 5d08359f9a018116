import math
import re
from itertools import islice

import numpy as np
import pytest

import capvis
from capvis.diagnostics.variance import Outcome
from capvis.settings import Settings
from capvis.studies.estimate import summarise
from tools.interval_coverage import measure_coverage
from tools.random_constraints import random_channels


@pytest.fixture(scope="module")
def channels():
    return list(islice(random_channels(seed=3), 10))


def advised(result):
    return int(re.search(r"Try N = ([\d,]+)", result.warnings[-1])[1].replace(",", ""))


def share_warned(given, particles, seeds):
    results = [capvis.estimate(**given, particles=particles, seed=s, workers=1) for s in seeds]
    return sum(bool(result.warnings) for result in results) / len(results)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"size": 120, "particles": 20}, "too small for this lattice"),
        ({"size": 64, "particles": 100, "fugacity": 8}, "too small for this lattice"),
        ({"size": 60, "particles": 1000, "ess_threshold": 0}, "so little resampling"),
        ({"size": 3, "particles": 9}, "the runs can agree and all be wrong"),
        ({"size": 8, "particles": 500, "method": "tree", "fugacity": 3.1}, "ordered patterns"),
        ({"size": 7, "method": "twisted", "constraint": "rwim", "fugacity": 5}, "ordered patterns"),
        ({"size": (99, 4), "particles": 300, "method": "twisted", "fugacity": 0.01}, "too rare"),
    ],
    ids=str,
)
def test_a_warning_names_its_cause_even_when_two_runs_agree(given, cause):
    for seed in range(10):
        (warning,) = capvis.estimate(**given, runs=2, seed=seed).warnings
        assert cause in warning
        assert ("too small" in warning) != (cause == "ordered patterns")


def test_runs_that_tie_because_nothing_happened_are_not_trusted():
    for seed in range(40):
        result = capvis.estimate(3, 17, seed=seed, method="bootstrap", fugacity=0.01)
        assert result.warnings or result.stderr > 1e-6


@pytest.mark.parametrize(
    ("given", "particles"),
    [
        ({"size": 60}, 20),
        ({"size": (128, 12)}, 20),
        ({"size": 12, "method": "bootstrap"}, 10),
        ({"size": 10, "method": "tree"}, 100),
        ({"size": 24, "constraint": "no-101"}, 10),
    ],
    ids=str,
)
def test_the_advised_n_is_trusted_and_a_third_of_it_is_not(given, particles):
    needed = advised(capvis.estimate(**given, particles=particles, seed=1))
    assert share_warned(given, needed, range(20)) <= 0.25
    assert share_warned(given, needed // 3, range(20)) >= 0.75


def test_the_advice_at_120_is_near_the_500_that_is_trusted():
    assert not capvis.estimate(120, 500, seed=1).warnings
    assert 500 <= advised(capvis.estimate(120, 20, seed=1)) <= 600


def assert_seldom_misses_unwarned(settings, count):
    """Check that at most one interval in ten does, to within 2.5 standard errors."""
    assert measure_coverage(settings, count).missed_unwarned <= 0.1 + 2.5 * math.sqrt(
        0.1 * 0.9 / count
    )


@pytest.mark.parametrize(
    ("size", "patterns", "method", "particles"),
    [
        # Rare fronts have most of the future, and the next column's weights do not show it.
        ((8, 8), "1.0,00/1./.0,..1/10./11.,.01/.../10.,.11/0.1/..1,1./../11/01", "adapted", 100),
        # Among dead ends the twist can settle on the wrong kind of lattice, with even weights.
        ((8, 19), ".1/0.,0./.1/0.,10./..0/.0.", "twisted", 10),
        # The twist is perfect except for patterns that its pilot never met.
        ((15, 4), "1/0,...1/1...", "twisted", 10),
        ((5, 15), "0/./1,.1/1./10,1./10/00,.0./011/..0,0../1../..1", "twisted", 10),
        # Most estimates meet the pattern a few times, or never.
        ((6, 10), "0110/1011/0001/1101", "adapted", 100),
    ],
    ids=str,
)
def test_each_hard_case_is_warned_of_or_covered(size, patterns, method, particles):
    settings = Settings(size, f"forbid:{patterns}", particles=particles, method=method)
    assert_seldom_misses_unwarned(settings, 100)


@pytest.mark.parametrize("method", ["adapted", "twisted", "bootstrap"])
def test_on_random_patterns_few_misses_are_unwarned_and_few_good_runs_warn(channels, method):
    found = [
        measure_coverage(Settings(**vars(lattice), particles=100, method=method), 20)
        for lattice in channels
    ]
    assert np.mean([each.missed_unwarned for each in found]) <= 0.1
    assert max(each.missed_unwarned for each in found) <= 0.1 + 2.5 * math.sqrt(0.1 * 0.9 / 20)
    good = [each.warned for each in found if each.good]
    assert len(good) >= 3 and np.mean(good) <= 0.25


def test_the_error_bar_is_never_much_under_what_the_weights_show():
    """Ten runs that agree by luck. Their weights show a variance of 0.04 each."""
    runs = [Outcome(number, 30 + number * 1e-6, 0.04, None, 0.0) for number in range(10)]
    strict, calibrated = (
        summarise(Settings((6, 6), name, method="twisted"), runs).stderr * 36 * math.log(2)
        for name in ("no-101", "hard-square")
    )
    assert strict == pytest.approx(0.85 * math.sqrt(0.04 / 10)) and calibrated < 1e-6
