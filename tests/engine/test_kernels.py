import numba
import numpy as np
import pytest

import capvis
from capvis.constraints import NAMED
from capvis.engine import numpy_filter
from capvis.engine.genealogy import Genealogy
from capvis.engine.model import build_model
from capvis.engine.signals import new_signals
from capvis.engine.simd import streams, vector_math
from capvis.engine.simd.lanes import LANES, load, store
from capvis.engine.smc import ParticleSampler
from capvis.engine.trellis import trellis_for
from capvis.running.runs import prepare
from capvis.settings import Settings
from tests.support import TOUCH, all_lattices, assert_distributed


@numba.njit
def _log_and_exp(values, results):
    store(results, (0, 0), vector_math.log(load(values, (0, 0))))
    store(results, (1, 0), vector_math.exp(load(values, (1, 0))))


@numba.njit
def _draw(state, results):
    for row in range(len(results)):
        store(results, (row, 0), streams.uniform(state))


@numba.njit
def _fill(state, results):
    streams.fill_uniform(state, results, 0.25)


def test_log_and_exp_are_good_to_rounding():
    values = np.array([np.geomspace(1e-300, 1e300, LANES), np.linspace(-169, 700, LANES)])
    results = np.zeros_like(values)
    _log_and_exp(values, results)
    np.testing.assert_allclose(results, [np.log(values[0]), np.exp(values[1])], rtol=1e-13)


def test_each_lane_is_numpys_sfc64():
    state = streams.stream(5, streams.Purpose.RUN)
    peer = np.random.SFC64()
    peer.state = peer.state | {"state": {"state": state[:, 7].copy()}}
    results = np.zeros((50, LANES))
    _draw(state, results)
    np.testing.assert_array_equal(results[:, 7], (peer.random_raw(50) >> 12) * 2.0**-52)


