import math
import pickle
from functools import cache

import numpy as np
import pytest

from capvis.charts.sizes import capacity_by_size
from capvis.running.work import Work
from capvis.settings import CapacitySettings
from capvis.studies.capacity import SCALES, ScaleEstimate, error_and_convergence, run_capacity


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
    # The limit by tensor contraction, as benchmarks/capacities.py finds it.
    result = capacity("rwim")
    assert abs(result.capacity - 0.53501518) < result.error and not result.warnings


def test_a_phase_transition_does_not_settle():
    # Hard squares order at a fugacity of about 3.8.
    assert "do not settle" in " ".join(capacity("hard-square", 3.8, 1000).warnings)


def test_zero_capacity_is_suspected_with_no_advice_that_cannot_be_taken():
    # Kato and Zeger: (d, k) run lengths have capacity 0 if k = d + 1.
    result = capacity("rll-1-2")
    said = " ".join(result.warnings)
    assert "may be 0" in said and "strip" not in said and "method" not in said
