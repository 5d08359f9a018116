"""Exporting a result: its files, and the call and the command that repeat it."""

from typing import Any

import streamlit as st

from capvis.output.records import arguments, command, python_call, to_json
from capvis.running.work import cores
from capvis.studies.estimate import Estimate
from capvis.ui.jobs.limits import MAX_JOB_BYTES, max_seconds
from capvis.ui.jobs.progress import run_to_completion, run_with_progress
from capvis.ui.jobs.tasks import ArchiveTask
from capvis.ui.widgets.layout import showing_errors
from capvis.ui.widgets.markup import show_copyable

# A file that takes longer is prepared first, with a progress bar, and downloaded afterwards.
_ONE_CLICK_SECONDS = 1.0


def show_export(result: Any, function: str, name: str, repeated: tuple = ()) -> None:
    """Show the Export section for a result of the API's `function` and of the command `name`.

    The calls shown are those for the settings in `repeated`, by default the result's own.
    """
    st.header("Export", anchor=False)
    _download_button("Result", lambda: to_json(result), f"{name}.json")
    _show_how_to_repeat(function, name, *repeated or [result.settings])


def show_estimate_export(estimate: Estimate) -> None:
    """Show an estimate's file, that of its first run's lattices, and the calls that repeat it."""
    buttons = st.container(horizontal=True)
    with buttons:
        _download_button("Result", lambda: to_json(estimate), "estimate.json")
    status = st.container()
    _show_how_to_repeat("estimate", "estimate", estimate.settings)
    with status, showing_errors():
        if data := _archive_data(ArchiveTask(estimate.settings)):
            with buttons:
                _download_button("Lattices and ancestry", data, "estimate.npz")


def _show_how_to_repeat(function: str, name: str, *settings: Any) -> None:
    """Show the calls for these settings, under a note on the other ways to keep a result."""
    st.caption(
        "The link in the address bar reproduces this page. Hover over a chart to "
        "save it as an image. These give the same numbers in Python and in a terminal:"
    )
    show_calls(function, name, *settings)


def show_calls(function: str, name: str, *settings: Any) -> None:
    """Show the Python call and the command for each of these settings."""
    given = list(map(arguments, settings))
    show_copyable("\n".join(python_call(function, each) for each in given))
    show_copyable("\n".join(command(name, each) for each in given))


def _archive_data(task: ArchiveTask) -> Any:
    """Return the file's bytes, a function that quickly makes them, or None if it is not ready."""
    cost = task.cost(cores(), MAX_JOB_BYTES)
    if cost.seconds < min(_ONE_CLICK_SECONDS, max_seconds()) and cost.bytes <= MAX_JOB_BYTES:
        return lambda: run_to_completion(task)
    label = "Prepare lattices and ancestry (.npz)"
    return run_with_progress("archive", task, st.empty(), ask_above=0, run_label=label)


def _download_button(label: str, data: Any, file_name: str) -> None:
    """Show a download button whose label ends with the file's extension."""
    st.download_button(
        f"{label} (.{file_name.rpartition('.')[2]})",
        data,
        f"capvis-{file_name}",
        on_click="ignore",
        icon=":material/download:",
    )
