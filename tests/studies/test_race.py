import numpy as np
import pytest

import capvis
from capvis.running.costs import cost_of
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.studies.race import Measurement, Race, race, ranking, thin_by_time
from capvis.studies.sizes import size_curve

ADAPTED, TREE = (Settings((6, 6), seed=1, method=method) for method in ("adapted", "tree"))


def measurements(times, level):
    return tuple(Measurement(None, time, (level / time, 0, 0)) for time in times)


def test_the_lead_is_the_ratio_at_equal_time():
    (found,) = ranking(
        Race(0.6, {TREE: measurements([2, 20, 200], 7), ADAPTED: measurements([1, 5, 50], 1)})
    )
    assert found == (ADAPTED, TREE, (pytest.approx(7), pytest.approx(50), True))


def test_a_gap_within_the_noise_of_ten_runs_is_not_clear():
    ((_, _, lead),) = ranking(
        Race(0.6, {TREE: measurements([1, 10], 1.5), ADAPTED: measurements([1, 10], 1)})
    )
    assert not lead.clear


def test_the_standings_set_each_against_the_next():
    twisted = Settings((6, 6), seed=1, method="twisted")
    levels = {ADAPTED: 30, TREE: 600, twisted: 1}
    found = ranking(
        Race(0.6, {each: measurements([1, 10], level) for each, level in levels.items()})
    )
    assert [(first, second, lead.ratio) for first, second, lead in found] == [
        (twisted, ADAPTED, pytest.approx(30)),
        (ADAPTED, TREE, pytest.approx(20)),
    ]


def test_of_measurements_that_take_as_long_only_the_last_is_drawn():
    kept = thin_by_time(measurements([1.3, 0.9, 1.2, 1.0, 1.6, 1.5, 3, 6], 1))
    assert [each.seconds for each in kept] == [1.0, 1.5, 3, 6]


def test_curves_that_share_no_time_have_no_lead():
    result = Race(0.6, {TREE: measurements([1, 2], 7), ADAPTED: measurements([3, 4], 1)})
    assert ranking(result) == [(ADAPTED, TREE, None)]


@pytest.mark.parametrize("times, compared", [([8, 16], True), ([20, 40], False)])
def test_the_best_sampler_is_first_though_its_set_up_keeps_it_from_meeting_the_rest(
    times, compared
):
    twisted = Settings((6, 6), seed=1, method="twisted")
    curves = {
        ADAPTED: measurements([1, 10], 1),
        TREE: measurements([1, 5], 100),
        twisted: measurements(times, 1e-5),
    }
    best, rest = ranking(Race(0.6, curves))
    assert (best[:2], rest[:2]) == ((twisted, ADAPTED), (ADAPTED, TREE))
    assert (best[2] is not None) == compared


def test_errors_are_against_the_true_value():
    *_, result = race((ADAPTED, TREE), 0.2, Work())
    for found in result.measurements.values():
        for each in found:
            low, mean, high = each.mse[1], each.mse[0], each.mse[2]
            errors = (each.estimate.log2_z - np.log2(5598861)) / 36
            assert low < mean == pytest.approx(np.mean(errors**2), rel=1e-6) and mean < high


def test_a_twisted_measurement_pays_for_the_whole_set_up():
    twisted = Settings((12, 12), seed=1, method="twisted", runs=50)
    each = next(race((twisted,), 0.2, Work())).measurements[twisted][0]
    assert each.seconds > each.estimate.cpu_seconds / twisted.runs


def test_the_size_curve_falls_to_baxters_constant():
    *_, result = size_curve(Settings((1, 1), particles=20, runs=2), Work())
    assert abs(result.limit.capacity - 0.58789116177534) < result.limit.error < 1e-12
    assert result.truths[4] == capvis.reference(10).capacity
    assert list(result.truths) == sorted(result.truths, reverse=True)


def test_n_stops_rising_at_the_memory_limit_however_much_time_is_left():
    memory = 10**6
    *_, result = race((ADAPTED,), 600, Work(2, memory=memory))
    largest = cost_of(result.measurements[ADAPTED][-1].estimate.settings).bytes()
    assert memory / 4 < largest < memory
