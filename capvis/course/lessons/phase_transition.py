"""Lesson 9: beyond a phase transition, runs disagree widely although the ESS stays high."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from capvis.charts.chart import ESS, Axis, Series
from capvis.charts.drawing import Canvas, Drawing
from capvis.charts.slide_charts import bar_chart, strip_plot
from capvis.charts.style import BLUE, ORANGE, TRUTH
from capvis.course.cached_runs import RepeatedRuns, final_lattice, repeated_runs
from capvis.course.lesson import Lesson, LessonResult, Slide
from capvis.running.work import Work
from capvis.settings import Settings

_FUGACITIES = (1.0, 2.0, 3.0, 3.8, 5.0, 8.0, 20.0)
_TRANSITION = 3.8
_QUESTION_FUGACITY = 8.0
_SIDE, _PARTICLES, _RUNS = 64, 100, 30


def opening_picture(seed: int, work: Work) -> Drawing:
    """Draw one particle at a low fugacity and one at a high fugacity."""
    canvas = Canvas()
    for x, fugacity in (0, 1), (288, 8):
        settings = Settings((24, 24), fugacity=fugacity, particles=_PARTICLES, seed=seed)
        canvas.text(x + 136, 26, f"λ = {fugacity}", "middle", bold=True)
        _draw_by_sublattice(canvas, x, 48, final_lattice(settings, 0, work), 272)
    return canvas.drawing(
        "A particle at each of two fugacities",
        "Each 1 is blue or orange, like its square on a checkerboard.",
    )


def experiment(fugacity: float, seed: int, work: Work) -> LessonResult:
    """Compare the spread between runs with their ESS, at each fugacity."""
    settings = Settings(
        (_SIDE, _SIDE), fugacity=fugacity, particles=_PARTICLES, runs=_RUNS, seed=seed
    )
    runs_at = {each: repeated_runs(replace(settings, fugacity=each), work) for each in _FUGACITIES}
    rows = {each: Series(f"λ = {each:g}", BLUE if each == fugacity else TRUTH) for each in runs_at}
    ess = {each: runs.ess[1:].mean() for each, runs in runs_at.items()}
    log2_ranges = {each: np.ptp(runs.log2_z) for each, runs in runs_at.items()}
    # The text compares λ = 1 with the control's value, or with the question's if that is 1 too.
    other = _QUESTION_FUGACITY if fugacity == 1 else fugacity
    disagreement = Slide(
        claim="A high ESS does not prove that the estimate is good",
        pictures=(
            strip_plot(
                f"How far {_RUNS} runs disagree",
                Axis("log10_ratio", "Powers of ten from the median run"),
                {
                    rows[each]: (runs.log2_z - np.median(runs.log2_z)) * np.log10(2)
                    for each, runs in runs_at.items()
                },
                "A dot is one run's Ẑ.",
            ),
            bar_chart(
                "Effective sample size",
                ESS,
                {rows[each]: share for each, share in ess.items()},
                "{:.0f}%",
                "The mean over the columns of the same runs.",
            ),
        ),
        template="At λ = 1 the highest Ẑ is {base_range:from_log2} times the lowest, and the ESS "
        "is {base_ess:.0f}%. At λ = {other_fugacity:g} it is {other_range:from_log2} "
        "times the lowest, and the ESS is {other_ess:.0f}%. The ESS compares the "
        "particles with each other, so it cannot see what they all miss. Compare "
        "independent runs.",
        figures={
            "base_range": log2_ranges[1],
            "base_ess": ess[1],
            "other_fugacity": other,
            "other_range": log2_ranges[other],
            "other_ess": ess[other],
        },
    )
    return LessonResult(
        slides=(disagreement, _sample_lattices_slide(runs_at[fugacity], work)), settings=settings
    )


def _sample_lattices_slide(runs: RepeatedRuns, work: Work) -> Slide:
    """Return the slide that shows a lattice from the runs with the lowest and highest Ẑ."""
    order = np.argsort(runs.log2_z).tolist()
    pictures, minority_shares = [], []
    for name, number in ("lowest", order[0]), ("highest", order[-1]):
        canvas, lattice = Canvas(340, 340), final_lattice(runs.settings, number, work)
        _draw_by_sublattice(canvas, 0, 0, lattice, 340)
        orange = _sublattice(lattice)[lattice == 1].mean()
        minority_shares.append(min(orange, 1 - orange))
        share = "under 1%" if minority_shares[-1] < 0.01 else f"{minority_shares[-1]:.0%}"
        caption = f"The rarer colour has {share} of the 1s."
        pictures.append(canvas.drawing(f"From the run with the {name} Ẑ", caption))
    if runs.settings.fugacity <= _TRANSITION:
        return Slide(
            claim=f"Up to λ ≈ {_TRANSITION}, patches of the two colours come and go",
            pictures=tuple(pictures),
            template="Each 1 is coloured like its square on a checkerboard. The patches grow with "
            "λ, but while they keep changing, a poor start is soon forgotten. "
            "Now try λ = {suggested_fugacity:g}.",
            figures={
                "transition": _TRANSITION,
                "suggested_fugacity": _FUGACITIES[-1],
                "minority_shares": minority_shares,
            },
        )
    return Slide(
        claim="The first columns make a choice that later ones pay for",
        pictures=tuple(pictures),
        template="Each 1 is coloured like its square on a checkerboard. A run can start patches "
        "of both, "
        "and the border between them wastes room for as long as it lasts. A weight sees only "
        "one column ahead, and once all the particles share the border, none of them "
        "weighs less for it.",
        figures={"minority_shares": minority_shares},
    )


def _sublattice(lattice: NDArray) -> NDArray[np.int64]:
    """Return 0 or 1 for each cell, according to its colour on a checkerboard."""
    return np.indices(lattice.shape).sum(axis=0) % 2


def _draw_by_sublattice(canvas: Canvas, x: float, y: float, lattice: NDArray, side: float) -> None:
    """Draw a square lattice `side` wide, with each 1 in the colour of its sublattice."""
    canvas.lattice(x, y, lattice, side / len(lattice), np.where(_sublattice(lattice), ORANGE, BLUE))


LESSON = Lesson(
    title="Crowded lattices",
    introduction="Let a lattice with n 1s add λⁿ to Z, instead of 1. A large **fugacity** λ "
    f"favours crowded lattices, and past λ ≈ {_TRANSITION} their 1s settle on one of the two "
    f"colours of a checkerboard. On {_SIDE}×{_SIDE} at λ = {_QUESTION_FUGACITY:g}, runs of "
    f"{_PARTICLES} particles disagree by many powers of ten.",
    opening_picture=opening_picture,
    question=f"At λ = 1 the ESS is over half of N. What is it at λ = {_QUESTION_FUGACITY:g}?",
    choices=("Still about half, or more", "About a tenth", "Under 1% of N"),
    answer="Still about half, or more",
    control_name="fugacity",
    values=_FUGACITIES,
    default=_QUESTION_FUGACITY,
    asks_about_default=True,
    experiment=experiment,
    figures={"question_fugacity": _QUESTION_FUGACITY, "question_particles": _PARTICLES},
)
