"""The noisy channel: one lattice on its way through, and the information rate against SNR."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import plotly.graph_objects as go

from capvis.charts.curves import Axis, Chart, ChartDesign, Series, curves, truth, with_intervals
from capvis.charts.heatmaps import shares, signal
from capvis.charts.style import MARK, METHOD_COLOURS, TRUTH
from capvis.studies.rate import Rate, Transmission, noiseless_rate, unconstrained_rate
from capvis.text import formatting

_METHOD = "twisted"
_CURVE = Series("with the constraint", METHOD_COLOURS[_METHOD])
_CHOSEN = Series("your SNR", MARK, "dots")
_UNCONSTRAINED = Series("with no constraint", TRUTH, "line", (2, 3))
_NOISELESS = truth("with no noise")
_unconstrained_rate = cache(unconstrained_rate)


def transmission_pictures(shown: Transmission) -> dict[str, tuple[go.Figure, str]]:
    """By name, each with a sentence on how to read it."""
    pictures = {
        "sent": (shares("Sent", shown.sent, _METHOD, 1), "Green cells are 1s."),
        "received": (signal("Received", shown.received, _METHOD), "Green leans to 1, violet to 0."),
        "inferred": (
            shares("Inferred", shown.posterior, _METHOD, 1),
            "Green is the chance of a 1.",
        ),
    }
    for figure, _ in pictures.values():
        # The sentences do a colour bar's work, and hovering gives the numbers.
        figure.update_traces(showscale=False)
        figure.update_layout(margin_b=0, xaxis_constraintoward="left", yaxis_constraintoward="top")
    return pictures


def rate_against_snr(curve: Sequence[Rate], chosen: Rate | None, snrs_db: Sequence[float]) -> Chart:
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
    design = ChartDesign("The rate at each strength of signal", x, y, series, "bars", 270)
    reading = "Noise limits the rate on the left, and the constraint limits it on the right."
    if doubted := [formatting.decibels(each.settings.snr_db) for each in curve if each.warnings]:
        reading += f" The error bars at {', '.join(doubted)} are in doubt: move there to see why."
    return curves("rate", design, parts, reading)
