"""A run's lattices and ancestry as an .npz file (docs/formats.md)."""

import io
import json
from typing import Any

import numpy as np

from capvis.output.records import plain, stamped
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.studies.gallery import sample_gallery
from capvis.studies.trace import run_trace

# In cells over all particles. A larger run gives only some of its particles, picked by weight.
COMPLETE_UP_TO = 20_000_000


def archive(asked: Settings, work: Work) -> bytes:
    """Return the bytes of an .npz file with the first run's lattices and ancestry."""
    gallery = sample_gallery(asked, work)
    settings = gallery.settings
    arrays: dict[str, Any] = {
        "lattices": gallery.lattices(),
        "weights": gallery.weights,
        "lines": gallery.lines,
    }
    if settings.cells * settings.particles <= COMPLETE_UP_TO:
        trace = run_trace(settings, work)
        lines = [np.arange(settings.particles, dtype=np.int32)]
        for parents in trace.ancestors[: gallery.lines.shape[1] - 1][::-1]:
            lines.append(parents[lines[-1]])
        arrays = {
            "lattices": trace.lattices(),
            "weights": trace.weights,
            "lines": np.array(lines[::-1]).T,
            "ancestors": trace.ancestors,
        }
    about = json.dumps(stamped({"settings": plain(settings)}))
    file = io.BytesIO()
    np.savez_compressed(file, about=about, occupancy=gallery.occupancy, **arrays)
    return file.getvalue()
