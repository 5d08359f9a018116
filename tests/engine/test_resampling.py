import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from capvis.engine.resampling import SCHEME_NUMBERS, resample
from capvis.engine.simd.lanes import padded
from capvis.settings import SCHEMES
from tests.support import assert_mean

ALMOST_ONE = 1 - 2.0**-52


@numba.njit
def _resample(scheme, count, weights, points, ancestors, copies):
    resample(scheme, count, weights, points, ancestors, copies, copies[:0])


def ancestors_of(scheme, weights, uniforms):
    count, room = len(weights), padded(len(weights) + 1)
    ancestors, copies = np.zeros((2, room), np.int64)
    weights = np.pad(np.array(weights, float), (0, room - count))
    points = np.resize(np.array(uniforms, float), room)
    _resample(SCHEME_NUMBERS[scheme], count, weights, points, ancestors, copies)
    return ancestors[:count]


@pytest.mark.parametrize("scheme", SCHEMES)
@given(
    weights=st.lists(st.sampled_from([0, 0, 1e-70, 0.1, 1 / 3, 1]), min_size=1, max_size=70).filter(
        any
    ),
    uniforms=st.lists(st.sampled_from([0, 0.3, ALMOST_ONE]), min_size=1, max_size=5),
)
def test_extreme_uniforms_pick_sorted_particles_that_have_weight(scheme, weights, uniforms):
    ancestors = ancestors_of(scheme, weights, uniforms)
    assert np.all(np.diff(ancestors) >= 0)
    assert all(weights[parent] > 0 for parent in ancestors)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_weights_that_add_up_to_just_under_the_last_point(scheme):
    assert ancestors_of(scheme, [0.1] * 10 + [0, 0], [ALMOST_ONE]).max() <= 9


def offspring(scheme, weights, repeats=6000):
    uniforms = np.random.default_rng(1).random((repeats, len(weights) + 1))
    draws = (ancestors_of(scheme, weights, row) for row in uniforms)
    return np.array([np.bincount(draw, minlength=len(weights)) for draw in draws])


@pytest.mark.parametrize("scheme", SCHEMES)
def test_expected_offspring_is_n_times_the_weight(scheme):
    weights = np.random.default_rng(2).exponential(size=37) + 0.1
    assert_mean(offspring(scheme, weights), 37 * weights / weights.sum())


def test_each_scheme_has_its_own_spread():
    weights = np.array([0.5, 1.3, 0.4, 2.6, 0.2])
    counts = {scheme: offspring(scheme, weights) for scheme in SCHEMES}
    assert_mean((counts["multinomial"] - weights) ** 2, weights * (1 - weights / 5))
    assert np.all(np.abs(counts["systematic"] - weights) < 1)
    assert 1 < np.abs(counts["stratified"] - weights).max() < 2
    assert np.all(counts["residual"] >= np.floor(weights))
    assert np.abs(counts["residual"] - weights).max() > 1
