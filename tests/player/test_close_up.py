"""What the close-up shows and says is what the engine did."""

import json
import math
import re
from itertools import product

import numpy as np
import pytest

import capvis
from capvis.constraints import constraint_for
from capvis.output.records import arguments
from capvis.player.close_up import OPENING_SEED, record_close_up
from capvis.player.detailed_steps import detailed_steps
from capvis.player.recording import first_run_steps
from capvis.running.runs import prepare
from capvis.running.work import Work
from capvis.settings import SCHEMES, Settings


def recorded(settings):
    return json.loads(record_close_up(settings, Work()))


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("threshold", [0, 0.8, 1])
@pytest.mark.parametrize(
    ("method", "constraint", "width"),
    [("adapted", "hard-square", 1), ("adapted", "rll-1-3", 2), ("bootstrap", "hard-square", 1)],
)
def test_the_detailed_steps_are_the_trace(scheme, threshold, method, constraint, width):
    for seed in range(4):
        settings = Settings(
            (4, 7), constraint, 1, 9, width, 1, seed, method, scheme, ess_threshold=threshold
        )
        details = detailed_steps(settings, Work())
        trace = capvis.trace(**{k: v for k, v in arguments(settings).items() if k != "runs"})
        products = np.cumprod([detail.weights.mean() for detail in details])
        np.testing.assert_allclose(products, 2 ** trace.log2_z[: len(details)])
        if trace.weights.any():
            np.testing.assert_array_equal(details[-1].after, trace.lattices())
        for detail in details:
            ends = detail.resampled_from.cumsum() / (detail.resampled_from.sum() or 1)
            under = (
                np.searchsorted(ends, [draw.at for draw in detail.draws])
                if detail.draws
                else range(9)
            )
            np.testing.assert_array_equal(under, detail.parents)


@pytest.mark.parametrize("constraint", ["hard-square", "kings", "rll-2", "no-isolated-bits"])
def test_weights_crosses_and_chances_are_brute_forces(constraint):
    settings = Settings((4, 5), constraint, particles=3, width=2, seed=1)
    detail, shown = detailed_steps(settings, Work())[1], recorded(settings)["stages"][1]
    strips = np.array(list(product((0, 1), repeat=8))).reshape(-1, 4, 2)
    for place, lattice in enumerate(detail.before):
        grown = np.dstack([np.broadcast_to(lattice, (256, 4, 2)), strips])
        fitting = strips[~constraint_for(constraint).clashes(grown).any(axis=(1, 2))]
        assert shown["weights"][place] == len(fitting)
        crosses = [[cell == "1" for cell in row] for row in shown["blocked"][place]]
        np.testing.assert_array_equal(crosses, ~fitting.any(axis=0))
    for child in shown["children"]:
        taken = zip(child["chances"], child["strip"], strict=True)
        chance = math.prod(row[shown["choices"].index(cells)] for row, cells in taken)
        assert chance == pytest.approx(1 / shown["weights"][child["parent"]], rel=5e-3)


def test_the_opening_seed_is_the_smallest_that_gives_a_typical_run():
    signals, truth = Work().signals, math.log2(capvis.reference(6).count)
    model = prepare(Settings((6, 6), particles=6), signals).model

    def measures(seed):
        _, *steps = first_run_steps(model, Settings((6, 6), particles=6, seed=seed), signals)
        expected = np.array([step.weights / step.weights.mean() for step in steps])
        copies = np.array([np.bincount(step.ancestors, minlength=6) for step in steps])
        distances = ((copies - expected) ** 2).sum(axis=1)
        gains = ((copies - 1) * expected).sum(axis=1)
        return distances[0], distances.sum(), gains[0], gains.sum(), abs(steps[-1].log2_z - truth)

    runs = np.array([measures(seed) for seed in range(1000)])
    low, high = np.quantile(runs, [0.25, 0.75], axis=0)
    assert np.flatnonzero(((low <= runs) & (runs <= high)).all(axis=1))[0] == OPENING_SEED


def test_a_released_link_names_the_same_moment():
    moments = recorded(Settings((6, 6), particles=6, seed=1))["moments"]
    released = {0: (0, "chain", 0), 1: (0, "weigh", 0), 3: (0, "backward", 5), 9: (0, "update", 0)}
    released |= {11: (1, "resample", 0), 12: (1, "forward", 0), 59: (5, "update", 0)}
    assert len(moments) == 60
    for place, moment in released.items():
        assert tuple(moments[place][key] for key in ("step", "phase", "row")) == moment


@pytest.mark.parametrize(
    ("given", "phase", "said"),
    [
        ({"resampling": "systematic"}, "resample", "evenly spaced"),
        ({"resampling": "stratified"}, "resample", "equal parts"),
        ({"resampling": "residual"}, "resample", "sure copy"),
        ({"ess_threshold": 0}, "resample", "Resampling is off"),
        ({"ess_threshold": 0.1}, "resample", "That is not under 0.6"),
        ({"method": "bootstrap", "size": (12, 3), "particles": 1}, "update", "Ẑ is 0"),
        ({"constraint": "forbid:0,11"}, "weigh", "dead end"),
        ({"constraint": "forbid:0,1", "method": "bootstrap"}, "weigh", "nothing to draw"),
        ({"size": (3, 2), "width": 3}, "update", "Ẑ = 1 × 17 ≈ 17. That was the last step."),
    ],
)
def test_the_sentences_fit_the_run(given, phase, said):
    moments = recorded(Settings(**{"size": (6, 4), "particles": 6, "seed": 1} | given))["moments"]
    assert said in [moment for moment in moments if moment["phase"] == phase][-1]["sentence"]


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_copies_and_their_sentence_are_true_whatever_the_luck(scheme):
    unlucky = 0
    for seed in range(12):
        run = recorded(Settings((5, 6), particles=5, seed=seed, resampling=scheme))
        said = [moment["sentence"] for moment in run["moments"] if moment["phase"] == "resample"]
        for stage, sentence in zip(run["stages"][1:], said, strict=True):
            weights = np.array(stage["weights"])
            copies = np.bincount([child["parent"] for child in stage["children"]], minlength=5)
            assert stage["copies"] == copies.tolist()
            expected = list(map(float, stage["expected"]))
            assert expected == pytest.approx(5 * weights / weights.sum(), abs=0.0501)
            dropped = re.search(r"(\d) of the 5 gets? none", sentence)
            assert (int(dropped[1]) if dropped else 0) == np.sum(copies == 0)
            assert ("every particle gets one copy" in sentence) == (not dropped)
            assert ("the heaviest" in sentence) == (not copies[weights == weights.max()].any())
            unlucky += "the heaviest" in sentence
    assert unlucky or scheme != "multinomial"