@pytest.mark.parametrize("constraint", ["hard-square", "hard-hexagon", "kings", "rwim"])
def test_the_numpy_filter_counts_what_brute_force_counts(constraint):
    lattices = all_lattices((4, 4), constraint)
    for start in lattices[:: len(lattices) // 7, :, :2]:
        endings = (lattices[:, :, :2] == start).all(axis=(1, 2)).sum()
        assert numpy_filter.filter_forward(NAMED[constraint], start, 2).nu == endings


@pytest.mark.parametrize("constraint", ["hard-square", "hard-hexagon", "kings", "rwim"])
@pytest.mark.parametrize(
    ("rows", "width", "fugacity"),
    [(7, 1, 1), (64, 1, 1), (65, 1, 1), (200, 1, 1), (130, 1, 0.3), (70, 3, 1), (9, 6, 2.5)],
)
def test_the_kernels_weigh_as_the_numpy_filter_does(constraint, rows, width, fugacity):
    """With one particle, Ẑ is the product of its weights."""
    size = rows, 3 * width + 1
    trace = capvis.trace(size, 1, width, seed=3, constraint=constraint, fugacity=fugacity)
    (lattice,) = trace.lattices()
    weights = [
        numpy_filter.filter_forward(
            NAMED[constraint], lattice[:, :start], min(width, size[1] - start), fugacity
        ).nu
        for start in range(0, size[1], width)
    ]
    np.testing.assert_allclose(trace.log2_z, np.cumsum(np.log2(weights)), rtol=1e-12)


def lattices_and_history(model, settings, **changes):
    """Run with these changes to the model's tables."""
    usual, last = (tables._replace(**changes) for tables in (model.usual, model.last))
    sampler = ParticleSampler(model._replace(usual=usual, last=last), settings, keep_strips=True)
    rng = streams.stream(1, streams.Purpose.RUN)
    genealogy = Genealogy(sampler.generations(rng, new_signals()))
    lattices = genealogy.lattices(np.arange(settings.particles), settings.size)
    return lattices, sampler.population.history


@pytest.mark.parametrize("size", [(1, 7), (64, 9), (65, 11), (1024, 6)])
def test_the_special_kernel_for_three_columns_draws_what_the_tables_draw(size):
    settings = Settings(size, particles=50, width=3)
    model = build_model(settings)
    assert model.usual.triples
    general = lattices_and_history(model, settings, triples=False)
    np.testing.assert_equal(lattices_and_history(model, settings), general)


@pytest.mark.parametrize("method", ["adapted", "twisted"])
@pytest.mark.parametrize(("constraint", "width"), [("kings", 1), ("rll-0-2", 2), ("rll-1-3", 3)])
def test_drawing_by_lane_and_by_state_give_the_same_lattices(method, constraint, width):
    settings = Settings((200, 7), constraint, 2, particles=50, width=width, method=method, seed=1)
    model = prepare(settings, new_signals()).model
    by_lane = lattices_and_history(model, settings, draw_by_lane=True)
    assert np.isfinite(by_lane[1]).all()
    np.testing.assert_equal(lattices_and_history(model, settings, draw_by_lane=False), by_lane)


def test_filling_an_array_draws_what_single_calls_draw():
    one_by_one, at_once = (streams.stream(5, streams.Purpose.RUN) for _ in range(2))
    expected, results = np.zeros((2, 50, LANES))
    _draw(one_by_one, expected)
    _fill(at_once, results)
    np.testing.assert_array_equal(results[::-1], expected / 4)
    np.testing.assert_array_equal(at_once, one_by_one)


@pytest.mark.parametrize("constraint", TOUCH)
@pytest.mark.parametrize(("size", "fugacity"), [((8, 1), 1), ((4, 3), 1), ((3, 2), 2)])
def test_one_strip_is_drawn_exactly(constraint, size, fugacity):
    trace = capvis.trace(size, 40_000, 3, seed=1, constraint=constraint, fugacity=fugacity)
    lattices = all_lattices(size, constraint)
    assert_distributed(trace.lattices(), lattices, float(fugacity) ** lattices.sum(axis=(1, 2)))


@pytest.mark.parametrize("fugacity", [1, 1 + 1e-9])
def test_tall_columns_have_the_right_density_across_words(fugacity):
    rows, count = 150, 40_000
    fillings = [1, 1]
    while len(fillings) < rows + 2:
        fillings.append(fillings[-1] + fillings[-2])
    chances = np.array([fillings[r] * fillings[rows - 1 - r] / fillings[-1] for r in range(rows)])
    cells = capvis.trace((rows, 1), count, seed=2, fugacity=fugacity).lattices()[:, :, 0]
    standard_errors = np.sqrt(chances * (1 - chances) / count)
    assert np.all(np.abs(cells.mean(axis=0) - chances) < 4.5 * standard_errors)


@pytest.mark.parametrize(("width", "fugacity"), [(1, 1), (1, 100), (8, 100), (8, 0.01)])
def test_the_tallest_strip_does_not_overflow(width, fugacity):
    size = 1024, width
    estimate = capvis.estimate(size, 1, width, runs=1, fugacity=fugacity)
    truth = capvis.reference(size, fugacity=fugacity)
    assert estimate.capacity == pytest.approx(truth.capacity, rel=1e-11)


def test_states_are_the_valid_rows_only():
    assert [len(trellis_for("hard-square", w).degree) for w in (1, 2, 3, 8)] == [2, 3, 5, 55]


def test_tables_leave_out_duplicate_states():
    # Under (0,2) a 1 begins no pattern, so the state after it is the state at the bottom edge.
    assert len(trellis_for("rll-0-2", 1).degree) == 4
    assert len(build_model(Settings(8, "rll-0-2")).usual.degree) == 3
    # A twist remembers six rows. Under a 1 the sixth is never read, and 8 states become 5.
    twisted = prepare(Settings(20, method="twisted", seed=1), new_signals()).model
    assert len(twisted.usual.degree) == 13 + 5
