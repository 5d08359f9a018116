"""The tabs under Explore's first screen. Only the open one is computed and drawn."""

import numpy as np
import streamlit as st

from capvis.charts import convergence, heatmaps
from capvis.charts.chart import Chart
from capvis.constraints import constraint_for
from capvis.course.glossary import GLOSSARY
from capvis.studies.exploration import Exploration
from capvis.studies.lattice_samples import LatticeSamples
from capvis.truth.reference import TrueValues
from capvis.ui.jobs.progress import follow
from capvis.ui.jobs.tasks import LatticeSamplesTask
from capvis.ui.state import note_interaction
from capvis.ui.widgets.markup import parts
from capvis.ui.widgets.slots import slots

_TERMS = ("particle", "weight", "resampling", "effective sample size (ESS)", "founder", "run")
_GLOSSARY = parts.definitions(
    [(term[0].upper() + term[1:], GLOSSARY[term]) for term in _TERMS], "terms"
)


def show_detail_tabs(result: Exploration, truth: TrueValues | None) -> None:
    """Show the tabs for a finished exploration. `truth` is None while it is not known."""
    names = ("Glossary", "Error", "Weights and ancestors", "Sampled lattices")
    glossary, error, weights, lattices = st.tabs(names, key="details", on_change=note_interaction)
    recording = result.recording
    if glossary.open:
        glossary.html(_GLOSSARY)
    if error.open:
        capacity, by_column = None, None
        if truth:
            capacity, by_column = truth.reference.capacity, truth.log2_z_by_column
        with error:
            _charts(
                convergence.error_against_particles(result, capacity),
                convergence.error_by_column(result, by_column),
            )
    if weights.open:
        with weights:
            _charts(
                convergence.effective_sample_size(result.settings, recording.ess),
                convergence.distinct_ancestors(result.settings, recording.distinct),
            )
    if lattices.open:
        with lattices:
            if sampled := follow("sampled", LatticeSamplesTask(result.settings), st.empty()):
                _show_samples(sampled, result.settings.particles)


def _charts(*charts: Chart) -> None:
    for slot, chart in zip(slots(len(charts)), charts, strict=True):
        slot.chart(chart)
        slot.offer_data()


def _show_samples(sampled: LatticeSamples, particles: int) -> None:
    settings = sampled.settings
    if not sampled.weights.any():
        st.write("Every particle of the first run died, so it finished no lattice.")
        return
    samples = sampled.lattices(sampled.samples)
    clashes = int(np.count_nonzero(constraint_for(settings.constraint).clashes(samples)))
    source = "the first run"
    if settings.particles < particles:
        source = f"a run of {settings.particles:,} particles, to save memory"
    left, right = slots(2)
    left.figure(
        "samples",
        heatmaps.samples("Four sampled lattices", samples, settings.method),
        f"Coloured cells are 1s, and {clashes or 'none'} of them break the rule. They come from "
        f"{source}, so they may be relatives. Drag to zoom.",
        460,
    )
    right.figure(
        "occupancy",
        heatmaps.shares("Mean occupancy", sampled.occupancy, settings.method),
        "The share of the particles, by weight, that have a 1 in each cell. It is noisier wherever "
        "they have few ancestors.",
        460,
    )
