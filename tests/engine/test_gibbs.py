import numpy as np
import pytest

import capvis
from tests.support import assert_mean, lattices_without


@pytest.mark.parametrize(
    ("size", "width", "given"),
    [
        ((5, 7), 1, {}),
        ((7, 4), 1, {}),
        ((5, 7), 3, {}),
        ((4, 8), 3, {"fugacity": 2}),
        ((4, 5), 1, {"constraint": "hard-hexagon"}),
        ((4, 5), 2, {"constraint": "rwim"}),
        ((4, 7), 2, {"constraint": "rll-2"}),
        ((2, 70), 1, {"fugacity": 0.05}),
        ((70, 3), 1, {"fugacity": 0.05}),
    ],
    ids=str,
)
def test_long_chains_find_the_truth_on_small_lattices(size, width, given):
    result = capvis.estimate(size, 8000, width, runs=24, seed=1, method="tree", **given)
    assert result.log2_z.std() < 0.05
    assert_mean(result.log2_z, capvis.reference(size, **given).log2_z)


@pytest.mark.parametrize(
    ("patterns", "size", "width"),
    [(("11/11",), (3, 5), 1), (("1./11", "1.1"), (3, 5), 2), (("1.1/.1.", "1/1"), (2, 8), 3)],
)
def test_it_supports_any_patterns_of_ones(patterns, size, width):
    given = {"method": "tree", "constraint": "forbid:" + ",".join(patterns)}
    result = capvis.estimate(size, 8000, width, runs=24, seed=1, **given)
    assert result.log2_z.std() < 0.05
    assert_mean(result.log2_z, np.log2(len(lattices_without(size, patterns))))


def test_it_warns_where_its_runs_agree_and_are_all_wrong():
    result = capvis.estimate(60, 2000, seed=1, method="tree")
    assert result.interval[0] > capvis.reference(60).capacity
    assert "all read high" in result.warnings[0]


def test_a_run_does_not_depend_on_those_beside_it():
    few, many = (capvis.estimate(6, 300, runs=n, seed=1, method="tree").log2_z for n in (2, 25))
    np.testing.assert_allclose(few, many[:2], rtol=1e-14)


def test_refusals_say_what_would_work():
    with pytest.raises(ValueError, match="at least 3"):
        capvis.estimate(10, width=2, method="tree", constraint="rll-3")
    with pytest.raises(ValueError, match="no trace"):
        capvis.trace(10, method="tree")
