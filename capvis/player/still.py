"""A picture of a finished run's ancestry, which stands in for the player where no script runs."""

import json
from base64 import b64decode

import numpy as np
from numpy.typing import NDArray

from capvis.charts.drawing import Canvas, Drawing, particle_colour
from capvis.charts.style import TRUTH
from capvis.player.recording import Recording
from capvis.text import formatting

_LEFT, _WIDTH, _TOP, _HEIGHT = 12, 536, 6, 280


def draw_still(recording: Recording) -> Drawing:
    """Draw a recording's particles, with each line of descent in its founder's colour."""
    run = json.loads(recording.text)
    sizes = [size for size in run["sizes"] if size]
    parents, numbers, alive = (
        np.split(np.frombuffer(b64decode(run[name]), dtype).astype(int), np.cumsum(sizes)[:-1])
        for name, dtype in (("parents", "<u2"), ("numbers", "<u4"), ("alive", "u1"))
    )
    canvas = Canvas()
    if len(sizes) > 1:
        xs = _LEFT + _WIDTH * (np.array(run["ends"]) - run["ends"][0]) / (
            run["columns"] - run["ends"][0]
        )
        # If every particle died, the recording ends early and no line survives.
        final = (alive[-1] > 0) & (recording.founders[-1] > 0)
        _draw_lines(canvas, xs.round(), parents, numbers[0], final)
    canvas.text(_LEFT, 318, f"column {run['ends'][0]}")
    canvas.text(_LEFT + _WIDTH, 318, f"column {run['columns']}", "end")
    shown = f"{run['window']:,} of " if run["window"] < run["particles"] else ""
    return canvas.drawing(
        run["title"] or f"Ancestry of {shown}{formatting.plural(run['particles'], 'particle')}",
        f"The run ends with {formatting.plural(int(recording.founders[-1]), 'founder')}. A line "
        "has its founder's colour, or is grey if it died out.",
    )


def _draw_lines(
    canvas: Canvas, xs: NDArray, parents: list[NDArray], founders: NDArray, final: NDArray
) -> None:
    """Draw a line to each particle from its parent. `final` marks the last step's survivors."""
    survives = [final]
    for step in range(len(parents) - 1, 0, -1):
        survives.insert(0, np.isin(np.arange(len(parents[step - 1])), parents[step][survives[0]]))
    ranks = np.arange(len(founders))
    lines = []
    for step in range(1, len(parents)):
        above = ranks[parents[step]]
        starts = _heights(ranks)[parents[step]]
        # Children are listed in the order of their parents, so that no lines cross.
        ranks = np.argsort(np.argsort(above, kind="stable"))
        founders = founders[parents[step]]
        columns = xs[step - 1], starts, xs[step], _heights(ranks), founders, survives[step]
        lines.append(np.column_stack(np.broadcast_arrays(*columns)))
    every = np.concatenate(lines)
    living, dead = every[every[:, 5] == 1], every[every[:, 5] == 0]
    canvas.segments(dead[:, :2], dead[:, 2:4], TRUTH, 1, 0.6)
    colours = np.array([particle_colour(int(founder)) for founder in living[:, 4]])
    for colour in dict.fromkeys(colours.tolist()):
        own = living[colours == colour]
        canvas.segments(own[:, :2], own[:, 2:4], colour, 2.4)


def _heights(ranks: NDArray) -> NDArray:
    """Return the y coordinates of one step's particles, given their order from the top."""
    return (_TOP + _HEIGHT * (ranks + 0.5) / len(ranks)).round()
