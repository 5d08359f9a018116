import threading
from dataclasses import fields, replace
from types import SimpleNamespace

import pytest

from capvis.settings import Settings
from capvis.ui.jobs.runner import Runner
from tests.ui.jobs.fakes import PATIENCE, Call, Held, result_of


@pytest.fixture
def timers(monkeypatch):
    """The releases that are still to come. A test calls one to say that its time is up."""
    pending = []

    def timer(seconds, function, arguments):
        return SimpleNamespace(start=lambda: pending.append(lambda: function(*arguments)))

    monkeypatch.setattr(threading, "Timer", timer)
    return pending


def test_thirty_visitors_compute_it_once(runner, gate):
    jobs = [runner.claim(visitor, Held(gate, 7), 0.1).job for visitor in range(30)]
    gate.opened.set()
    assert all(job.done.wait(PATIENCE) and job.latest == 7 for job in jobs)
    assert result_of(runner, Held(gate, 7)) == 7 and gate.starts == [7]


def test_every_setting_is_part_of_the_key(runner, gate):
    gate.opened.set()
    first = Settings((4, 5))
    others = Settings((5, 4), "kings", 2, 3, 2, 3, 1, "twisted", "residual", 0.5)
    result_of(runner, Held(gate, first))
    for field in fields(Settings):
        changed = replace(first, **{field.name: getattr(others, field.name)})
        assert vars(result_of(runner, Held(gate, changed))) == vars(changed) != vars(first)


def test_work_stops_when_its_last_visitor_leaves_or_moves_on(runner, gate):
    job, _ = (runner.claim(visitor, Held(gate, 1), 100).job for visitor in "ab")
    gate.await_starts()
    runner.release_owner("a")
    assert not job.work.signals.stop[0]
    runner.claim("b", Held(gate, 2), 100)
    assert job.cancelled and job.work.signals.stop[0] and not runner.has(Held(gate, 1))


def test_a_visitor_who_comes_back_in_time_keeps_the_job(runner, gate, timers):
    task = Held(gate, 1)
    first = runner.claim("a", task, 100)
    runner.release(first, after=1)
    second = runner.claim("a", task, 100)
    timers.pop()()
    assert second.job is first.job and not first.job.cancelled
    runner.release(second, after=1)
    runner.release_owner("a", after=4)
    timers.pop(0)()
    assert not first.job.cancelled
    timers.pop()()
    assert first.job.cancelled and first.job.done.is_set()


def test_an_old_script_cannot_release_the_new_scripts_job(runner, gate):
    old, new = (runner.claim("a", Held(gate, seed), 0.1) for seed in (1, 2))
    runner.release(old)
    assert old.job.cancelled and not new.job.cancelled


def test_the_cache_forgets_the_oldest_past_its_bound():
    runner = Runner(cache_bytes=2500)
    tasks = [Call(lambda: bytes(1000)) for _ in range(3)]
    for task in tasks:
        result_of(runner, task)
    assert [runner.has(task) for task in tasks] == [False, True, True]


def test_an_error_reaches_the_visitor_and_is_not_kept(runner):
    task = Call(lambda: 1 / 0)
    assert isinstance(result_of(runner, task), ZeroDivisionError) and not runner.has(task)
