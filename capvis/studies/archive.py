"""A run's lattices and ancestry as an .npz file (docs/formats.md)."""

import io
import json
from typing import Any

import numpy as np

from capvis.records import plain, stamped
from capvis.studies.family import Family
from capvis.studies.trace import run_trace
from capvis.studies.work import Work

# In cells over all particles. A larger run gives only the particles that the page draws.
COMPLETE_UP_TO = 20_000_000


def archive(family: Family) -> bytes:
    settings, drawn = family.settings, len(family.weights)
    arrays: dict[str, Any] = {
        "lattices": family.lattices(slice(None)),
        "weights": family.weights,
        "lines": family.lines[:drawn],
    }
    if settings.cells * settings.particles <= COMPLETE_UP_TO:
        trace = run_trace(settings, Work(1))
        lines = [np.arange(settings.particles, dtype=np.int32)]
        for parents in trace.ancestors[: len(family.columns) - 1][::-1]:
            lines.append(parents[lines[-1]])
        arrays = {
            "lattices": trace.lattices(),
            "weights": trace.weights,
            "lines": np.array(lines[::-1]).T,
            "ancestors": trace.ancestors,
        }
    about = json.dumps(stamped({"settings": plain(settings)}))
    file = io.BytesIO()
    np.savez_compressed(file, about=about, occupancy=family.occupancy, **arrays)
    return file.getvalue()
