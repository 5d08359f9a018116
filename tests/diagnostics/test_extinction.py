"""Every interface says correctly whether some runs died, all died, or no lattice is valid."""

import pytest

import capvis
from capvis.ui.widgets.answer import answer_html
from tests.ui.visiting import html, visit

NOTHING_VALID = "No lattice of this size is valid: Z is 0, so there is no capacity."
# Each fails in its own way: in the first column, at the second, and only at the third.
EMPTY = ["forbid:0,1", "forbid:00,01,10,11", "forbid:0.0,0.1,1.0,1.1"]
# Only 2^rows lattices are valid, and no constant one: every row alternates.
ALTERNATING = "forbid:00,11"


@pytest.mark.parametrize("constraint", EMPTY)
@pytest.mark.parametrize("method", ["adapted", "twisted", "bootstrap"])
@pytest.mark.parametrize("fugacity", [1, 2])
def test_when_z_is_0_results_say_so(constraint, method, fugacity):
    lattice = {"size": (3, 9), "constraint": constraint, "fugacity": fugacity}
    result = capvis.estimate(**lattice, particles=20, method=method, seed=1)
    assert (result.capacity, result.interval, result.warnings) == (None, None, (NOTHING_VALID,))
    assert capvis.trace(**lattice, method=method, seed=1).warnings == (NOTHING_VALID,)
    shown = answer_html(result, capvis.reference(**lattice))
    assert NOTHING_VALID in shown and "out of reach" not in shown


@pytest.mark.parametrize("constraint", EMPTY)
@pytest.mark.parametrize("size", [(3, 4), (3, 9)])
def test_when_z_is_0_there_is_no_plan(constraint, size):
    plan = capvis.plan(size, stderr=1e-3, constraint=constraint, seed=1)
    assert (plan.method, plan.warnings) == (None, (NOTHING_VALID,))


def test_commands_and_the_plan_page_say_that_z_is_0(cli):
    for words in ["estimate"], ["plan", "--stderr", "1e-3"]:
        assert NOTHING_VALID in cli(*words, "-M", "3x9", "--constraint", EMPTY[1]).stdout
    assert NOTHING_VALID in html(visit("plan", f"M=3x9&constraint={EMPTY[1]}"))


@pytest.mark.parametrize(
    ("constraint", "alone"),
    [("hard-square", "Valid lattices do exist"), (ALTERNATING, "There may be no valid lattice")],
)
def test_when_every_run_dies_it_claims_no_more_than_it_knows(constraint, alone):
    result = capvis.estimate((60, 3), 5, constraint=constraint, method="bootstrap", seed=1)
    (warning,) = result.warnings
    assert "died in all 10 runs" in warning and alone in warning and "adapted" in warning
    truth = capvis.reference((60, 3), constraint=constraint)
    assert "Valid lattices do exist" in answer_html(result, truth)


def test_dead_runs_are_counted_and_a_larger_n_is_advised(cli):
    given = {"particles": 8, "constraint": ALTERNATING, "method": "bootstrap", "seed": 1}
    result = capvis.estimate((3, 3), **given)
    dead = sum(map(bool, result.died_in_column))
    (warning,) = result.warnings
    assert 0 < dead < 10 and f"died in {dead} of 10 runs" in warning and "Try N = " in warning
    assert "died in" in answer_html(result, capvis.reference((3, 3), constraint=ALTERNATING))
    flags = [word for name, value in given.items() for word in (f"--{name}", value)]
    assert warning in cli("estimate", "-M", 3, *flags).stdout


def test_a_plan_whose_pilot_dies_says_so():
    plan = capvis.plan((60, 20), stderr=1e-3, constraint=ALTERNATING, method="bootstrap", seed=1)
    assert plan.method is None and "Every particle of the pilot died" in plan.warnings[0]
