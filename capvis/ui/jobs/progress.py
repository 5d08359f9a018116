"""A page's side of a job: the Run button, progress, Stop, and results as they arrive."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from capvis.parsing import SettingError
from capvis.running.forecast import Forecast, forecast
from capvis.running.work import cores
from capvis.settings import Settings
from capvis.text import formatting
from capvis.ui.jobs.connection import Connection
from capvis.ui.jobs.runner import MAX_JOB_BYTES, Job, Runner, Task
from capvis.ui.launch import max_seconds

ASK_ABOVE_SECONDS = 3.0
_POLL_SECONDS = 0.05
_REDRAW_SECONDS = 0.4
# Any click restarts the page's script. Its job must outlive the gap, but not a closed tab.
_GRACE_SECONDS = 2.0
_DETOUR_SECONDS = 4.0
# A visitor whose network fails has as long to come back as Streamlit keeps their session.
_OUTAGE_SECONDS = 120.0

RUNNER = Runner()


class TooBig(SettingError):
    """Too much for the app, though not for the command line."""

    def __init__(self, reason: str, command: str) -> None:
        super().__init__(f"{reason} " + ("Run it in a terminal:" if command else "Ask for less."))
        self.command = command


@dataclass(eq=False)
class _Watcher:
    """One visitor's dealings with one place on a page."""

    approved: Task | None = None
    stopped: Task | None = None
    # What there was when the visitor pressed Stop.
    partial: Any = field(default=None, repr=False)

    def approve(self, task: Task) -> None:
        self.approved, self.stopped, self.partial = task, None, None

    def stop(self, task: Task, job: Job) -> None:
        self.stopped, self.partial = task, job.latest


def job_forecast(settings: Settings, command: str) -> Forecast:
    """What the settings will take in the app. Raises SettingError if they are past its limits."""
    job = forecast(settings, cores(), MAX_JOB_BYTES)
    if job.bytes > MAX_JOB_BYTES:
        raise TooBig(
            f"With particles (N) at {settings.particles:,} this needs "
            f"{formatting.memory(job.bytes)}, "
            f"and the app's limit is {formatting.memory(MAX_JOB_BYTES)}.",
            command,
        )
    return job


def abandon(name: str, unless: Task) -> None:
    """Settles at once whether to keep a job that the script will not reach for a while."""
    watcher = _watcher(name)
    if watcher.approved == unless and not watcher.stopped:
        RUNNER.leave(watcher, after=_DETOUR_SECONDS)
    else:
        RUNNER.leave(watcher)


def follow(
    name: str,
    task: Task,
    seconds: float,
    status: DeltaGenerator,
    draw: Callable[[Any], None] = lambda result: None,
    *,
    command: str = "",
    ask: bool | None = None,
    run_label: str = "Run",
) -> Any:
    """Calls `draw` with each new result, and returns the last, or None if there is none yet.

    `seconds` is the predicted time. With `ask`, or by default for a long job, it waits for a click.
    """
    watcher = _watcher(name)
    if watcher.stopped != task:
        watcher.stopped = watcher.partial = None
    known = RUNNER.knows(task)
    if seconds > max_seconds() and not known:
        RUNNER.leave(watcher)
        raise TooBig(
            f"This would take about {formatting.duration(seconds)}, and the app's limit is "
            f"{formatting.duration(max_seconds())}.",
            command,
        )
    if ask is None:
        ask = seconds > ASK_ABOVE_SECONDS and not known
    if watcher.stopped or (ask and watcher.approved != task):
        RUNNER.leave(watcher)
        with status.container(horizontal=True, vertical_alignment="center"):
            label = "Run again" if watcher.stopped else run_label
            st.button(label, f"run-{name}", type="primary", on_click=watcher.approve, args=(task,))
            lead = "Stopped, so this is incomplete. In full it" if watcher.stopped else "This"
            st.write(f"{lead} will take about {formatting.duration(seconds)}.")
        if watcher.partial is not None:
            draw(watcher.partial)
        return watcher.partial
    watcher.approved = task
    job = _await_job(name, task, seconds, status, draw)
    if job.error:
        raise job.error
    if job.latest is not None:
        draw(job.latest)
    return job.latest


def _watcher(name: str) -> _Watcher:
    return st.session_state.setdefault(f"watcher-{name}", _Watcher())


def _await_job(
    name: str, task: Task, seconds: float, status: DeltaGenerator, draw: Callable
) -> Job:
    """After a click the old script runs on for a moment, beside the new one and on its watcher.

    So a script releases only its own claim, and starts afresh if the other has stopped its job.
    """
    connection = Connection()
    claim = RUNNER.watch(_watcher(name), task, seconds)
    try:
        _wait(name, task, claim.job, status, draw)
    except BaseException:
        RUNNER.release(claim, _OUTAGE_SECONDS if connection.dropped() else _GRACE_SECONDS)
        raise
    RUNNER.release(claim)
    if claim.job.abandoned:
        st.rerun()
    return claim.job


def _wait(name: str, task: Task, job: Job, status: DeltaGenerator, draw: Callable) -> None:
    bar = drawn = None
    # A quick job is drawn only once, when it is done.
    due = time.monotonic() + _REDRAW_SECONDS
    while not job.done.wait(_POLL_SECONDS):
        watcher = _watcher(name)  # any call into Streamlit lets it end a script that is out of date
        if time.monotonic() < due:
            continue
        if bar is None:
            with status.container(horizontal=True, vertical_alignment="center"):
                st.button("Stop", f"stop-{name}", on_click=watcher.stop, args=(task, job))
                bar = st.empty()
        waiting = "Waiting for other people's jobs to finish. Smaller jobs start sooner."
        bar.progress(job.work.fraction, "Running" if job.started else waiting)
        if job.latest is not drawn:
            drawn = job.latest
            draw(drawn)
        due = time.monotonic() + _REDRAW_SECONDS
    if bar is not None:
        status.empty()
