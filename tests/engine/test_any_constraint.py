"""Constraints of every kind, against brute force that shares no code with the product."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import capvis
from capvis.constraints import NAMED, constraint_for
from capvis.engine import numpy_filter
from capvis.engine.scratch import unpack
from capvis.engine.signals import new_signals
from capvis.engine.simd.streams import Purpose, stream
from capvis.engine.smc import ParticleSampler
from capvis.engine.trellis import max_width, trellis_for
from capvis.running.forecast import forecast
from capvis.running.runs import prepare, run_batch
from capvis.settings import Settings
from tests.support import assert_mean, lattices_without

SMC_METHODS = ("adapted", "twisted", "bootstrap")
SIZES = [(2, 7), (3, 5), (5, 3), (4, 4), (7, 2), (1, 9)]
# Three 0s in a column need three 1s beside them, which is a dead end.
TRAPPED = "forbid:00,1/1/1"


def random_patterns(rng, count, signs="01."):
    patterns = []
    while len(patterns) < count:
        cells = rng.choice(list(signs), rng.choice([1, 2, 2, 3, 3, 4], 2))
        if (cells != ".").sum() >= 2:
            patterns.append("/".join(map("".join, cells)))
    return tuple(patterns)


def random_case(number):
    rng = np.random.default_rng(number)
    patterns = random_patterns(rng, rng.integers(1, 5))
    constraint = "forbid:" + ",".join(patterns)
    return patterns, Settings(
        SIZES[number % len(SIZES)],
        constraint,
        fugacity=rng.choice([1, 0.6, 1.7]),
        width=max_width(constraint, int(rng.choice([1, 1, 2, 3]))),
        ess_threshold=rng.choice([1, 0.5]),
        seed=number,
    )


def weighed_lattices(size, patterns, fugacity):
    lattices = lattices_without(size, patterns)
    return lattices, fugacity ** lattices.sum(axis=(1, 2)).astype(float)


def runs_of(settings, count):
    model = prepare(settings, new_signals()).model
    return [timed.run for timed in run_batch(model, settings, range(count), new_signals())]


@pytest.mark.parametrize("number", range(36))
def test_every_sampler_counts_what_brute_force_counts(number):
    patterns, settings = random_case(number)
    counts = [
        weighed_lattices((settings.rows, end), patterns, settings.fugacity)[1].sum()
        for end in settings.strip_ends
    ]
    for method in SMC_METHODS:
        runs = runs_of(replace(settings, method=method, particles=400), 60)
        ratios = 2 ** np.array([run.log2_z for run in runs]) / np.where(counts, counts, 1)
        assert ratios.std(axis=0).max() / math.sqrt(len(runs)) < 0.05, "too noisy to show a bias"
        assert_mean(ratios, np.sign(counts))


def run_length_texts(least, most):
    across = ["1" + "." * gap + "1" for gap in range(least)] + ["0" * (most + 1)] * (most > 0)
    return (*across, *("/".join(text) for text in across))


@pytest.mark.parametrize(
    ("patterns", "size", "width"),
    [
        (run_length_texts(1, 4), (3, 9), 1),
        (run_length_texts(1, 4), (7, 4), 3),
        (run_length_texts(1, 7), (2, 11), 2),
        (run_length_texts(2, 7), (3, 11), 1),
        (run_length_texts(2, 7), (10, 3), 2),
        (run_length_texts(0, 7), (2, 9), 1),
        (run_length_texts(4, 0), (6, 5), 4),
        (run_length_texts(7, 0), (3, 12), 1),
        (("1..0...1", "0/./././1", "11/1.", "00.00"), (2, 10), 2),
        (("0/./1/./././0/0", "1.1", "1/1"), (9, 3), 1),
    ],
)
def test_long_patterns_are_counted_as_brute_force_counts_them(patterns, size, width):
    settings = Settings(size, ",".join(patterns), particles=400, width=width)
    counts = [len(lattices_without((size[0], end), patterns)) for end in settings.strip_ends]
    for method in SMC_METHODS:
        runs = runs_of(replace(settings, method=method), 60)
        ratios = 2 ** np.array([run.log2_z for run in runs]) / counts
        assert ratios.std(axis=0).max() / math.sqrt(len(runs)) < 0.05, "too noisy to show a bias"
        assert_mean(ratios, 1)
    assert capvis.reference(size, constraint=settings.constraint).count == counts[-1]


def test_the_tree_sampler_takes_long_patterns_while_its_strips_fit():
    result = capvis.estimate((4, 10), 4000, 4, seed=1, method="tree", constraint="rll-4")
    count = len(lattices_without((4, 10), run_length_texts(4, 0)))
    assert abs(result.capacity - math.log2(count) / 40) < 4.5 * result.stderr < 0.005
    with pytest.raises(ValueError, match=r"tree sampler cannot serve rll-7\. It needs strips 7"):
        capvis.estimate(24, width=7, method="tree", constraint="rll-7")


@pytest.mark.parametrize("constraint", ["rll-2-7", "rll-0-7", "rll-7"])
def test_long_patterns_cross_the_words_of_a_tall_column(constraint):
    rule = constraint_for(constraint)
    trace = capvis.trace((70, 6), 1, 3, seed=3, constraint=constraint)
    (lattice,) = trace.lattices()
    weights = [numpy_filter.filter_forward(rule, lattice[:, :start], 3).nu for start in (0, 3)]
    np.testing.assert_allclose(trace.log2_z, np.cumsum(np.log2(weights)), rtol=1e-12)
    assert not rule.clashes(lattice).any()


@pytest.mark.parametrize("number", range(100, 118))
def test_sampled_lattices_are_valid_and_have_their_weights(number):
    patterns, settings = random_case(number)
    lattices, weights = weighed_lattices(settings.size, patterns, settings.fugacity)
    given = vars(settings) | {"particles": 20_000, "method": SMC_METHODS[number // 6 % 3]}
    del given["runs"]
    trace = capvis.trace(**given)
    if len(lattices) == 0:
        assert not trace.weights.any()
        return
    # One particle in a hundred, so that few of them are relatives.
    drawn = trace.lattices(np.random.default_rng(0).choice(20_000, 200, p=trace.weights))
    places = {lattice.tobytes(): place for place, lattice in enumerate(lattices)}
    assert all(each.tobytes() in places for each in trace.lattices()[trace.weights > 0])
    chances = np.average(lattices, axis=0, weights=weights).ravel()
    for ones, chance in zip(drawn.sum(axis=0).ravel().tolist(), chances, strict=True):
        assert stats.binomtest(ones, len(drawn), min(chance, 1)).pvalue > 1e-6


@pytest.mark.parametrize("method", SMC_METHODS)
@pytest.mark.parametrize("threshold", [0, 1])
@pytest.mark.parametrize("width", [1, 2])
def test_two_particles_that_often_both_die_are_still_unbiased(method, threshold, width):
    settings = Settings(
        (3, 5), TRAPPED, particles=2, width=width, method=method, ess_threshold=threshold
    )
    runs = runs_of(settings, 1000)
    estimates = 2 ** np.array([run.log2_z[-1] for run in runs])
    assert method == "twisted" or width == 2 or (estimates == 0).mean() > 0.01
    assert not any(np.isnan([*run.log2_z, *run.ess, run.variance]).any() for run in runs)
    assert_mean(estimates / len(lattices_without((3, 5), ("00", "1/1/1"))), 1)


@pytest.mark.parametrize("rows", [63, 64, 65, 130])
@pytest.mark.parametrize("width", [1, 2])
def test_tall_strips_weigh_as_the_numpy_filter_does(rows, width):
    """Patterns of 0s that cross from one word of a column into the next, or over its end."""
    rule = constraint_for("forbid:0./../.0/.0, .0/../0., 0/0/0/0, 0.0/.0.")
    trace = capvis.trace((rows, 5), 1, width, seed=3, constraint=rule.name, fugacity=0.2)
    (lattice,) = trace.lattices()
    weights = [
        numpy_filter.filter_forward(rule, lattice[:, :start], min(width, 5 - start), 0.2).nu
        for start in range(0, 5, width)
    ]
    np.testing.assert_allclose(trace.log2_z, np.cumsum(np.log2(weights)), rtol=1e-12)


@pytest.mark.parametrize("method", SMC_METHODS)
@pytest.mark.parametrize(
    ("constraint", "width", "dies_at"),
    [("forbid:0,1", 1, 0), ("forbid:0,11", 1, 1), ("forbid:0,11", 2, 0), ("forbid:0,1111", 1, 3)],
)
def test_a_lattice_with_no_valid_filling_gives_zeros(method, constraint, width, dies_at):
    settings = Settings((5, 7), constraint, particles=20, width=width, method=method)
    assert math.isfinite(forecast(settings, 1).seconds)
    model = prepare(settings, new_signals()).model
    sampler = ParticleSampler(model, settings, keep_strips=True)
    steps = list(sampler.steps(stream(0, Purpose.RUN), new_signals()))
    run = sampler.result()
    assert run.log2_z.tolist() == [0] * dies_at + [-math.inf] * (settings.steps - dies_at)
    assert len(steps) == dies_at + 1
    assert not sampler.weights().any() and not run.ess[dies_at + 1 :].any()
    assert method == "bootstrap" or not unpack(steps[-1].strips, 5).any()


@pytest.mark.parametrize("method", SMC_METHODS)
@pytest.mark.parametrize("signs", ["01", "0011."])
def test_the_largest_constraints_run_a_column_at_a_time(method, signs):
    rng = np.random.default_rng(5)
    patterns = tuple("/".join(map("".join, rng.choice(list(signs), (4, 4)))) for _ in range(64))
    settings = Settings((4, 4), "forbid:" + ",".join(patterns), particles=1000, method=method)
    count = len(lattices_without(settings.size, patterns))
    assert count < 2**16
    assert_mean([2 ** run.log2_z[-1] for run in runs_of(settings, 40)], count)


def test_a_strip_too_wide_is_refused_with_the_widths_that_fit():
    most = max_width("no-isolated-bits", 8)
    assert trellis_for("no-isolated-bits", most).edges
    with pytest.raises(ValueError, match=f"from 1 to {most} for no-isolated-bits"):
        capvis.estimate(12, width=most + 1, constraint="no-isolated-bits")


@pytest.mark.parametrize("constraint", ["no-101", "rll-0-2", "no-2x2-block", "rll-1-3", "rll-0-7"])
def test_a_twist_evens_out_the_weights(constraint):
    adapted, twisted = (
        runs_of(Settings(16, constraint, particles=500, method=method), 1)[0].variance
        for method in ("adapted", "twisted")
    )
    assert adapted / twisted > (3 if constraint == "rll-1-3" else 100)


def test_a_twist_avoids_dead_ends():
    def share_alive(method):
        given = {"constraint": TRAPPED, "method": method, "ess_threshold": 0}
        return (capvis.trace((20, 4), 500, seed=1, **given).weights > 0).mean()

    assert share_alive("twisted") > 0.5 > 0.1 > share_alive("adapted")


@pytest.mark.parametrize("constraint", sorted(NAMED.keys() - {"unconstrained"}))
@pytest.mark.parametrize("fugacity", [0.01, 100])
def test_extreme_fugacities_give_valid_lattices(constraint, fugacity):
    trace = capvis.trace((70, 4), 40, seed=1, constraint=constraint, fugacity=fugacity)
    assert not np.isnan([*trace.log2_z, *trace.ess, *trace.weights]).any()
    assert not constraint_for(constraint).clashes(trace.lattices()[trace.weights > 0]).any()


@pytest.mark.parametrize("number", range(36))
def test_the_reference_counts_what_brute_force_counts(number):
    patterns, settings = random_case(number)
    truth = capvis.reference(settings.size, constraint=settings.constraint)
    assert truth.count == len(lattices_without(settings.size, patterns))
