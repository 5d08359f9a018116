import threading
from contextvars import ContextVar

import pytest

from capvis.engine.signals import Stopped
from capvis.parsing import SettingError
from capvis.running import work as work_module
from capvis.running.work import Work
from capvis.truth import checkpoint

# Only a broken `Work` waits this long.
TIMEOUT = 60


def test_there_is_a_worker_for_each_core_unless_a_number_is_given(monkeypatch):
    monkeypatch.setattr(work_module, "cores", lambda: 7)
    assert (Work().workers, Work("3").workers) == (7, 3)
    with pytest.raises(SettingError, match="workers"):
        Work(0)


@pytest.mark.parametrize(("workers", "most", "threads"), [(3, None, 3), (3, 2, 2), (2, 5, 2)])
def test_map_uses_exactly_the_threads_that_it_is_allowed(workers, most, threads):
    barrier = threading.Barrier(threads, timeout=TIMEOUT)

    def square(number):
        barrier.wait()
        return number**2, threading.get_ident()

    squares, used = zip(*Work(workers).map(square, range(12), most), strict=True)
    assert sorted(squares) == [number**2 for number in range(12)]
    assert len(set(used)) == threads and threading.get_ident() not in used


def test_map_takes_only_a_few_items_ahead():
    items = iter(range(1000))
    next(Work(2).map(abs, items))
    assert next(items) == 4


def test_a_failure_reaches_the_caller_and_cancels_the_job():
    work = Work(2)
    with pytest.raises(ZeroDivisionError):
        list(work.map(lambda number: 1 / number, range(100)))
    with pytest.raises(Stopped):
        work.call(lambda: pytest.fail("a cancelled job started new work"))


def test_threads_see_the_callers_context_variables_and_do_not_change_them():
    variable, barrier = ContextVar("variable"), threading.Barrier(2, timeout=TIMEOUT)
    variable.set("caller")

    def read_then_set(number):
        barrier.wait()
        return variable.set(number).old_value

    assert list(Work(2).map(read_then_set, range(4))) == ["caller"] * 4
    assert Work(1).call(variable.get) == variable.get() == "caller"


def test_a_cancelled_job_stops_at_a_checkpoint_on_another_thread():
    work = Work(1)

    def stops():
        work.stop()
        try:
            checkpoint.get()()
        except Stopped:
            outcome.append("stopped")
        finally:
            finished.set()

    outcome, finished, token = [], threading.Event(), checkpoint.set(work.signals.check)
    with pytest.raises(Stopped):
        work.call(stops)
    checkpoint.reset(token)
    assert finished.wait(TIMEOUT) and outcome == ["stopped"]


def test_the_fraction_follows_the_progress_counter_until_one_is_reported():
    work = Work(1)
    work.signals.progress[0] = 10
    assert work.fraction == 0
    work.total = 40
    assert work.fraction == 0.25
    work.report(1.5)
    assert work.fraction == 1
