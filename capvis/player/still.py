"""A picture of a finished run's ancestry, which stands in for the player where no script runs."""

import json
from base64 import b64decode, b64encode

import numpy as np
from markupsafe import Markup
from numpy.typing import NDArray

from capvis.charts.drawing import Canvas, Drawing, particle_colour
from capvis.charts.style import TRUTH
from capvis.player.recording import Recording
from capvis.text import formatting, html

_LEFT, _WIDTH, _TOP, _HEIGHT = 12, 536, 6, 280
# More grey lines than this would merge into a grey area, and add tens of kilobytes to a page.
_MOST_DEAD_SEGMENTS = 1000


def draw_still(recording: Recording) -> Drawing:
    """Draw a recording's particles, with each line of descent in its founder's colour."""
    run = json.loads(recording.text)
    sizes = [size for size in run["sizes"] if size]
    parents, alive = (
        np.split(np.frombuffer(b64decode(run[name]), dtype).astype(int), np.cumsum(sizes)[:-1])
        for name, dtype in (("parents", "<u2"), ("alive", "u1"))
    )
    canvas, founders = Canvas(), int(recording.founders[-1])
    is_complete = True
    if sizes:
        xs = _LEFT + _WIDTH * np.array([0, *run["ends"]]) / run["columns"]
        # If every particle died, the recording ends early and no line survives.
        is_complete = _draw_lines(canvas, xs.round(), parents, (alive[-1] > 0) & (founders > 0))
    canvas.text(_LEFT, 318, "column 1")
    canvas.text(_LEFT + _WIDTH, 318, f"column {run['columns']}", "end")
    shown = f"{run['window']:,} of " if run["window"] < run["particles"] else ""
    return canvas.drawing(
        run["title"] or f"Ancestry of {shown}{formatting.plural(run['particles'], 'particle')}",
        f"The run ends with {formatting.plural(founders, 'founder')}. A line has its founder's "
        "colour, or is grey if it died out."
        + ("" if is_complete else " The shortest grey lines are left out."),
    )


def still_image(recording: Recording) -> Markup:
    """Return the still and its caption as HTML that a notebook's sanitiser lets through."""
    drawing, parts = draw_still(recording), html.macros("player/templates/still.html")
    return parts.image(drawing, b64encode(parts.svg_file(drawing).encode()).decode())


def _draw_lines(canvas: Canvas, xs: NDArray, parents: list[NDArray], final: NDArray) -> bool:
    """Draw a line to each particle from its parent, and return whether all of them were drawn.

    `final` marks the particles of the last step that survive.
    """
    # For each particle, the number of further steps for which it has descendants.
    lifetimes = [np.where(final, np.inf, 0)]
    for step in range(len(parents) - 1, 0, -1):
        longest = np.zeros(len(parents[step - 1]))
        np.maximum.at(longest, parents[step], lifetimes[0] + 1)
        lifetimes.insert(0, longest)
    ranks = np.arange(len(parents[0]))
    # The founders that survive get the first colours, so that few of them share one.
    colours = np.cumsum(np.isinf(lifetimes[0])) - 1
    # A founder has no parent, so its line is level.
    parents = [ranks, *parents[1:]]
    steps = []
    for step in range(len(parents)):
        starts = _heights(ranks)[parents[step]]
        # Children are listed in the order of their parents, so that no lines cross.
        ranks = np.argsort(np.argsort(ranks[parents[step]], kind="stable"))
        colours = colours[parents[step]]
        columns = xs[step], starts, xs[step + 1], _heights(ranks), colours, lifetimes[step]
        steps.append(np.column_stack(np.broadcast_arrays(*columns)))
    lines = np.concatenate(steps)
    living, dead = lines[np.isinf(lines[:, 5])], lines[np.isfinite(lines[:, 5])]
    is_complete = len(dead) <= _MOST_DEAD_SEGMENTS
    if not is_complete:
        # A parent outlives its children, so whatever is kept stays connected.
        dead = dead[dead[:, 5] > np.sort(dead[:, 5])[-_MOST_DEAD_SEGMENTS - 1]]
    canvas.segments(dead[:, :2], dead[:, 2:4], TRUTH, 1, 0.6)
    names = np.array([particle_colour(int(index)) for index in living[:, 4]])
    for colour in dict.fromkeys(names.tolist()):
        own = living[names == colour]
        canvas.segments(own[:, :2], own[:, 2:4], colour, 2.4)
    return is_complete


def _heights(ranks: NDArray) -> NDArray:
    """Return the y coordinates of one step's particles, given their order from the top."""
    return (_TOP + _HEIGHT * (ranks + 0.5) / len(ranks)).round()
