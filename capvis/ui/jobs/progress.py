"""A page's side of a job: the Run button, progress, Stop, and results as they arrive."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from capvis.parsing import SettingError
from capvis.running.tasks import Task
from capvis.running.work import cores
from capvis.text.formatting import duration, memory
from capvis.ui.internals import Connection
from capvis.ui.jobs.limits import MAX_JOB_BYTES, max_seconds
from capvis.ui.jobs.runner import Runner
from capvis.ui.jobs.scheduler import Job
from capvis.ui.state import note_interaction

ASK_ABOVE_SECONDS = 3.0
_POLL_SECONDS = 0.05
_REDRAW_SECONDS = 0.4
# A page waits this long for a secondary result, since drawing it later takes a second redraw.
_SECONDARY_WAIT_SECONDS = 0.1
# Any click restarts the page's script. Its job must outlive the gap, but not a closed tab.
_GRACE_SECONDS = 2.0
_RESUME_SECONDS = 4.0
# A visitor whose network fails has as long to come back as Streamlit keeps their session.
_OUTAGE_SECONDS = 120.0

RUNNER = Runner()


class JobTooLarge(SettingError):
    """A job that is past the app's limits. `command` runs it in a terminal, if it is not empty."""

    def __init__(self, reason: str, command: str) -> None:
        super().__init__(f"{reason} " + ("Run it in a terminal:" if command else "Ask for less."))
        self.command = command


@dataclass(eq=False)
class _JobSlot:
    """Per-session state of one named place on a page that shows a job."""

    approved: Task | None = None
    # The task that Stop or the time limit ended, and its result at that moment.
    stopped: Task | None = None
    partial: Any = field(default=None, repr=False)
    timed_out: bool = False
    seconds_run: float = 0.0

    def approve(self, task: Task) -> None:
        """Record a click on Run, which lets the task start."""
        note_interaction()
        self.approved, self.stopped, self.partial = task, None, None

    def stop(self, job: Job) -> None:
        """Record that a job was stopped, and keep its partial result."""
        note_interaction()
        self.stopped, self.partial, self.timed_out = job.task, job.latest, job.timed_out
        self.seconds_run = 0.0 if job.started_at is None else time.monotonic() - job.started_at


def admit(task: Task, command: str = "") -> float:
    """Return a task's predicted seconds. Raise JobTooLarge if it is past the app's limits."""
    cost = task.cost(cores(), MAX_JOB_BYTES)
    if cost.bytes > MAX_JOB_BYTES:
        raise JobTooLarge(
            f"This would need about {memory(cost.bytes)} of memory, and the app's limit is "
            f"{memory(MAX_JOB_BYTES)}.",
            command,
        )
    if cost.seconds > max_seconds():
        raise JobTooLarge(
            f"This would take about {duration(cost.seconds)}, and the app's limit is "
            f"{duration(max_seconds())}.",
            command,
        )
    return cost.seconds


def run_with_progress(
    name: str,
    task: Task,
    status: DeltaGenerator,
    draw: Callable[[Any], None] = lambda result: None,
    *,
    command: str = "",
    ask_above: float = ASK_ABOVE_SECONDS,
    run_label: str = "Run",
    eager: bool = False,
) -> Any:
    """Run a task, and call `draw` with each new result. Return the last one, or None if none.

    Progress and buttons go in `status`. A task predicted to take over `ask_above` seconds waits for
    a click, unless someone has already started it; with 0 it always waits. `command` is offered if
    the task is past the app's limits. A quick job is drawn only when it is done, unless `eager`
    asks for its first partial result at once.
    """
    slot = _slot(name)
    if slot.stopped != task:
        slot.stopped = slot.partial = None
    if ask_above and not slot.stopped and RUNNER.has(task):
        seconds = 0.0
    else:
        try:
            seconds = admit(task, command)
        except SettingError:
            RUNNER.release_owner(slot)
            raise
    if slot.stopped or (seconds >= ask_above and slot.approved != task):
        RUNNER.release_owner(slot)
        _offer_to_run(name, task, seconds, status, run_label)
        if slot.partial is not None:
            draw(slot.partial)
        return slot.partial
    slot.approved = task
    with _claimed(slot, task, seconds) as job:
        _show_progress(name, job, status, draw, eager)
    if job.timed_out:
        slot.stop(job)
    # After a click the old script runs on for a moment, and may cancel the new script's job.
    if job.cancelled or job.timed_out:
        st.rerun()
    if job.error:
        raise job.error
    if job.latest is not None:
        draw(job.latest)
    return job.latest


