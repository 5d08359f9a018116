"""Contraction of the infinite lattice: its values, and the guard for each way that it can fail."""

import math

import pytest

from capvis.constraints import constraint_for
from capvis.diagnostics import causes, contraction
from capvis.diagnostics.diagnosis import diagnoses_of
from capvis.engine.signals import Stopped
from capvis.running.work import Work
from capvis.studies.capacity_by_contraction import contract_capacity
from capvis.truth import checkpoint, infinite
from capvis.truth.infinite import Contraction, refine_contraction, remaining_error
from capvis.truth.site_tensor import bulk_site


def contracted(constraint, fugacity=1.0):
    *_, result = contract_capacity(constraint, fugacity, Work(1))
    return result


def causes_of(result):
    return {type(each.cause) for each in diagnoses_of(result)}


@pytest.fixture
def small_bonds(monkeypatch):
    """Stop at the second bond dimension, which is quick and leaves an error to be covered."""
    monkeypatch.setattr(infinite, "BONDS", infinite.BONDS[:2])


@pytest.mark.parametrize(
    ("constraint", "value", "decimals"),
    [
        # Published: log2 of OEIS A085850, A085851 and A247413.
        ("hard-square", 0.58789116177534, 14),
        ("hard-hexagon", 0.480767622407, 12),
        ("kings", 0.425076774572, 12),
        # From a separate implementation of CTMRG.
        ("rwim", 0.535015151532, 12),
        ("rll-2", 0.4454886974, 10),
        ("rll-0-2", 0.8163899917, 10),
        ("no-101", 0.679118183935, 12),
        # Independent columns with no 11 grow as the golden ratio.
        ("forbid:1/1", math.log2((1 + math.sqrt(5)) / 2), 14),
    ],
)
def test_known_values(constraint, value, decimals):
    result = contracted(constraint)
    assert abs(result.capacity - value) <= result.error + 10**-decimals
    assert result.error < 1e-9 and not result.warnings


def test_merging_leaves_few_states():
    bonds = {name: bulk_site(constraint_for(name).patterns).bonds for name in ("rwim", "rll-2-7")}
    assert bonds == {"rwim": (2, 3), "rll-2-7": (8, 8)}


def test_lattices_with_a_period_are_contracted_in_blocks():
    # Single cells give a steady 0.327 from one start. The value is from a separate implementation.
    *_, found = refine_contraction(constraint_for("rll-1-3").patterns, 1.0)
    assert found.period == 2 and not contraction.contraction_causes(found)
    assert abs(found.value - 0.29997952) < found.error + 1e-8 < 1e-6


def test_the_larger_of_two_phases_is_chosen_and_the_other_reported():
    # Every lattice that obeys forbid:00,0.0,0/0, whose capacity is 0.498012, obeys this too.
    result = contracted("forbid:0011,1100,0101,1010,1001,101/.0.,00/11,11/00")
    assert result.capacity == pytest.approx(0.498012, abs=1e-6)
    assert causes_of(result) == {contraction.SeveralPhases} and "0.465" in result.warnings[0]


@pytest.mark.parametrize(("in_blocks", "expected"), [(0.4, 0.5), (0.6, 0.6)])
def test_the_larger_of_two_phases_is_chosen_across_block_sizes(monkeypatch, in_blocks, expected):
    def made_up(site, period, fugacity, budget):
        yield Contraction(0.5 if period == 1 else in_blocks, 1e-9, 16, period, (), period == 1)

    monkeypatch.setattr(infinite, "_increase_bond", made_up)
    result = contracted("kings")
    assert result.capacity == expected and bool(result.warnings) == (expected == 0.5)


def test_a_start_that_breaks_down_is_not_forgotten():
    # One start reaches 0.33 and then diverges. The others freeze, and converge to exactly 0.
    rule = constraint_for("forbid:10/10,11/00,..1/00.,001/0..,1.1/.0.,.0/.0/1.,00/0./1.,1./.0/1.")
    assert next(refine_contraction(rule.patterns, 1.0)).oscillates


@pytest.mark.parametrize(
    ("constraint", "fugacity", "value"),
    [
        # Square ice (Lieb).
        ("forbid:11/00,00/11,10/10,01/01", 1.0, 1.5 * math.log2(4 / 3)),
        # Hard squares as they order. From exact cylinders of 8 to 18 cells, extrapolated in 1/L².
        ("hard-square", 3.796255, 1.14204035),
    ],
)
def test_the_error_covers_a_critical_point(small_bonds, constraint, fugacity, value):
    result = contracted(constraint, fugacity)
    assert 1e-7 < abs(result.capacity - value) <= result.error < 1e-3
    assert (contraction.BondNotConverged in causes_of(result)) == (result.error > 1e-5)


@pytest.mark.parametrize("power", [0.02, 0.2, 1, 3])
def test_the_error_covers_any_power_of_the_bond_dimension(power):
    first, second, third = (bond**-power for bond in (16, 32, 64))
    assert third < remaining_error(second - third, first - second) < 30 * third


@pytest.mark.parametrize("constraint", ["forbid:01", "forbid:00,10/0.,10/00,11/01"])
def test_zero_capacity_is_in_the_interval_and_is_suspected(constraint):
    # Under the first, each row is a run of 1s and then of 0s. The second lingers near 0.00001.
    result = contracted(constraint)
    assert result.interval[0] == 0 and causes.CapacityMayBeZero in causes_of(result)


def test_large_bonds_are_refused_before_any_step(monkeypatch):
    monkeypatch.delattr(infinite.ctmrg, "grow")
    result = contracted(
        "forbid:1..1/.0../..1./1..1,0..1/1.../...0/.11.,1.0./...1/0.../..11,.1../0.0./.1.0/1...,"
        "..1./.0.1/1.../0..0,0.../..0./.1../1.1."
    )
    assert result.capacity is None and causes_of(result) == {contraction.TooManyStates}


def test_stopping_the_job_stops_a_contraction_within_a_step():
    work, calls, shares = Work(1), [], []

    def stop_at_the_fiftieth_call():
        calls.append(None)
        if len(calls) == 50:
            work.stop()

    token = checkpoint.set(stop_at_the_fiftieth_call)
    try:
        with pytest.raises(Stopped):
            list(contract_capacity("knights", 1.0, work, shares.append))
    finally:
        checkpoint.reset(token)
    assert len(calls) == 50 and 0 < shares[-1] < 0.1


@pytest.mark.filterwarnings("error")
def test_a_start_that_overflows_is_dropped_quietly():
    result = contracted("forbid:000,0.01,1.00,1110,0/0/0,0/./0/1,1/./0/0,1/1/1/0")
    assert causes.CapacityMayBeZero in causes_of(result)
