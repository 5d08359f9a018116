"""Charts of the noisy channel: one transmitted lattice, and the information rate against SNR."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
import plotly.graph_objects as go

from capvis.charts.chart import Axis, Chart, Series, truth
from capvis.charts.curves import ChartDesign, curves, with_intervals
from capvis.charts.heatmaps import shares, signal
from capvis.charts.style import MARK, METHOD_COLOURS, TRUTH
from capvis.studies.rate import Rate, Transmission, noiseless_rate, unconstrained_rate
from capvis.text import formatting

_METHOD = "twisted"
_CURVE = Series("this constraint", METHOD_COLOURS[_METHOD])
_CHOSEN = Series("your SNR", MARK, "dots")
_UNCONSTRAINED = Series("no constraint", TRUTH, "line", (2, 3))
_NOISELESS = truth("no noise")
_unconstrained_rate = lru_cache(maxsize=512)(unconstrained_rate)


def transmission_pictures(transmission: Transmission) -> dict[str, tuple[go.Figure, str]]:
    """Return the sent, received and inferred lattices by name, each as a heatmap and a caption."""
    pictures = {
        "sent": (shares("Sent", transmission.sent, _METHOD, 1), "Green cells are 1s."),
        "received": (
            signal("Received", transmission.received, _METHOD),
            "Green leans to 1, violet to 0.",
        ),
        "inferred": (
            shares("Inferred", transmission.posterior, _METHOD, 1),
            "Green is the chance of a 1.",
        ),
    }
    for figure, _ in pictures.values():
        # The captions explain the colours and hovering gives the values, so omit the colour bar.
        figure.update_traces(showscale=False)
        figure.update_layout(margin_b=0, xaxis_constraintoward="left", yaxis_constraintoward="top")
    return pictures


def rate_against_snr(curve: Sequence[Rate], chosen: Rate | None, snrs_db: Sequence[float]) -> Chart:
    """Return a chart of the information rate against SNR, with its two upper bounds.

    `curve` holds the rates computed so far, `chosen` is the rate at the user's SNR, and `snrs_db`
    sets the range of the x axis.
    """
    span = [*snrs_db, chosen.settings.snr_db] if chosen else snrs_db
    grid = np.arange(np.floor(min(span)), np.ceil(max(span)) + 1)
    bound = list(map(_unconstrained_rate, grid))
    parts: list[dict[str, Any]] = [{"series": _UNCONSTRAINED.name, "x": grid, "y": bound}]
    if chosen:
        parts.append({"series": _NOISELESS.name, "x": grid[[0, -1]], "y": noiseless_rate(chosen)})
        for name, rates in (_CURVE.name, curve), (_CHOSEN.name, [chosen]):
            levels = [each.settings.snr_db for each in rates]
            parts.append(with_intervals(name, levels, [each.rate for each in rates], rates))
    x = Axis("snr_db", "Signal-to-noise ratio (dB)")
    y = Axis("rate", "Rate (bits per cell)", "from zero")
    series = _CURVE, _CHOSEN, _UNCONSTRAINED, _NOISELESS
    design = ChartDesign("The rate at each strength of signal", x, y, series, "bars", 240)
    caption = "As the signal grows, the rate rises to its value with no noise."
    if unreliable := [formatting.decibels(each.settings.snr_db) for each in curve if each.warnings]:
        where = "every point" if len(unreliable) == len(snrs_db) else ", ".join(unreliable)
        caption += f" There is a warning at {where}: move the SNR there to read it."
    return curves("rate", design, parts, caption)
