import json
import math
import pickle
from functools import cache

import numpy as np
import pytest

import capvis
from capvis.charts.sizes import capacity_by_size
from capvis.output.records import to_json
from capvis.running.work import Work
from capvis.settings import CapacitySettings
from capvis.studies.capacity_by_smc import SCALES, SQUARES, ScaleEstimate, error_and_convergence
from capvis.studies.capacity_methods import more_reliable, run_capacity
from capvis.truth import infinite, squares
from tests.support import capacity_of


@cache
def capacity(constraint, fugacity=1.0, particles=100):
    return run_capacity(CapacitySettings(constraint, fugacity, particles, 1, "smc"), Work())


def by_scale(rng, stderr, left_at):
    """Three scales whose true value is 0, with the noise that their runs would leave."""
    found = []
    for scale in SCALES:
        runs = rng.normal(left_at(scale.short), stderr * math.sqrt(scale.runs), scale.runs)
        found.append(
            ScaleEstimate(runs.mean(), runs.std(ddof=1) / math.sqrt(scale.runs), scale.runs)
        )
    return found


def test_kings_tend_to_the_published_constant():
    # OEIS A247413. The smallest scale is 3.6e-4 off, and the 96×96 lattice itself 4e-3.
    result = capacity("kings")
    assert abs(result.capacity - 0.425076774572) < result.error < 3e-6
    assert result.interval == (result.capacity - result.error, result.capacity + result.error)
    assert not result.warnings
    sides, values = zip(*result.by_size, strict=True)
    assert sides == (6, 12, 24, 48, 96)
    assert values[0] == pytest.approx(math.log2(202841) / 36, abs=1e-4)
    assert [*values, result.capacity] == sorted([*values, result.capacity], reverse=True)


def test_it_prints_briefly_and_pickles():
    result = capacity("kings")
    assert pickle.loads(pickle.dumps(result)) == result
    assert "0.42507" in repr(result) and repr(result).count("\n") < 8


def test_independent_rows_give_the_one_dimensional_capacity():
    # The weights of a row with no 11 grow as the root of x² = x + λ.
    result = capacity("forbid:11", fugacity=2.0)
    assert abs(result.capacity - math.log2(2)) < result.error < 1e-4


@pytest.mark.parametrize("size", [0, 3, 30, 3000])
@pytest.mark.parametrize(
    "shape", [lambda m: math.exp(-m / 2), lambda m: (6 / m) ** 2, lambda m: 6 / m]
)
def test_the_error_covers_whatever_is_left_of_the_finite_size(shape, size):
    rng = np.random.default_rng(1)
    drawn = [by_scale(rng, 1.0, lambda side: size * shape(side)) for _ in range(400)]
    verdicts = [(abs(each[-1].value), *error_and_convergence(each)) for each in drawn]
    # 5% of 400 is 20, with a standard deviation of 4.4: this allows three.
    assert sum(off > error and converges for off, error, converges in verdicts) <= 33
    if size == 3000:
        assert all(off < error for off, error, _ in verdicts)
        assert {converges for *_, converges in verdicts} == {shape(24) < shape(12) / 10}


def test_no_valid_lattice_has_no_capacity():
    result = capacity("forbid:0,11")
    assert (result.capacity, result.error, result.interval) == (None, None, None)
    assert "No 1x2 lattice is valid" in result.warnings[0]
    assert capacity_by_size(result).data.empty


def test_the_interval_holds_where_the_finite_size_is_most_of_the_error():
    # The limit by tensor contraction.
    result = capacity("rwim")
    assert abs(result.capacity - 0.53501515) < result.error and not result.warnings


def test_a_phase_transition_does_not_settle():
    # Hard squares order at a fugacity of about 3.8.
    assert "do not settle" in " ".join(capacity("hard-square", 3.8, 1000).warnings)


def test_zero_capacity_is_suspected_with_no_advice_that_cannot_be_taken():
    # Kato and Zeger: (d, k) run lengths have capacity 0 if k = d + 1.
    result = capacity("rll-1-2")
    said = " ".join(result.warnings)
    assert "may be 0" in said and "strip" not in said and "method" not in said


@pytest.mark.parametrize("constraint", ["kings", "rwim"])
def test_the_default_is_contraction_with_everything_that_smc_gives(constraint):
    result, sampled = capvis.capacity(constraint, particles=7, seed=3), capacity(constraint)
    assert (result.method, sampled.method) == ("contraction", "smc") and not result.warnings
    assert (result.settings.particles, result.settings.seed) == (7, 3)
    assert result.interval[0] < result.capacity < result.interval[1]
    assert dict(result.by_size) == pytest.approx(dict(sampled.by_size), abs=1e-4)
    assert json.loads(to_json(result)).keys() == json.loads(to_json(sampled)).keys()
    assert pickle.loads(pickle.dumps(result)) == result and "contraction" in repr(result)


def test_smc_fills_in_the_sizes_that_contraction_cannot_afford(monkeypatch):
    monkeypatch.setattr(squares, "_MAX_SECONDS", 0)
    alone, filled = (capvis.capacity(method=each, particles=5) for each in ("contraction", "auto"))
    assert alone.capacity == filled.capacity and 96 not in dict(alone.by_size)
    assert tuple(dict(filled.by_size)) == SQUARES
    assert dict(filled.by_size)[24] == pytest.approx(0.596113125859437, abs=1e-4)


def test_the_default_is_smc_where_contraction_is_too_costly(monkeypatch):
    monkeypatch.setattr(infinite, "BUDGET_SECONDS", 0)
    result = capvis.capacity("forbid:1/1", particles=1)
    assert (result.method, result.settings.method, result.warnings) == ("smc", "auto", ())
    assert result.capacity == pytest.approx(0.694242, abs=1e-5)


@pytest.mark.parametrize(
    ("contracted", "sampled", "method", "disagree"),
    [
        # Each is a value, its error, and whether it warns.
        ((0.5, 1e-9, False), (0.5001, 1e-4, False), "contraction", False),
        ((0.5, 1e-9, False), (0.6, 1e-4, True), "contraction", False),
        ((0.5, 1e-9, False), (0.6, 1e-4, False), "smc", True),
        ((0.5, 1e-9, True), (0.5001, 1e-4, False), "smc", False),
        ((0.5, 1e-9, True), (0.5001, 1e-4, True), "contraction", False),
        ((0.5, 1e-9, True), (0.4, 1e-4, False), "contraction", True),
        ((0.0, 1e-9, True), (0.3, 1e-2, True), "smc", True),
        ((0.5, 1e-9, True), (None, None, True), "contraction", False),
        ((None, None, True), (0.5, 1e-4, True), "smc", False),
    ],
)
def test_the_choice_between_the_two_methods(contracted, sampled, method, disagree):
    result = more_reliable(capacity_of("contraction", *contracted), capacity_of("smc", *sampled))
    assert result.method == method
    assert any("at least one is wrong" in text for text in result.warnings) == disagree
