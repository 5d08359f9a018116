"""The views that Explore can show in place of the player: sampled lattices, and diagnostics."""

import numpy as np
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from capvis.charts import convergence, heatmaps
from capvis.constraints import constraint_for
from capvis.settings import Settings
from capvis.studies.exploration import Exploration
from capvis.ui.jobs.progress import run_with_progress
from capvis.ui.jobs.tasks import LatticeSamplesTask
from capvis.ui.widgets.slots import slots

_MIN_WIDTH = 250


def show_diagnostics(result: Exploration, true_capacity: float | None) -> None:
    """Show the error against N, and the first run's effective sample size by column."""
    charts = (
        convergence.error_against_particles(result, true_capacity),
        convergence.effective_sample_size(result.settings, result.recording.ess),
    )
    for slot, chart in zip(slots(2, _MIN_WIDTH), charts, strict=True):
        slot.chart(chart)
        slot.offer_data()


def show_sampled_lattices(settings: Settings, status: DeltaGenerator) -> None:
    """Show heatmaps of the first run's finished lattices. Progress goes in `status`."""
    sampled = run_with_progress("sampled", LatticeSamplesTask(settings), status)
    if sampled is None:
        return
    if not sampled.weights.any():
        st.write("Every particle of the first run died, so it finished no lattice.")
        return
    samples = sampled.lattices(sampled.samples)
    clashes = int(np.count_nonzero(constraint_for(settings.constraint).clashes(samples)))
    source = "one run"
    if sampled.settings.particles < settings.particles:
        source += f", of only {sampled.settings.particles:,} particles to save memory"
    left, right = slots(2, _MIN_WIDTH)
    left.figure(
        "samples",
        heatmaps.samples("Four sampled lattices", samples, settings.method),
        f"Coloured cells are 1s, and {clashes or 'none'} of them break the rule. The lattices come "
        f"from {source}, so they may share their first columns. Drag to zoom.",
        "stretch",
    )
    right.figure(
        "occupancy",
        heatmaps.shares("How often each cell is 1", sampled.occupancy, settings.method),
        "The weighted mean of all that run's lattices. It is noisier in columns where they have "
        "few ancestors.",
        "stretch",
    )
