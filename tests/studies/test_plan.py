import numpy as np
import pytest

import capvis
from capvis.running import costs
from capvis.running.work import Work
from capvis.settings import Lattice, PlanSettings, Settings
from capvis.studies.check import check_settings
from capvis.studies.pilot import Profile, run_pilots
from capvis.studies.plan import recommend

SIZE = (60, 60)


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    """A made-up machine. The pilot's length depends on its speed, so no real clock may set that."""
    monkeypatch.setattr(costs, "_time_kernel", lambda settings: 1e-7 * 6**settings.width)


@pytest.fixture
def profiles():
    return [
        Profile(Settings(SIZE, width=width), 30 / width, 30 / width, measured=True)
        for width in range(1, 9)
    ]


def test_a_target_is_met_at_the_least_cost(profiles):
    plan = recommend(PlanSettings(SIZE, stderr=1e-6), profiles, 2)
    assert 0.9e-6 < plan.stderr <= 1e-6
    assert (plan.width, plan.warnings) == (1, ())


def test_a_budget_is_nearly_spent(profiles):
    assert 8 < recommend(PlanSettings(SIZE, seconds=10), profiles, 2).seconds <= 10


def test_a_loose_target_still_gets_an_error_bar_that_can_be_trusted(profiles):
    plan = recommend(PlanSettings(SIZE, stderr=0.1), profiles, 2)
    given = {"particles": plan.particles, "width": plan.width, "runs": plan.runs}
    assert check_settings(Settings(SIZE, **given), profiles, 2).sound
    assert capvis.estimate(SIZE, **given, seed=1).warnings == ()


@pytest.mark.parametrize(
    ("goal", "words"), [({"stderr": 1e-13}, "would take"), ({"seconds": 0.01}, "takes")]
)
def test_out_of_reach_says_what_it_would_take(profiles, goal, words):
    (warning,) = recommend(PlanSettings(SIZE, **goal), profiles, 2).warnings
    assert "out of reach" in warning and words in warning


def test_verdicts_give_their_reason(profiles):
    few = check_settings(Settings(SIZE, particles=20), profiles, 2)
    assert not few.sound and "N = 20 is too small" in few.text and "Try N = 98 " in few.text
    wide = check_settings(Settings(SIZE, width=8), profiles, 2)
    assert wide.sound and "W = 1 would reach the same error" in wide.text


@pytest.mark.parametrize("method", ["adapted", "twisted"])
def test_the_pilot_predicts_the_spread_of_runs(method):
    """Two spreads, of 400 runs and of 300: their ratio has a standard error of 0.055."""
    profile = run_pilots(Lattice((16, 14)), (method,), 1, Work(1))[0]
    observed = capvis.estimate((16, 14), 200, runs=300, seed=1, method=method)
    assert profile.stderr(200, 300) / observed.stderr == pytest.approx(1, abs=4.5 * 0.055)


def test_the_method_can_be_restricted_on_any_constraint():
    plan = capvis.plan(8, stderr=1e-3, method="tree", constraint="rll-2", seed=1)
    assert plan.method == "tree" and plan.width >= 2 and np.isfinite(plan.seconds + plan.bytes)


def test_a_method_that_can_never_be_trusted_gets_no_plan():
    plan = capvis.plan((4, 12), stderr=1e-3, method="tree", fugacity=8, seed=1)
    assert plan.particles is None and plan.warnings[0].startswith("Out of reach")


def test_a_lattice_that_fits_one_strip_is_planned_exactly():
    assert capvis.plan((20, 3), stderr=1e-15).stderr == 0


@pytest.mark.parametrize("goal", [{}, {"stderr": 1e-3, "seconds": 1}])
def test_it_takes_one_goal(goal):
    with pytest.raises(ValueError, match="either stderr"):
        capvis.plan(10, **goal)


def test_a_width_that_was_only_screened_is_taken_if_it_is_clearly_better(profiles):
    def width_chosen(variance):
        screened = Profile(Settings(SIZE, width=2), variance, variance)
        return recommend(PlanSettings(SIZE, stderr=1e-7), [profiles[0], screened], 2).width

    # On the made-up machine, a run at W = 2 takes three times as long as at W = 1.
    assert (width_chosen(30 / 3.6), width_chosen(30 / 6)) == (1, 2)


def test_a_plan_allows_for_the_minimum_error_of_a_perfect_twist():
    lattice = {"size": (3, 30), "constraint": "forbid:11/11"}
    plan = capvis.plan(**lattice, stderr=1e-6, method="twisted", seed=1)
    given = {"particles": plan.particles, "width": plan.width, "runs": plan.runs}
    result = capvis.estimate(**lattice, **given, method="twisted", seed=1)
    assert result.stderr == pytest.approx(plan.stderr) and plan.stderr <= 1e-6
