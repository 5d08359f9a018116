import threading

import pytest
from streamlit.testing.v1 import AppTest

from capvis.running.tasks import Cost
from capvis.settings import Settings
from capvis.ui.jobs import progress
from capvis.ui.jobs.limits import MAX_JOB_BYTES
from capvis.ui.jobs.tasks import ArchiveTask, EstimateTask, TruthTask
from capvis.ui.pages import explore
from tests.ui.jobs.fakes import PATIENCE, Held
from tests.ui.visiting import checked, expanded, html, labelled, visit


def page_whose_job_is_cancelled():
    import streamlit as st

    from capvis.ui.jobs.progress import RUNNER, _slot, run_with_progress
    from tests.ui.jobs.fakes import Call

    attempt = st.session_state["attempts"] = st.session_state.get("attempts", 0) + 1
    slot = _slot("place")

    def study():
        if attempt == 1:
            RUNNER.release_owner(slot)  # as the script of an earlier click may, at any moment
        return "the answer"

    st.text(run_with_progress("place", Call(study), st.empty()))


def page_with(task):
    import streamlit as st

    from capvis.ui.jobs.progress import run_with_progress

    st.text(run_with_progress("place", task, st.empty()))


def test_a_page_gets_its_answer_though_an_old_script_cancels_its_job():
    app = checked(AppTest.from_function(page_whose_job_is_cancelled, default_timeout=30).run())
    assert app.text[0].value == "the answer" and app.session_state["attempts"] == 2


def test_a_job_stopped_at_the_time_limit_says_so_and_is_not_started_again(monkeypatch, gate):
    monkeypatch.setenv("CAPVIS_MAX_SECONDS", "1")
    app = AppTest.from_function(page_with, args=(Held(gate, 1),), default_timeout=30)
    checked(app.run().run())
    assert "Stopped at the app's limit of 1.0 s" in app.markdown[0].value
    assert app.text[0].value == "partial" and gate.starts == [1]


def test_an_eager_page_draws_the_first_partial_result_before_any_redraw_is_due(monkeypatch, gate):
    def page(task, drawn):
        import streamlit as st

        from capvis.ui.jobs.progress import run_with_progress

        def draw(result):
            drawn.append(result)
            task.gate.opened.set()

        run_with_progress("place", task, st.empty(), draw, eager=True)

    monkeypatch.setattr(progress, "_REDRAW_SECONDS", 1000)
    drawn = []
    checked(AppTest.from_function(page, args=(Held(gate, 1), drawn), default_timeout=30).run())
    assert drawn == ["partial", 1]


def test_more_cores_never_make_a_job_impossible():
    task = EstimateTask(Settings((30, 30), particles=1_000_000, runs=64))
    alone, together = (task.cost(workers, MAX_JOB_BYTES) for workers in (1, 64))
    assert alone.bytes < together.bytes <= MAX_JOB_BYTES


def test_the_estimate_appears_without_waiting_for_the_true_value(monkeypatch):
    drawn, estimated = [], threading.Event()
    compute, answer = TruthTask.run, explore.answer_figures

    def after_the_estimate(task, work):
        assert estimated.wait(PATIENCE)
        return compute(task, work)

    def recording_answer(*arguments):
        drawn.append(answer(*arguments))
        estimated.set()
        return drawn[-1]

    monkeypatch.setattr(TruthTask, "run", after_the_estimate)
    monkeypatch.setattr(explore, "answer_figures", recording_answer)
    app = visit("explore", "M=3x7&N=50&fugacity=1.25")
    assert "being computed" in drawn[0]
    assert "being computed" not in html(app) and "true value" in html(app)


def test_a_true_value_past_the_limit_leaves_the_estimate(monkeypatch):
    monkeypatch.setattr(TruthTask, "cost", lambda *_: Cost(seconds=1e9, bytes=0))
    page = html(visit("explore", "M=3x7&N=50&fugacity=1.5"))
    assert "out of reach" in page and "95%:" in page and "alert" not in page


def test_a_large_download_is_a_job_like_any_other(monkeypatch):
    def offered(app):
        return [button.proto.label for button in app.get("download_button")]

    monkeypatch.setattr(ArchiveTask, "cost", lambda *_: Cost(seconds=6, bytes=0))
    app, task = visit("explore", "M=4x6&N=21"), ArchiveTask(Settings((4, 6), particles=21, seed=1))
    expanded(app, "Export").run()
    assert "Lattices and ancestry (.npz)" not in offered(app) and not progress.RUNNER.has(task)
    labelled(expanded(app, "Export").button, "Prepare lattices and ancestry (.npz)").click().run()
    assert "Lattices and ancestry (.npz)" in offered(app) and progress.RUNNER.has(task)
    monkeypatch.setenv("CAPVIS_MAX_SECONDS", "5")
    assert "limit is 5.0 s" in html(expanded(visit("explore", "M=4x6&N=22"), "Export").run())


@pytest.mark.parametrize("seconds_run", [0, 100])
def test_a_stopped_job_repeats_its_prediction_only_if_it_has_not_overrun_it(seconds_run):
    task = EstimateTask(Settings((30, 30), particles=1000))
    app = AppTest.from_function(page_with, args=(task,), default_timeout=30)
    app.session_state["job-place"] = progress._JobSlot(stopped=task, seconds_run=seconds_run)
    assert ("In full" in checked(app.run()).markdown[0].value) == (seconds_run == 0)
