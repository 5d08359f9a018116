import math

import numpy as np
import pytest

import capvis
from capvis.constraints import CONSTRAINTS
from capvis.settings import Lattice
from capvis.truth import contraction, transfer
from capvis.truth.reference import log2_z_by_column
from tests.support import all_lattices

# OEIS A006506, A066864, A063443, A067963 and A202413; rll-3 has no entry, and was computed.
SQUARE_COUNTS = {
    "hard-square": [2, 7, 63, 1234, 55447, 5598861],
    "hard-hexagon": [2, 6, 42, 524, 13322, 647252],
    "kings": [2, 5, 35, 314, 6427, 202841],
    "rwim": [2, 7, 77, 1152, 56549, 3837761],
    "rll-2": [2, 7, 34, 356, 7209, 259651],
    "rll-3": [2, 7, 34, 209, 2509, 53754],
}


@pytest.mark.parametrize("constraint", CONSTRAINTS)
def test_published_counts(constraint):
    counts = [capvis.reference(side, constraint=constraint).count for side in range(1, 7)]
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


@pytest.mark.parametrize("constraint", CONSTRAINTS)
@pytest.mark.parametrize("size", [(1, 7), (7, 1), (3, 5), (5, 3)])
def test_against_brute_force(constraint, size):
    ones = all_lattices(size, constraint).sum(axis=(1, 2))
    assert capvis.reference(size, constraint=constraint).count == len(ones)
    weighted = capvis.reference(size, constraint=constraint, fugacity=2.5)
    assert weighted.log2_z == pytest.approx(math.log2(np.sum(2.5**ones)), abs=1e-12)
    assert weighted.count is None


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


@pytest.mark.parametrize("constraint", ["hard-square", "hard-hexagon", "kings", "rwim", "rll-2"])
def test_contraction_agrees_with_the_transfer_matrix(constraint):
    offsets = CONSTRAINTS[constraint].offsets
    exact = transfer.log_counts(transfer.column_cells(offsets, 6), 8, 1.7)
    np.testing.assert_allclose(contraction.log_counts(offsets, 1.7, 6, 8, 64), exact, rtol=1e-10)


def test_the_stated_error_holds_at_the_phase_transition():
    result = capvis.reference(22, fugacity=3.8)
    finer = contraction.log_counts(CONSTRAINTS["hard-square"].offsets, 3.8, 22, 22, 32)
    assert abs(result.capacity - finer[-1] / math.log(2) / 22**2) <= result.error


def test_hard_squares_reach_40_by_40_at_high_fugacity():
    # The two checkerboards alone give a lower bound.
    result = capvis.reference(40, fugacity=100)
    assert 0 < result.capacity - math.log2(101) / 2 < 0.005


def test_the_curve_by_column_is_the_truth_of_each_narrower_lattice():
    curve = log2_z_by_column(Lattice((5, 7), "rwim"))
    narrower = [capvis.reference((5, columns), constraint="rwim").log2_z for columns in range(1, 8)]
    np.testing.assert_allclose(curve, narrower, rtol=1e-13)


def test_out_of_reach_is_none_with_a_reason():
    result = capvis.reference(200, constraint="rll-3")
    assert (result.capacity, result.log2_z, result.count) == (None, None, None)
    assert "no reference" in result.warnings[0]
