import math

import numpy as np
import pytest

import capvis
from capvis.constraints import constraint_for, constraint_of
from capvis.constraints.patterns import pattern_of
from capvis.settings import Lattice
from capvis.truth import contraction
from capvis.truth.reference import _contract, log2_z_by_column
from capvis.truth.transfer import build_transfer
from capvis.truth.window import build_dense_transfer

# OEIS A006506, A066864, A063443, A067963 and A202413; rll-3 has no entry, and was computed.
SQUARE_COUNTS = {
    "hard-square": [2, 7, 63, 1234, 55447, 5598861],
    "hard-hexagon": [2, 6, 42, 524, 13322, 647252],
    "kings": [2, 5, 35, 314, 6427, 202841],
    "rwim": [2, 7, 77, 1152, 56549, 3837761],
    "rll-2": [2, 7, 34, 356, 7209, 259651],
    "rll-3": [2, 7, 34, 209, 2509, 53754],
    # A188767, A050974, A139810 and A141243. The rest were computed by an independent program.
    "no-101": [2, 16, 240, 7868, 738031, 186969392],
    "rll-0-2": [2, 16, 265, 16561, 3157010, 1828904402],
    "no-2x2-block": [2, 15, 417, 42176, 15701273, 21418970801],
    "knights": [2, 16, 94, 1365, 55213, 3368146],
    "no-isolated-bits": [2, 16, 480, 51744, 20066816],
    "rll-1-3": [2, 7, 63, 236, 2148, 30118],
    "rll-1-2": [2, 7, 12, 22, 49, 90],
    "forbid:0,11": [1, 0, 0],
    "unconstrained": [2, 2**4, 2**9],
}


def random_constraint(rng, box, patterns, fewest, most):
    def pattern():
        places = rng.permutation(box[0] * box[1])[: rng.integers(fewest, most + 1)].tolist()
        return pattern_of((*divmod(place, box[1]), int(rng.integers(2))) for place in places)

    return constraint_of(pattern() for _ in range(patterns))


def ones_of_valid_lattices(rule, size):
    cells = size[0] * size[1]
    every = (np.arange(2**cells)[:, None] >> np.arange(cells) & 1).reshape(-1, *size)
    return every[~rule.clashes(every).any(axis=(1, 2))].sum(axis=(1, 2))


@pytest.mark.parametrize("constraint", SQUARE_COUNTS)
def test_published_counts(constraint):
    sides = range(1, len(SQUARE_COUNTS[constraint]) + 1)
    counts = [capvis.reference(side, constraint=constraint).count for side in sides]
    assert counts == SQUARE_COUNTS[constraint]


@pytest.mark.parametrize(
    ("size", "constraint", "count"),
    [
        ((3, 4), "hard-square", 227),  # A089934
        ((6, 4), "hard-square", 36787),
        ((5, 7), "hard-square", 3729091),
        (10, "hard-square", 2030049051145980050),
        (16, "hard-square", 18396766424410124752958806046933947217821482942),
        ((2, 3), "rwim", 19),  # A228683
        ((3, 2), "rwim", 17),
    ],
)
def test_published_rectangles_and_large_counts(size, constraint, count):
    assert capvis.reference(size, constraint=constraint).count == count


@pytest.mark.parametrize("size", [(1, 7), (6, 1), (3, 4), (4, 3), (2, 6)])
def test_every_method_agrees_with_brute_force_on_random_patterns(size):
    rng, totals = np.random.default_rng(size), set()
    # Some of the patterns are too large to fit.
    box = [min(4, side + 1) for side in size]
    for _ in range(12):
        rule = random_constraint(rng, box, rng.integers(1, 6), 2, 4)
        ones = ones_of_valid_lattices(rule, size)
        total = np.sum(2.5**ones)
        totals.add(total)
        assert capvis.reference(size, constraint=rule.name).count == len(ones)
        weighted = capvis.reference(size, constraint=rule.name, fugacity=2.5)
        assert (2**weighted.log2_z if total else weighted.count) == pytest.approx(total, rel=1e-12)
        rows, columns = size
        matrices = (
            build_transfer(rule.patterns, rows, 10**4),
            build_dense_transfer(rule.patterns, rows),
        )
        for matrix in filter(None, matrices):
            assert matrix.exact_count(columns) == len(ones), rule.name
            assert np.exp(matrix.log_counts(columns, 2.5)[-1]) == pytest.approx(total, rel=1e-12)
        if total and contraction.effort(rule.patterns, 1, 1) < math.inf:
            found = contraction.log_counts(rule.patterns, 2.5, rows, columns, 64)
            assert np.exp(found[-1]) == pytest.approx(total, rel=1e-9), rule.name
    assert len(totals) > 4


def test_a_window_carries_between_its_digits():
    patterns = constraint_for("no-101").patterns
    count = build_dense_transfer(patterns, 5).exact_count(70)
    assert count == build_transfer(patterns, 5, 10**4).exact_count(70) > 2**200


@pytest.mark.parametrize(("side", "size"), [(3, (8, 9)), (4, (7, 6))])
def test_the_largest_sets_have_exact_counts_on_narrow_lattices(side, size):
    rule = random_constraint(np.random.default_rng(1), (side, side), 64, 7, 9)
    result = capvis.reference(size, constraint=rule.name)
    assert result.error == 0 and 2**20 < result.count < 2 ** (size[0] * size[1])


