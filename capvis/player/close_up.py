"""The close-up's recording. script/recording.js describes its JSON."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from capvis.constraints import constraint_for
from capvis.player import narration
from capvis.player.recording import as_json, describe, finite, true_log2_z
from capvis.player.stages import Stage, moments, stages_of
from capvis.running.work import Work
from capvis.settings import Settings

MOST_PARTICLES = 16
LARGEST_SIDE = 12
WIDEST = 3


def record_close_up(settings: Settings, work: Work, with_truth: bool = True) -> str:
    """Record run 0, phase by phase, as JSON. `with_truth` is as for `record_with`."""
    stages = stages_of(settings, work)
    ends, timeline = settings.strip_ends[: len(stages)], moments(settings, stages)
    # The rows of backward sampling share the sentence of the last one.
    spoken = {m: narration.sentence(m, stages, settings) for m in timeline if m.row == 0}
    data = describe(settings) | {
        "view": "close-up",
        "ends": ends,
        "log2Z": finite([stage.log2_z for stage in stages]),
        "trueLog2Z": true_log2_z(settings, ends) if with_truth else None,
        "evenParts": settings.resampling in ("stratified", "systematic"),
        "code": narration.pseudocode(settings),
        "moments": [moment._asdict() | {"sentence": spoken.get(moment, "")} for moment in timeline],
        "stages": [_stage(stage, settings) for stage in stages],
    }
    return as_json(data)


def _stage(stage: Stage, settings: Settings) -> dict[str, Any]:
    built, blind = stage.before.shape[2], settings.traits.blind
    shown: dict[str, Any] = {
        "weights": stage.weights.tolist(),
        "labels": list(map(_label, stage.carried, stage.factors)),
        "blocked": [] if blind else [_rows(~each.may_be_one()) for each in stage.filtered],
        "draws": [draw._asdict() for draw in stage.draws],
        "choices": _rows(stage.filtered[0].choices),
        "children": [],
    }
    if stage.after is None:
        return shown
    clashes = constraint_for(settings.constraint).clashes(stage.after)
    for child, parent in enumerate(stage.parents.tolist()):
        filtered, strip = stage.filtered[parent], stage.after[child, :, built:]
        # A particle at a dead end draws nothing, whatever the engine left in its place.
        drew = blind or stage.alive[child]
        path = filtered.path(strip) if drew else []
        chances = [filtered.probabilities(row, path) for row in range(len(path))]
        shown["children"].append(
            {
                "parent": parent,
                "alive": bool(stage.alive[child]),
                "strip": _rows(strip) if drew else [],
                "clashes": np.argwhere(clashes[child]).tolist() if blind else [],
                "messages": filtered.messages.astype(int).tolist(),
                "chances": np.round(chances, 4).tolist(),
            }
        )
    return shown


def _label(carried: float, factor: float) -> str:
    if not carried * factor:
        return "0"
    return f"{factor:,.0f}" if abs(carried - 1) < 1e-9 else f"{carried:.2g} × {factor:,.0f}"


def _rows(cells: NDArray) -> list[str]:
    return ["".join(map(str, row)) for row in cells.astype(int).tolist()]
