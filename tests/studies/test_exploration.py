import pytest

import capvis
from capvis.engine.signals import Stopped
from capvis.output.records import arguments
from capvis.player.recording import record_with
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.studies.exploration import at_each_particle_count, explore


def test_the_estimate_at_each_n_is_the_apis_own():
    settings, work = Settings((9, 7), particles=1234, width=2, seed=3, method="twisted"), Work()
    *earlier, last = explore(settings, record_with, work)
    assert [each.settings.particles for each in last.estimates] == [12, 39, 120, 390, 1234]
    for estimate in last.estimates:
        assert estimate.capacity == capvis.estimate(**arguments(estimate.settings)).capacity
    # The smallest N is shown long before the largest is done, and so is the player.
    assert [each.settings.particles for each in earlier[0].estimates] == [12]
    assert next(each for each in earlier if each.recording).answer.settings.particles == 390
    assert last.finished and not any(each.finished for each in earlier)
    assert work.fraction == 1


@pytest.mark.parametrize(
    "counts",
    [
        [1],
        [2],
        [2, 3],
        [5, 7, 10, 14, 20],
        [10, 21, 45, 95, 200],
        [10**4, 32_000, 10**5, 320_000, 10**6],
    ],
)
def test_the_smallest_n_leaves_the_other_intervals_legible(counts):
    series = at_each_particle_count(Settings((4, 4), particles=counts[-1]))
    assert [each.particles for each in series] == counts


def test_stopping_ends_hours_of_work():
    work = Work()
    snapshots = explore(Settings((256, 256), particles=10**6, width=8, runs=10), record_with, work)
    work.on_tick = work.stop
    with pytest.raises(Stopped):
        list(snapshots)
