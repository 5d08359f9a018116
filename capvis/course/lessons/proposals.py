"""Lesson 6: two unbiased samplers can differ greatly, because the proposal sets the variance."""

from dataclasses import replace

import numpy as np

from capvis.charts.chart import COLUMN, ESS, Axis, Series, truth
from capvis.charts.drawing import Canvas, Drawing
from capvis.charts.slide_charts import line_chart, strip_plot
from capvis.charts.style import DASHES, METHOD_COLOURS, ORANGE, TRUTH
from capvis.course.cached_runs import RepeatedRuns, record_first_run, repeated_runs
from capvis.course.lesson import Lesson, LessonResult, Slide
from capvis.engine.textbook import filter_forward, sample_backward, smc
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.truth.reference import hard_square_log2_z

_ADAPTED = Series("fully adapted", METHOD_COLOURS["adapted"], "line")
_BOOTSTRAP = Series("bootstrap", METHOD_COLOURS["bootstrap"], "line", DASHES[1])
_HEIGHTS = (10, 20, 40, 60)
_RUNS = 300
# A run counts as close if its relative error is at most this.
_TOLERANCE = 0.25
# The chart of the runs stops at this many times Z.
_MAX_RATIO = 3


def opening_picture(seed: int, work: Work) -> Drawing:
    """Draw five next columns for one particle, from each of the two proposals."""
    canvas, rng, rows, cell = Canvas(), np.random.default_rng(seed), 7, 18
    particle = max(smc(rows, 3, 5, rng)[1], key=lambda lattice: lattice[:, -1].sum())
    last = particle[:, -1]
    for y, series, neighbour in (34, _BOOTSTRAP, 0 * last), (210, _ADAPTED, last):
        canvas.text(0, y - 20, series.name, bold=True)
        for index, column in enumerate(
            sample_backward(filter_forward(np.tile(neighbour, (5, 1)))[0], rng)
        ):
            x, clashes = 114 * index, (column & last)[:, None] != 0
            canvas.lattice(x, y, particle, cell, TRUTH)
            new = x + 3 * cell + 4
            canvas.lattice(new, y, column, cell, np.where(clashes, ORANGE, series.colour))
            canvas.crosses(new, y, clashes, cell)
    return canvas.drawing(
        "Five draws of a next column, each way", "The particle is grey. A cross is a clash with it."
    )


def experiment(size: tuple[int, int], seed: int, work: Work) -> LessonResult:
    """Compare the fully adapted and bootstrap samplers on a lattice of the given size."""
    adapted_settings = Settings(size, particles=100, runs=_RUNS, seed=seed)
    bootstrap_settings = replace(adapted_settings, method="bootstrap")
    adapted, bootstrap = (
        repeated_runs(adapted_settings, work),
        repeated_runs(bootstrap_settings, work),
    )
    died = np.mean(bootstrap.ratios == 0)
    many_died = died > 0.1
    deaths = (
        " In {share_died:.0%} of bootstrap's runs every particle died, which makes Ẑ = 0. Its "
        "mean is right only through rare, huge runs."
    )
    scatter = Slide(
        claim="Both are unbiased, but the proposal decides the error",
        pictures=(
            strip_plot(
                f"Ẑ in {_RUNS} runs each",
                Axis("ratio", "Ẑ / Z", "from zero"),
                {
                    _ADAPTED: np.minimum(adapted.ratios, _MAX_RATIO),
                    _BOOTSTRAP: np.minimum(bootstrap.ratios, _MAX_RATIO),
                },
                f"A dot is a run, and the band is within {_TOLERANCE:.0%} of Z. "
                f"Any above {_MAX_RATIO} are drawn there.",
                band=(1 - _TOLERANCE, 1 + _TOLERANCE),
            ),
        ),
        template="The fully adapted sampler was within {tolerance:.0%} in {adapted_close:.0%} of "
        "its runs, and bootstrap in {bootstrap_close:.0%}." + (deaths if many_died else ""),
        figures={
            "tolerance": _TOLERANCE,
            "adapted_close": _share_close(adapted),
            "bootstrap_close": _share_close(bootstrap),
        }
        | ({"share_died": died} if many_died else {}),
    )
    replay = Slide(
        claim="Bootstrap spends its particles on columns that clash",
        recordings=(
            record_first_run(adapted_settings, work, "Fully adapted"),
            record_first_run(bootstrap_settings, work, "Bootstrap"),
        ),
        template="Only {survivors:rounded}% of bootstrap's particles survive their second column, "
        "on average, and the next generation must all descend from those. No fully "
        "adapted particle ever clashes.",
        figures={
            "survivors": bootstrap.ess[1],
        },
    )
    heights = range(1, _HEIGHTS[-1] + 1)
    fits = [100 * 2 ** (hard_square_log2_z(m, 2) - 2 * hard_square_log2_z(m, 1)) for m in heights]
    scaling = Slide(
        claim="The taller the column, the less often a blind draw fits",
        pictures=(
            line_chart(
                "Effective sample size",
                COLUMN,
                ESS,
                {
                    _ADAPTED: (adapted.columns, adapted.ess),
                    _BOOTSTRAP: (bootstrap.columns, bootstrap.ess),
                },
                "For bootstrap, this is the share of particles left alive.",
            ),
            line_chart(
                "Blind second columns that fit",
                Axis("rows", "Rows", integer=True),
                Axis("share", "Share that fits (%)", "log"),
                {
                    Series("these runs", _BOOTSTRAP.colour, "dots"): (size[:1], bootstrap.ess[1]),
                    truth(): (heights, fits),
                },
                "A straight line on this axis is an exponential fall.",
            ),
        ),
        template="Every row is another chance to clash: {short_fit:rounded}% of blind columns fit "
        "at {short_rows} rows, and {tall_fit:rounded}% at {tall_rows}. So bootstrap needs "
        "exponentially many particles just to stay alive.",
        figures={
            "short_fit": fits[_HEIGHTS[0] - 1],
            "short_rows": _HEIGHTS[0],
            "tall_fit": fits[-1],
            "tall_rows": heights[-1],
        },
    )
    return LessonResult(slides=(scatter, replay, scaling), settings=bootstrap_settings)


def _share_close(runs: RepeatedRuns) -> float:
    """Return the fraction of runs whose estimate is within the tolerance of Z."""
    return float(np.mean(np.abs(runs.ratios - 1) <= _TOLERANCE))


LESSON = Lesson(
    title="Two ways to draw a column",
    introduction="The rule that draws the next column is the **proposal**. The **bootstrap** "
    "sampler draws any valid column, blind, and a clash gives the particle weight 0. The **fully "
    "adapted** one, used so far, draws only columns that fit. Both are unbiased.",
    opening_picture=opening_picture,
    question=f"With 100 particles each, which gets within {_TOLERANCE:.0%} of Z more often?",
    choices=("Bootstrap", "Fully adapted", "They tie"),
    answer="Fully adapted",
    varies="size",
    values=[(side, side) for side in _HEIGHTS],
    default=(40, 40),
    experiment=experiment,
)
