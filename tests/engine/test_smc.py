import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import capvis
from capvis.engine.signals import new_signals
from capvis.engine.simd.streams import Purpose, stream
from capvis.engine.smc import ParticleSampler
from capvis.engine.trellis import max_width
from capvis.running.runs import prepare, run_batch
from capvis.settings import SCHEMES, Lattice, Settings
from capvis.truth.reference import log2_z_by_column
from tests.support import TOUCH, all_lattices, assert_distributed, assert_mean, is_valid

SMC_METHODS = ("adapted", "twisted", "bootstrap")


def assert_unbiased(size, runs=1500, **given):
    """At every step, against the count of the lattice built so far."""
    settings = Settings(size, seed=11, **given)
    model = prepare(settings, new_signals()).model
    log2_z = np.array(
        [t.run.log2_z for t in run_batch(model, settings, range(runs), new_signals())]
    )
    truth = log2_z_by_column(settings.lattice)[np.array(settings.strip_ends) - 1]
    ratios = 2 ** (log2_z - truth)
    assert ratios.std(axis=0).max() / math.sqrt(runs) < 0.05, "too noisy to show a bias"
    assert_mean(ratios, 1)


@pytest.mark.parametrize("method", ["adapted", "twisted"])
@pytest.mark.parametrize("particles", [1, 2, 3])
@pytest.mark.parametrize("width", range(1, 9))
def test_unbiased_for_every_width(method, particles, width):
    assert_unbiased((9, 2 * width + 3), method=method, particles=particles, width=width, runs=800)


@pytest.mark.parametrize("method", SMC_METHODS)
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("threshold", [0, 0.8, 1])
def test_unbiased_for_every_way_to_resample(method, scheme, threshold):
    size = (3, 5) if method == "bootstrap" else (9, 6)
    given = {"method": method, "resampling": scheme, "ess_threshold": threshold}
    assert_unbiased(size, particles=3, runs=2500, **given)


@pytest.mark.parametrize("method", SMC_METHODS)
@pytest.mark.parametrize("constraint", TOUCH)
@pytest.mark.parametrize(("width", "fugacity"), [(1, 1), (2, 2), (3, 0.5)])
def test_unbiased_for_every_constraint(method, constraint, width, fugacity):
    # At fugacity 2 the weights are so uneven that three particles could not show a bias.
    particles = 60 if method == "bootstrap" or fugacity > 1 else 3
    given = {"constraint": constraint, "width": width, "fugacity": fugacity}
    assert_unbiased((5, 7), method=method, particles=particles, **given)


def test_the_check_for_bias_can_fail():
    """Averaging logarithms is biased, and by enough to see."""
    log2_z = capvis.estimate((9, 6), 1, runs=1500, seed=11).log2_z
    with pytest.raises(AssertionError):
        assert_mean(log2_z, capvis.reference((9, 6)).log2_z)


@given(
    size=st.tuples(st.sampled_from([1, 2, 5, 31, 33, 63, 64, 65, 130]), st.integers(1, 12)),
    particles=st.sampled_from([1, 2, 31, 32, 33, 70]),
    width=st.integers(1, 5),
    method=st.sampled_from(SMC_METHODS),
    scheme=st.sampled_from(SCHEMES),
    threshold=st.sampled_from([0, 0.5, 1]),
    constraint=st.sampled_from(list(TOUCH)),
    seed=st.integers(0, 2**64),
)
def test_every_living_lattice_is_valid(
    size, particles, width, method, scheme, threshold, constraint, seed
):
    assume(width <= max_width(constraint, width))
    trace = capvis.trace(
        size,
        particles,
        width,
        seed=seed,
        method=method,
        resampling=scheme,
        ess_threshold=threshold,
        constraint=constraint,
    )
    lattices = trace.lattices()
    assert lattices.shape == (particles, *size)
    assert all(is_valid(each, constraint) for each in lattices[trace.weights > 0][-4:])
    assert trace.weights.sum() == pytest.approx(0 if trace.warnings else 1)
    assert np.all(np.diff(trace.ancestors, axis=1) >= 0)


