"""A run's lattices and ancestry as an .npz file (docs/formats.md)."""

import io
import json
from typing import Any

import numpy as np

from capvis.output.records import to_jsonable, with_versions
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.studies.lattice_samples import sample_lattices, sampling_settings
from capvis.studies.trace import run_trace

# In cells over all particles. A larger run gives only some of its particles, drawn by weight.
COMPLETE_UP_TO = 20_000_000


def is_complete(settings: Settings) -> bool:
    """Return whether a run is small enough for its file to hold every particle."""
    return settings.cells * settings.particles <= COMPLETE_UP_TO


def archive(asked: Settings, work: Work) -> bytes:
    """Return the bytes of an .npz file with the first run's lattices and ancestry."""
    settings = sampling_settings(asked)
    arrays = (_all_particles if is_complete(settings) else _sampled_particles)(settings, work)
    work.signals.check()
    about = json.dumps(with_versions({"settings": to_jsonable(settings)}))
    file = io.BytesIO()
    np.savez_compressed(file, about=about, **arrays)
    return file.getvalue()


def _all_particles(settings: Settings, work: Work) -> dict[str, Any]:
    """Perform run 0, and return the file's arrays for all its final particles."""
    trace = run_trace(settings, work)
    lattices = trace.lattices()
    lines = [np.arange(settings.particles, dtype=np.int32)]
    # If every particle died, the lines end at the step in which that happened.
    for parents in trace.ancestors[: np.isfinite(trace.log2_z).sum()][::-1]:
        lines.append(parents[lines[-1]])
    return {
        "occupancy": np.einsum("n,nrc->rc", trace.weights, lattices).astype(np.float32),
        "lattices": lattices,
        "weights": trace.weights,
        "lines": np.array(lines[::-1]).T,
        "ancestors": trace.ancestors,
    }


def _sampled_particles(settings: Settings, work: Work) -> dict[str, Any]:
    """Perform run 0, and return the file's arrays for a sample of its final particles."""
    sample = sample_lattices(settings, work)
    return {
        "occupancy": sample.occupancy,
        "lattices": sample.lattices(),
        "weights": sample.weights,
        "lines": sample.lines,
    }
