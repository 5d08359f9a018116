"""The close-up's recording. script/recording.js describes its JSON."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from capvis.constraints import constraint_for
from capvis.player import narration
from capvis.player.detailed_steps import DetailedStep, detailed_steps, moments
from capvis.player.recording import as_json, describe, true_log2_z, with_none_for_log_zero
from capvis.running.work import Work
from capvis.settings import Settings

MOST_PARTICLES = 16
LARGEST_SIDE = 12
WIDEST = 3
# The smallest seed that gives a typical run of 6 particles on 6×6 cells. It lies between the
# quartiles of 1,000 seeds in the error of Ẑ, in how far the numbers of copies fall from their
# expectations, and in the weight of the particles that are copied. The last two hold both at the
# first resampling and over the whole run.
OPENING_SEED = 13


def record_close_up(settings: Settings, work: Work, with_truth: bool = True) -> str:
    """Record run 0, phase by phase, as JSON. `with_truth` is as for `record_with`."""
    details = detailed_steps(settings, work)
    ends, timeline = settings.strip_ends[: len(details)], moments(settings, details)
    # The rows of backward sampling share the sentence of the last one.
    sentences = {m: narration.sentence(m, details, settings) for m in timeline if m.row == 0}
    data = describe(settings) | {
        "view": "close-up",
        "ends": ends,
        "log2Z": with_none_for_log_zero([detail.log2_z for detail in details]),
        "trueLog2Z": true_log2_z(settings, ends) if with_truth else None,
        "evenParts": settings.resampling in ("stratified", "systematic"),
        "code": narration.pseudocode(settings),
        "moments": [
            moment._asdict() | {"sentence": sentences.get(moment, "")} for moment in timeline
        ],
        "stages": [_step_json(detail, settings) for detail in details],
    }
    return as_json(data)


def _step_json(detail: DetailedStep, settings: Settings) -> dict[str, Any]:
    """Return what the script needs to show one step."""
    built, blind = detail.before.shape[2], settings.traits.blind
    shown: dict[str, Any] = {
        "weights": detail.weights.tolist(),
        "labels": list(map(_label, detail.carried, detail.factors)),
        "blocked": [] if blind else [_text_rows(~each.may_be_one()) for each in detail.filtered],
        "draws": [draw._asdict() for draw in detail.draws],
        "copies": detail.copies.tolist() if detail.draws else [],
        "expected": list(map(_expectation, detail.expected_copies)) if detail.draws else [],
        "choices": _text_rows(detail.filtered[0].choices),
        "children": [],
    }
    if detail.after is None:
        return shown
    clashes = constraint_for(settings.constraint).clashes(detail.after)
    for child, parent in enumerate(detail.parents.tolist()):
        filtered, strip = detail.filtered[parent], detail.after[child, :, built:]
        # A particle at a dead end draws nothing, whatever the engine left in its place.
        drew = blind or detail.alive[child]
        path = filtered.path(strip) if drew else []
        chances = [filtered.probabilities(row, path) for row in range(len(path))]
        shown["children"].append(
            {
                "parent": parent,
                "alive": bool(detail.alive[child]),
                "strip": _text_rows(strip) if drew else [],
                "clashes": np.argwhere(clashes[child]).tolist() if blind else [],
                "messages": filtered.messages.astype(int).tolist(),
                "chances": np.round(chances, 4).tolist(),
            }
        )
    return shown


def _label(carried: float, factor: float) -> str:
    """Return a weight's label: its factor, after any weight that was carried over."""
    if not carried * factor:
        return "0"
    return f"{factor:,.0f}" if abs(carried - 1) < 1e-9 else f"{carried:.2g} × {factor:,.0f}"


def _expectation(copies: float) -> str:
    """Return an expected number of copies as text, which reads 0 only if it is exactly 0."""
    if copies == 0:
        return "0"
    return f"{copies:.1f}" if copies >= 0.05 else "<0.1"


def _text_rows(cells: NDArray) -> list[str]:
    """Return each row of cells as text, such as "010"."""
    return ["".join(map(str, row)) for row in cells.astype(int).tolist()]