@pytest.mark.parametrize(
    "given",
    [{}, {"width": 2}, {"method": "twisted"}, {"method": "bootstrap"}, {"ess_threshold": 0}],
    ids=str,
)
def test_sampled_lattices_are_uniform(given):
    """Particles of one run are related, so this takes few from each of many large runs."""
    rng, samples = np.random.default_rng(0), []
    for seed in range(30):
        trace = capvis.trace((3, 4), 40_000, seed=seed, **given)
        samples += list(trace.lattices(rng.choice(40_000, 300, p=trace.weights)))
    assert_distributed(samples, all_lattices((3, 4)))


def test_the_effective_sample_size_belongs_to_the_weights_that_choose_the_parents():
    trace = capvis.trace((2, 2), 999, seed=1, ess_threshold=0)
    endings = np.where(trace.lattices()[:, :, 0].any(axis=1), 2, 3)
    np.testing.assert_allclose(trace.weights, endings / endings.sum())
    np.testing.assert_allclose(trace.ess, [999, endings.sum() ** 2 / (endings**2).sum()])


def test_the_threshold_decides_when_to_resample():
    trace = capvis.trace(20, 200, seed=1, ess_threshold=0.5)
    resampled = (trace.ancestors != np.arange(200)).any(axis=1)
    np.testing.assert_array_equal(resampled, trace.ess[1:] < 100)
    assert 0 < resampled.sum() < 19


def test_children_inherit_their_ancestors_columns():
    trace = capvis.trace((40, 6), 30, seed=4)
    lattices, line = trace.lattices(), np.arange(30)
    for column in range(4, -1, -1):
        line = trace.ancestors[column][line]
        same_cells = (lattices[:, None, :, column] == lattices[None, :, :, column]).all(axis=2)
        np.testing.assert_array_equal(same_cells, line[:, None] == line[None, :])


@pytest.mark.parametrize("constraint", TOUCH)
def test_a_twist_on_an_ordered_lattice_stays_finite(constraint):
    given = {"method": "twisted", "constraint": constraint, "fugacity": 100}
    assert np.isfinite(capvis.estimate((39, 32), 20, runs=2, seed=340, **given).log2_z).all()


def test_twisting_beats_the_paper_by_far_at_equal_n():
    truth = log2_z_by_column(Lattice((30, 30)))[-1]
    paper, twisted = (
        np.mean((capvis.estimate(30, 200, runs=20, seed=1, method=method).log2_z - truth) ** 2)
        for method in ("adapted", "twisted")
    )
    assert paper / twisted > 100_000


def recorded_steps(settings):
    sampler = ParticleSampler(prepare(settings, new_signals()).model, settings, keep_strips=True)
    steps = list(sampler.steps(stream(settings.seed, Purpose.RUN), new_signals()))
    return steps, sampler.run(stream(settings.seed, Purpose.RUN), new_signals())


@pytest.mark.parametrize("method", SMC_METHODS)
@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("threshold", [0, 0.8, 1])
def test_step_records_explain_the_run(method, scheme, threshold):
    given = {"method": method, "resampling": scheme, "ess_threshold": threshold}
    steps, run = recorded_steps(Settings((3, 9), "kings", particles=150, seed=2, **given))
    assert [step.log2_z for step in steps] == run.log2_z.tolist()
    for number, (step, ess) in enumerate(zip(steps, run.ess, strict=True)):
        weights = step.weights
        assert weights.sum() ** 2 / (weights**2).sum() == pytest.approx(ess)
        assert step.resampled == (number > 0 and (threshold == 1 or ess < 150 * threshold))
        children = np.ones(150)
        if step.resampled:
            sure = step.sure_copies if scheme == "residual" else 0
            ends = np.cumsum(150 * weights / weights.sum() - sure)
            drawn = np.searchsorted(ends, step.points * ends[-1])
            children = sure + np.bincount(drawn, minlength=150)
        else:
            assert len(step.points) == len(step.sure_copies) == 0
        np.testing.assert_array_equal(np.bincount(step.ancestors, minlength=150), children)
