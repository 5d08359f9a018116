from capvis.ui.jobs.scheduler import Job
from tests.ui.jobs.fakes import PATIENCE, Call, Held, result_of

QUICK = Call(lambda: "quick")


def test_huge_jobs_take_turns_and_small_ones_go_ahead(runner, gate):
    first, second = (runner.claim(name, Held(gate, name), 100).job for name in "ab")
    assert result_of(runner, QUICK) == "quick"
    assert first.started_at is not None and second.started_at is None


def test_jobs_that_overrun_stop_blocking_quick_ones_and_still_finish(runner, gate, clock):
    slow = [runner.claim(number, Held(gate, number), 0.1).job for number in range(8)]
    gate.await_starts(4)
    quick = runner.claim("other", QUICK, 0.1).job
    assert quick.started_at is None
    for clock.now in 1.1, 2.2:
        runner.scheduler.update()
    assert quick.done.wait(PATIENCE) and quick.latest == "quick"
    gate.opened.set()
    assert all(job.done.wait(PATIENCE) for job in slow)
    assert [job.latest for job in slow] == list(range(8))


def test_an_overrunning_job_is_not_restarted_while_nobody_waits(runner, gate, clock):
    jobs = [runner.claim(number, Held(gate, number), 0.1).job for number in range(4)]
    gate.await_starts(4)
    for clock.now in 2, 20, 200:
        runner.scheduler.update()
    gate.opened.set()
    assert all(job.done.wait(PATIENCE) for job in jobs) and len(gate.starts) == 4


def test_the_time_limit_holds_whatever_was_predicted(runner, gate, clock, monkeypatch):
    monkeypatch.setenv("CAPVIS_MAX_SECONDS", "30")
    job = runner.claim("a", Held(gate, 1), 0.1).job
    gate.await_starts()
    clock.now = 29
    runner.scheduler.update()
    assert not job.done.is_set()
    clock.now = 31
    assert job.done.wait(PATIENCE) and job.timed_out and job.work.signals.stop[0]
    assert job.latest == "partial" and not runner.has(job.task)


def test_ending_a_job_does_not_format_its_result(runner, monkeypatch):
    """Printing a result's arrays can take longer than computing them."""
    formatted = []
    monkeypatch.setattr(Job, "__repr__", lambda job: formatted.append(job) or "")
    assert result_of(runner, QUICK) == "quick" and not formatted
