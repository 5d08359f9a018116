"""The tasks' predictions, against counted allocations and on a machine of fixed speed."""

import tracemalloc
from collections import deque
from collections.abc import Iterator
from dataclasses import replace

import pytest

from capvis.running import costs
from capvis.running.work import Work
from capvis.settings import RateSettings, Settings
from capvis.ui.jobs import tasks
from capvis.ui.jobs.limits import MAX_JOB_BYTES

WIDE = Settings((8, 16), particles=150_000, width=4, runs=1)
UNRESAMPLED = Settings((70, 20), particles=20_000, runs=2, ess_threshold=0)


def peak_bytes(task, work):
    tracemalloc.start()
    try:
        result = task.run(work)
        if isinstance(result, Iterator):
            deque(result, maxlen=1)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    "task",
    [
        tasks.EstimateTask(WIDE),
        tasks.EstimateTask(Settings((40, 9), "knights", particles=50, method="twisted")),
        tasks.ExploreTask(WIDE),
        tasks.ExploreTask(replace(WIDE, particles=400_000, resampling="residual")),
        tasks.ExploreTask(replace(WIDE, size=(4, 24), width=2, particles=400_000, ess_threshold=0)),
        tasks.ExploreTask(UNRESAMPLED),
        tasks.LatticeSamplesTask(UNRESAMPLED),
        tasks.LatticeSamplesTask(Settings((130, 40), particles=20_000)),
        tasks.ArchiveTask(Settings((6, 7), particles=30_000)),
        tasks.ArchiveTask(Settings((64, 64), particles=20_000)),
        tasks.TransmissionTask(RateSettings((64, 48), 0, outputs=1, particles=2000)),
        tasks.RateTask(RateSettings((90, 70), 0, outputs=2, particles=20)),
        tasks.RateTask(RateSettings((20, 30), 0, 2, 3000, 1, "no-isolated-bits")),
    ],
    ids=lambda task: type(task).__name__,
)
def test_predicted_memory_is_a_close_upper_bound(task, monkeypatch):
    # These allow for what tracemalloc does not see, and would hide an error on so small a job.
    monkeypatch.setattr(tasks, "_BASE_BYTES", 0)
    monkeypatch.setattr(tasks, "_ALLOCATOR_SHARE", 0)
    predicted = task.cost(1, MAX_JOB_BYTES).bytes
    assert predicted / 4 < peak_bytes(task, Work(1, memory=MAX_JOB_BYTES)) <= predicted


def test_a_recording_that_would_pass_the_limit_is_predicted_to():
    """At N = 6 million this run's recording peaks at over 1,400 MB."""
    assert tasks.ExploreTask(replace(WIDE, particles=6 * 10**6)).cost(2, MAX_JOB_BYTES).bytes > 14e8
    assert tasks.ExploreTask(replace(WIDE, particles=10**6)).cost(2, MAX_JOB_BYTES).bytes < 4e8


@pytest.mark.parametrize("sampling", [{}, {"resampling": "systematic"}, {"ess_threshold": 0}])
def test_the_largest_values_of_the_sliders_m_and_n_fit_in_memory(sampling):
    task = tasks.ExploreTask(Settings((256, 256), particles=10**6, **sampling))
    assert task.cost(2, MAX_JOB_BYTES).bytes <= MAX_JOB_BYTES


def test_many_workers_do_not_take_an_estimate_past_the_limit():
    task = tasks.EstimateTask(replace(WIDE, particles=10**6, runs=100))
    one, many = (task.cost(workers, MAX_JOB_BYTES) for workers in (1, 64))
    assert 3 * one.bytes < many.bytes <= MAX_JOB_BYTES


@pytest.fixture
def fixed_speed(monkeypatch):
    """Replace the timings by those of the machine on which the tasks below were measured."""

    def kernel(settings):
        return settings.rows * (0.54e-9 if settings.fugacity == 1 else 2.7e-9)

    def modelling(constraint, side):
        return 3e-4 + 6.8e-7 * side**2

    monkeypatch.setattr(costs, "_time_kernel", kernel)
    monkeypatch.setattr(costs, "_time_modelling", modelling)


@pytest.mark.parametrize(
    ("task", "measured"),
    [
        (tasks.ArchiveTask(Settings((256, 256), particles=100_000)), 4.3),
        (tasks.TransmissionTask(RateSettings((256, 256), 0, outputs=1, particles=2000)), 0.88),
    ],
    ids=["archive", "transmission"],
)
def test_the_largest_pictures_are_predicted_within_a_factor_of_two(fixed_speed, task, measured):
    assert measured / 2 < task.cost(1, MAX_JOB_BYTES).seconds < 2 * measured


def test_the_points_of_a_rate_curve_share_the_count_and_the_inputs(fixed_speed):
    settings = RateSettings((160, 160), 0, outputs=2, particles=10)
    one, two, nine = (
        tasks.RateCurveTask(settings, tuple(range(points))).cost(1, MAX_JOB_BYTES).seconds
        for points in (1, 2, 9)
    )
    assert one == tasks.RateTask(settings).cost(1, MAX_JOB_BYTES).seconds
    assert nine - one == pytest.approx(8 * (two - one)) and 0 < two - one < one / 4