@pytest.mark.parametrize(("size", "words"), [((1, 2), "valid:"), (900, "valid, nor any larger")])
def test_no_valid_lattice_is_a_count_of_zero(size, words):
    result = capvis.reference(size, constraint="forbid:0,11", fugacity=2)
    assert (result.count, result.capacity, result.log2_z) == (0, None, None)
    assert f"No 1x2 lattice is {words}" in result.warnings[0] in repr(result)
    assert log2_z_by_column(Lattice((3, 3), "forbid:0,11")).tolist() == [0, -np.inf, -np.inf]


@pytest.mark.parametrize(("side", "fugacity"), [(200, 100), (300, 12)])
def test_a_column_whose_weight_is_beyond_floating_point(side, fugacity):
    result = capvis.reference(side, constraint="unconstrained", fugacity=fugacity)
    assert result.log2_z == pytest.approx(side**2 * math.log2(1 + fugacity), rel=1e-13)


def test_a_reference_prints_briefly():
    assert "5598861" in repr(capvis.reference(6))
    assert len(repr(capvis.reference((4, 1024)))) < 200


@pytest.mark.parametrize(
    ("size", "fugacity", "capacity"),
    [
        (24, 1, 0.596113125859437),  # from A006506
        (30, 1, 0.594443088791868),
        (60, 1, 0.591141481032497),  # by an independent contraction
        (10, 0.5, 0.400458332215106),  # arXiv:2205.03718
        (10, 3.8, 1.178966167282798),
    ],
)
def test_published_capacities(size, fugacity, capacity):
    result = capvis.reference(size, fugacity=fugacity)
    assert abs(result.capacity - capacity) <= result.error <= 1e-11


@pytest.mark.parametrize("size", [(16, 64), (64, 16)])
def test_exact_integers_reach_16_by_64(size):
    assert isinstance(capvis.reference(size).count, int)


def test_the_largest_lattices_tend_to_baxters_constant():
    large, half, small = (capvis.reference(size) for size in (1024, (512, 1024), 512))
    per_cell = (large.log2_z - 2 * half.log2_z + small.log2_z) / 512**2
    assert per_cell == pytest.approx(0.58789116177534, abs=1e-11)
    assert large.error <= 1e-11


@pytest.mark.parametrize("constraint", ["hard-hexagon", "kings", "rwim", "rll-2", "no-101"])
def test_contraction_agrees_with_the_transfer_matrix(constraint):
    patterns = constraint_for(constraint).patterns
    exact = build_transfer(patterns, 6, 10**4).log_counts(8, 1.7)
    np.testing.assert_allclose(contraction.log_counts(patterns, 1.7, 6, 8, 64), exact, rtol=1e-10)


@pytest.mark.parametrize("constraint", ["forbid:10,00/.1,10/1.", "forbid:11,1./00,1./01"])
def test_contraction_reports_truncation_errors_that_grow(constraint):
    exact = capvis.reference((80, 10), constraint=constraint)
    found = _contract(constraint_for(constraint).patterns, 1.0, 80, 10)
    assert found is None or abs(found.log_z[-1] / math.log(2) / 800 - exact.capacity) <= found.error


def test_the_stated_error_holds_at_the_phase_transition():
    result = capvis.reference(22, fugacity=3.8)
    finer = contraction.log_counts(constraint_for("hard-square").patterns, 3.8, 22, 22, 32)
    assert abs(result.capacity - finer[-1] / math.log(2) / 22**2) <= result.error


def test_hard_squares_reach_40_by_40_at_high_fugacity():
    # The two checkerboards alone give a lower bound.
    result = capvis.reference(40, fugacity=100)
    assert 0 < result.capacity - math.log2(101) / 2 < 0.005


def test_the_curve_by_column_is_the_truth_of_each_narrower_lattice():
    curve = log2_z_by_column(Lattice((5, 7), "rwim"))
    narrower = [capvis.reference((5, columns), constraint="rwim").log2_z for columns in range(1, 8)]
    np.testing.assert_allclose(curve, narrower, rtol=1e-13)


def test_no_isolated_bits_reach_60_by_60():
    result = capvis.reference(60, constraint="no-isolated-bits")
    sampled = capvis.estimate(60, 100, constraint="no-isolated-bits", method="twisted", seed=1)
    assert abs(result.capacity - sampled.capacity) < 4.5 * sampled.stderr and result.error < 1e-6


def test_out_of_reach_is_none_with_a_reason():
    result = capvis.reference(200, constraint="rll-3")
    assert (result.capacity, result.log2_z, result.count) == (None, None, None)
    assert "no reference" in result.warnings[0]


def test_an_estimated_error_is_not_printed_as_a_bound():
    printed = repr(capvis.reference(24))
    assert "about" in printed and "under" not in printed


def test_a_contraction_that_has_nearly_converged_takes_one_more_bond():
    """The expected value is from release 1.1.0, whose tensors differed; its error was 4e-5."""
    result = capvis.reference(60, constraint="no-101")
    assert result.error < 2e-5 and abs(result.capacity - 0.68705115) < 4e-5