def keep_or_cancel(name: str, task: Task) -> None:
    """Cancel a slot's job now unless it is `task`, which the script will follow after a wait."""
    slot = _slot(name)
    still_wanted = slot.approved == task and not slot.stopped
    RUNNER.release_owner(slot, after=_RESUME_SECONDS if still_wanted else 0)


class Secondary:
    """The result of a job that the page shows when it is ready, but does not wait for."""

    def __init__(self, job: Job | None) -> None:
        self._job = job
        # Whether the page has been drawn without the result.
        self.missed = False

    @property
    def pending(self) -> bool:
        """Whether the job is still under way."""
        if self._job is None or self._job.done.wait(0 if self.missed else _SECONDARY_WAIT_SECONDS):
            return False
        self.missed = True
        return True

    @property
    def result(self) -> Any:
        """The result, or None if it is pending or past the app's limits."""
        if self._job is None or self.pending:
            return None
        if self._job.error:
            raise self._job.error
        return self._job.latest


@contextmanager
def run_in_background(name: str, task: Task) -> Iterator[Secondary]:
    """Run a task while the block draws the page. If the result comes late, redraw the page."""
    slot = _slot(name)
    try:
        seconds = 0.0 if RUNNER.has(task) else admit(task)
    except JobTooLarge:
        slot.stopped = task
    if slot.stopped == task:
        RUNNER.release_owner(slot)
        yield Secondary(None)
        return
    with _claimed(slot, task, seconds) as job:
        yield (secondary := Secondary(job))
        while secondary.missed and not job.done.wait(_POLL_SECONDS):
            _let_streamlit_interrupt()
    if job.timed_out:
        slot.stop(job)
    if secondary.missed:
        st.rerun()


def run_to_completion(task: Task) -> Any:
    """Run a task in its queue and return its result, for a download that no page is following."""
    claim = RUNNER.claim(object(), task, admit(task))
    claim.job.done.wait()
    RUNNER.release(claim)
    if claim.job.error or claim.job.timed_out:
        raise claim.job.error or TimeoutError("The job reached the app's time limit.")
    return claim.job.latest


def _slot(name: str) -> _JobSlot:
    """Return this session's job slot of this name, creating it if necessary."""
    return st.session_state.setdefault(f"job-{name}", _JobSlot())


def _let_streamlit_interrupt() -> None:
    """Touch the session state, which is when Streamlit ends a script that is out of date."""
    st.session_state.get("page-state")


@contextmanager
def _claimed(slot: _JobSlot, task: Task, seconds: float) -> Iterator[Job]:
    """Hold a claim on a task. If the script is interrupted, hold it a little longer."""
    connection = Connection()
    claim = RUNNER.claim(slot, task, seconds)
    try:
        yield claim.job
    except BaseException:
        RUNNER.release(claim, _OUTAGE_SECONDS if connection.dropped() else _GRACE_SECONDS)
        raise
    RUNNER.release(claim)


def _offer_to_run(
    name: str, task: Task, seconds: float, status: DeltaGenerator, label: str
) -> None:
    """Show the button that starts or restarts a task, and the time that it will take."""
    slot, text = _slot(name), f"This will take about {duration(seconds)}."
    if slot.stopped:
        label = "Run again"
        text = "Stopped, so this is incomplete."
        # A job that has already overrun its prediction has shown it to be wrong.
        if slot.seconds_run < seconds:
            text += f" In full it will take about {duration(seconds)}."
        if slot.timed_out:
            text = (
                f"Stopped at the app's limit of {duration(max_seconds())}, so this is incomplete."
            )
    with status.container(horizontal=True, vertical_alignment="center"):
        st.button(label, f"run-{name}", type="primary", on_click=slot.approve, args=(task,))
        st.write(text)


def _show_progress(
    name: str, job: Job, status: DeltaGenerator, draw: Callable, eager: bool
) -> None:
    """Wait for a job, showing its progress and drawing its partial results."""
    bar = drawn = None
    due = time.monotonic() + _REDRAW_SECONDS
    while not job.done.wait(_POLL_SECONDS):
        _let_streamlit_interrupt()
        if eager and drawn is None and job.latest is not None:
            draw(drawn := job.latest)
        if time.monotonic() < due:
            continue
        if bar is None:
            with status.container(horizontal=True, vertical_alignment="center"):
                st.button("Stop", f"stop-{name}", on_click=_slot(name).stop, args=(job,))
                bar = st.empty()
        waiting = "Waiting for other people's jobs to finish. Smaller jobs start sooner."
        bar.progress(job.work.fraction, waiting if job.started_at is None else "Running")
        if job.latest is not drawn:
            drawn = job.latest
            draw(drawn)
        due = time.monotonic() + _REDRAW_SECONDS
    if bar is not None:
        status.empty()
