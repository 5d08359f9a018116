import io
import json
from dataclasses import replace

import numpy as np
import pytest

import capvis
from capvis.engine.genealogy import Genealogy
from capvis.engine.signals import new_signals
from capvis.engine.simd.streams import Purpose, stream
from capvis.engine.smc import ParticleSampler
from capvis.output import archive
from capvis.output.records import arguments
from capvis.running.runs import prepare
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.studies.lattice_samples import sample_lattices, sampling_settings

CASES = [
    Settings((7, 30), particles=5, seed=1),
    Settings((70, 11), particles=4000, width=3, seed=2),
    Settings((6, 9), particles=300, seed=3, ess_threshold=0),
    Settings((5, 9), particles=40, seed=4, method="bootstrap"),
]


@pytest.mark.parametrize("settings", CASES)
def test_the_gallery_is_the_traces_own(settings):
    sampled, trace = sample_lattices(settings, Work()), capvis.trace(**arguments(settings))
    np.testing.assert_array_equal(sampled.lattices(), trace.lattices(sampled.lines[:, -1]))
    for step, parents in enumerate(trace.ancestors):
        np.testing.assert_array_equal(parents[sampled.lines[:, step + 1]], sampled.lines[:, step])
    occupancy = np.average(trace.lattices(), axis=0, weights=trace.weights)
    np.testing.assert_allclose(sampled.occupancy, occupancy, atol=1e-6)
    assert np.all(sampled.weights[sampled.samples] > 0)


def test_the_mean_density_is_the_published_one():
    """From arXiv:2205.03718, to 4.5 standard errors. Unweighted, these would give 0.246."""
    settings = Settings((10, 10), particles=100_000, seed=1, ess_threshold=0)
    density = sample_lattices(settings, Work()).occupancy.mean()
    assert density == pytest.approx(0.236662480846, abs=7e-4)


def test_pruning_keeps_a_small_part_of_a_long_run():
    settings = Settings((8, 400), particles=2000, seed=1)
    sampler = ParticleSampler(prepare(settings, new_signals()).model, settings, keep_strips=True)
    tree = Genealogy(sampler.steps(stream(1, Purpose.RUN), new_signals()), pinned=0)
    assert sum(len(level.numbers) for level in tree.levels) < 2000 * 400 / 25


def test_a_huge_run_is_pictured_by_a_smaller_one():
    huge = Settings((256, 256), particles=10**6)
    assert sampling_settings(huge).particles == 200_000
    assert sampling_settings(replace(huge, ess_threshold=0)).particles < 20_000


@pytest.mark.parametrize("complete", [True, False])
def test_the_archive_opens_without_pickle(monkeypatch, complete):
    if not complete:
        monkeypatch.setattr(archive, "COMPLETE_UP_TO", 0)
    file = np.load(io.BytesIO(archive.archive(CASES[1], Work())))
    trace = capvis.trace(**arguments(CASES[1]))
    assert json.loads(str(file["about"]))["settings"]["seed"] == 2
    np.testing.assert_array_equal(file["lattices"], trace.lattices(file["lines"][:, -1]))
    assert ("ancestors" in file) == complete == (len(file["lattices"]) == 4000)


@pytest.mark.parametrize("settings", [*CASES, Settings((30, 9), particles=3, method="bootstrap")])
def test_a_complete_archive_takes_one_run_and_agrees_with_the_sample(settings):
    work = Work()
    file = np.load(io.BytesIO(archive.archive(settings, work)))
    assert work.signals.progress[0] <= settings.cells * settings.particles
    sample = sample_lattices(settings, Work())
    np.testing.assert_allclose(file["occupancy"], sample.occupancy, atol=1e-6)
    np.testing.assert_array_equal(file["lines"][sample.lines[:, -1]], sample.lines)
