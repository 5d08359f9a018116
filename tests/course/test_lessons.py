"""Tests of the lessons, for one seed at every value of every control."""

import re
from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import capvis
from capvis.charts.chart import Chart
from capvis.course import cached_runs, small_runs
from capvis.course.glossary import GLOSSARY
from capvis.course.lessons import COURSE, resampling, twisting
from capvis.running.work import Work
from capvis.settings import SCHEMES, Settings
from tests.course.claims import CLAIMS, Outcome, false_claims
from tests.support import all_lattices, assert_mean, is_valid

every_lesson = pytest.mark.parametrize("key", COURSE)


@cache
def outcome(key, value, seed=1):
    lesson = COURSE[key]
    return Outcome(lesson, value, lesson.experiment(value, seed, Work(1)))


def words_on(slide):
    """Return a slide's paragraph, and then its claim and captions, which may use its new terms."""
    captions = (f"{picture.title} {picture.caption}" for picture in slide.pictures)
    return " ".join([slide.text, slide.claim, *captions])


@every_lesson
def test_what_it_says_is_true_at_every_value(key):
    for value in COURSE[key].values:
        assert list(false_claims(key, outcome(key, value), timed=False)) == []


@every_lesson
def test_every_number_in_a_slides_text_is_a_named_figure_that_is_checked(key):
    checked = {name for claim in CLAIMS[key] if not claim.timed for name in claim.figure_names}
    for value in COURSE[key].values:
        assert set(outcome(key, value).figures) <= checked
        for slide in outcome(key, value).result.slides:
            assert 1 <= len(slide.pictures) + len(slide.recordings) <= 2
            # 0 and 1 are exempt: they occur in definitions, such as "Ẑ = 0" and "1/√N".
            assert not re.search(r"[2-9]|\d\d", re.sub(r"\{.*?\}", "", slide.template))


# The pictures that show no run.
EXACT_PICTURES = {
    "Every way to grow a 2×2 lattice",
    "Rarer lattices weigh more",
    "What you have seen",
    "Every valid row of a strip with W = 3",
    "Ways to fill one row",
    "Two problems, one method",
}


@every_lesson
def test_every_slide_shows_the_runs_of_the_chosen_seed(key):
    first, second = (outcome(key, COURSE[key].default, *seed).result for seed in ((), (2,)))
    assert second.settings.seed == 2
    for before, slide in zip(first.slides, second.slides, strict=True):
        assert all(recording.settings.seed == 2 for recording in slide.recordings)
        for a, b in zip(before.pictures, slide.pictures, strict=True):
            is_same = a.data.equals(b.data) if isinstance(a, Chart) else a.svg == b.svg
            assert is_same == (a.title in EXACT_PICTURES), a.title


def test_a_slides_figure_is_what_the_api_gives_for_that_seed():
    result = outcome("2", 100, 2).result
    log2_z = capvis.estimate(10, 100, runs=result.settings.runs, seed=2).log2_z
    errors = 2 ** (log2_z - capvis.reference(10).log2_z) - 1
    assert result.slides[0].figures["error"] == pytest.approx(np.sqrt(np.mean(errors**2)))


def test_a_wrong_or_missing_figure_fails_its_claim():
    right = outcome("1", (5, 5))
    first, *others = right.result.slides
    for slide in (
        replace(first, figures={**first.figures, "z": first.figures["z"] + 1}),
        replace(first, template="", figures={}),
    ):
        wrong = replace(right, result=replace(right.result, slides=(slide, *others)))
        assert any("z" in claim.figure_names for claim, _ in false_claims("1", wrong, timed=False))


def test_a_term_is_defined_where_it_is_first_used():
    text = ""
    for key, lesson in COURSE.items():
        slides = outcome(key, lesson.default).result.slides
        text += " ".join([lesson.introduction, lesson.question, *map(words_on, slides), ""])
    defined = re.findall(r"\*\*(.*?)\*\*", text)
    # Step through, which follows lesson 1, defines a message.
    assert sorted(map(str.lower, [*defined, "message"])) == sorted(map(str.lower, GLOSSARY))
    for term in defined:
        for name in re.split(r" \(", term.rstrip(")")):
            first = re.search(rf"\b{name}\b", text, 0 if len(name) < 4 else re.IGNORECASE).start()
            assert first >= text.index(f"**{term}**"), name


def test_the_place_of_the_answer_gives_nothing_away():
    places = Counter(lesson.choices.index(lesson.answer) for lesson in COURSE.values())
    assert len(places) == 4 and max(places.values()) < len(COURSE) / 2


@pytest.mark.parametrize(
    ("key", "value", "most"), [("2", 400, 1), ("4", "residual", 2), ("9", 20, 0)]
)
def test_moving_a_control_repeats_only_what_changed(key, value, most, monkeypatch):
    lesson, started = COURSE[key], []
    cached_runs.repeated_runs.cache_clear()
    lesson.experiment(lesson.default, 1, Work(1))
    run_all = cached_runs.run_all
    monkeypatch.setattr(cached_runs, "run_all", lambda *given: started.append(1) or run_all(*given))
    lesson.experiment(value, 1, Work(1))
    assert len(started) == most


def test_the_drawn_weight_shares_match_the_engine():
    settings = Settings((9, 7), particles=30, seed=2, ess_threshold=0)
    shares, trace = (
        resampling.weight_shares(settings, Work(1)),
        capvis.trace((9, 7), 30, seed=2, ess_threshold=0),
    )
    np.testing.assert_allclose(shares[-1], trace.weights)
    np.testing.assert_allclose(1 / (shares**2).sum(axis=1), trace.ess)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_every_drawn_scheme_is_fair(scheme):
    weights, rng = np.array([3, 6, 1, 11, 4]) / 25, np.random.default_rng(3)
    picks = (
        np.searchsorted(weights.cumsum(), resampling.resampling_points(scheme, weights, rng))
        for _ in range(1500)
    )
    copies = np.array([np.bincount(each, minlength=5) for each in picks])
    assert_mean(copies, 5 * weights)
    assert (copies >= np.floor(5 * weights)).all() == (scheme in ("systematic", "residual"))


def test_dots_that_would_overlap_are_drawn_apart():
    xs = np.array([5, 5, 5, 6, 18.9, 40])
    centres = np.column_stack([xs, resampling.dodge(xs, 14)])
    assert pdist(centres).min() >= 14 and centres[-1, 1] == 0


@pytest.mark.parametrize("depth", [0, 1, 2])
def test_looking_ahead_keeps_the_estimate_unbiased(depth):
    assert_mean(twisting.look_ahead_ratios(5, depth, 20_000, np.random.default_rng(1)), 1)


def test_a_drawn_run_is_a_run_of_smc():
    runs = [small_runs.grow(4, 4, 2, seed) for seed in range(600)]
    estimates = [
        8 * np.prod([population.weights.mean() for population in run[:-1]]) for run in runs
    ]
    assert_mean(estimates, len(all_lattices((4, 4))))
    kept = runs[0][-1].lattices[1]
    last = small_runs.grow(4, 4, 5, 0, kept)[-1]
    np.testing.assert_array_equal(last.lattices[0], kept)
    assert all(map(is_valid, last.lattices))
    assert [len(small_runs.compatible_columns(each[:, -1])) for each in last.lattices] == list(
        last.weights
    )
