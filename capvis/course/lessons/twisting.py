"""Lesson 8: twisting evens out the weights, and with systematic resampling keeps the founders."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from capvis.arrays import Reals
from capvis.charts.chart import COLUMN, ESS, Axis, Series
from capvis.charts.drawing import Canvas, Drawing
from capvis.charts.slide_charts import bar_chart, line_chart, strip_plot
from capvis.charts.style import BLUE, DASHES, METHOD_COLOURS
from capvis.course import small_runs
from capvis.course.cached_runs import record_first_run, repeated_runs
from capvis.course.lesson import Lesson, LessonResult, Slide
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.truth.reference import hard_square_log2_z

_ADAPTED = Series("fully adapted", METHOD_COLOURS["adapted"], "line", DASHES[1])
_TWISTED = Series("twisted", METHOD_COLOURS["twisted"], "line")
_PARTICLES, _RUNS = 60, 40
_SMALL_SIDE = 8
# How many columns each sampler of the first slide looks ahead.
_DEPTHS = {"not at all": 0, "1 column": 1, "2 columns": 2, "to the end": _SMALL_SIDE}
_DEPTH_RUNS, _DRAWN_RUNS = 4000, 30


def opening_picture(seed: int, work: Work) -> Drawing:
    """Draw three columns, each with the columns that could follow it."""
    canvas, cell = Canvas(), 17
    canvas.text(30, 10, "column", "middle")
    canvas.text(104, 10, "the columns that could follow it")
    canvas.text(530, 10, "room", "middle")
    for index, cells in enumerate(([1, 0, 1, 0, 1], [0, 1, 0, 0, 0], [0, 0, 0, 0, 0])):
        column, y = np.array(cells, np.uint8), 36 + 104 * index
        following = small_runs.compatible_columns(column)
        canvas.lattice(22, y, column, cell, _TWISTED.colour)
        canvas.arrow(54, 88, y + 42)
        for order, each in enumerate(following):
            canvas.lattice(104 + 30 * order, y, each, cell, BLUE)
        canvas.text(530, y + 42, len(following), "middle", 30, bold=True)
    return canvas.drawing(
        "Some columns leave more room",
        "Here room is counted one column ahead. It could be counted further.",
    )


def look_ahead_ratios(side: int, depth: int, runs: int, rng: np.random.Generator) -> Reals:
    """Return Ẑ / Z for runs of one particle, twisted by the exact room in the next `depth` columns.

    It lists every valid column, so it suits only small square lattices.
    """
    columns = small_runs.compatible_columns(np.zeros(side, np.uint8))
    fits = (columns @ columns.T == 0).astype(float)
    # The first entry of `columns` is empty, and so allows any first column.
    current, estimates = np.zeros(runs, int), np.ones(runs)
    for columns_left in reversed(range(side)):
        room = np.linalg.matrix_power(fits, min(depth, columns_left)).sum(axis=1)
        ends = (fits * room).cumsum(axis=1)[current]
        current = (rng.random((runs, 1)) * ends[:, -1:] >= ends).sum(axis=1)
        estimates *= ends[:, -1] / room[current]
    return estimates / 2 ** hard_square_log2_z(side, side)


@lru_cache(maxsize=16)
def _depth_slide(seed: int) -> Slide:
    """Return the slide that shows the error of one particle as it looks further ahead."""
    rng = np.random.default_rng(seed)
    ratios = {
        Series(name, _TWISTED.colour if depth else _ADAPTED.colour): look_ahead_ratios(
            _SMALL_SIDE, depth, _DEPTH_RUNS, rng
        )
        for name, depth in _DEPTHS.items()
    }
    errors = {series: np.sqrt(np.mean((each - 1) ** 2)) for series, each in ratios.items()}
    untwisted_error, one_column_error, _, perfect_error = errors.values()
    return Slide(
        claim="Look all the way ahead, and one particle is exact",
        pictures=(
            strip_plot(
                "Ẑ from one particle, by how far it looks",
                Axis("ratio", "Ẑ / Z", "from zero"),
                {series: each[:_DRAWN_RUNS] for series, each in ratios.items()},
                f"A dot is a run. Each row shows the first {_DRAWN_RUNS}.",
            ),
            bar_chart(
                "Typical error",
                Axis("depth_error", "Typical error (%)", "from zero"),
                {series: 100 * error for series, error in errors.items()},
                "{:.0f}%",
                f"From {_DEPTH_RUNS:,} runs each.",
            ),
        ),
        template="On {small_size:dimensions}, looking one column ahead cuts the typical error "
        "from {untwisted_error:.0%} to {one_column_error:.0%}. Looking to the end draws every "
        "valid lattice with the same chance, 1/Z. Every weight is then exactly Z, and there is no "
        "error at all.",
        figures={
            "small_size": (_SMALL_SIDE, _SMALL_SIDE),
            "untwisted_error": untwisted_error,
            "one_column_error": one_column_error,
            "perfect_error": perfect_error,
        },
    )


def experiment(size: tuple[int, int], seed: int, work: Work) -> LessonResult:
    """Compare the twisted and fully adapted samplers on a lattice of the given size."""
    adapted = Settings(size, particles=_PARTICLES, runs=_RUNS, seed=seed)
    twisted = replace(adapted, method="twisted")
    before, after = repeated_runs(adapted, work), repeated_runs(twisted, work)
    gain = Slide(
        claim="On a large lattice, a good guess at the room removes most of the error",
        pictures=(
            strip_plot(
                f"The errors of {_RUNS} runs each",
                Axis("error", "Error of Ẑ (%)", "log"),
                {_ADAPTED: 100 * abs(before.ratios - 1), _TWISTED: 100 * abs(after.ratios - 1)},
                "A dot is a run. Further left is better.",
            ),
            line_chart(
                "Effective sample size",
                COLUMN,
                ESS,
                {_ADAPTED: (before.columns, before.ess), _TWISTED: (after.columns, after.ess)},
                "At 100% all the weights are equal.",
            ),
        ),
        template="Counting all the room is as hard as finding Z. So this sampler guesses it, "
        "with a formula fitted to a short trial run. On {size:dimensions}, that made the typical "
        "error {error_ratio:rounded} times smaller, and raised the ESS from {adapted_ess:.0f}% to "
        "{twisted_ess:.0f}%. Any positive guess keeps Ẑ unbiased.",
        figures={
            "size": size,
            "error_ratio": before.error / after.error,
            "adapted_ess": before.ess[1:].mean(),
            "twisted_ess": after.ess[1:].mean(),
        },
    )
    multinomial, systematic = (
        record_first_run(replace(twisted, resampling=scheme), work, f"Twisted, {scheme}")
        for scheme in ("multinomial", "systematic")
    )
    untwisted = record_first_run(replace(adapted, resampling="systematic"), work)
    schemes = Slide(
        claim="Keeping the founders takes both twisting and systematic resampling",
        recordings=(multinomial, systematic),
        template="Multinomial resampling drops particles even if their weights are equal, and "
        "leaves {twisted_founders} of {particles} founders. Systematic resampling gives equal "
        "particles one copy each, and leaves {combined_founders}. Without the twist the weights "
        "differ, and even that leaves only {systematic_founders}. (A twist aims at the last "
        "column, so the count is rough until then.)",
        figures={
            "twisted_founders": multinomial.founders[-1],
            "particles": _PARTICLES,
            "combined_founders": systematic.founders[-1],
            "systematic_founders": untwisted.founders[-1],
        },
    )
    return LessonResult(slides=(_depth_slide(seed), gain, schemes), settings=twisted)


LESSON = Lesson(
    title="Looking ahead",
    introduction="So far, every column that fits is equally likely to be drawn, even one that "
    "leaves little room for the rest. **Twisting** draws each in proportion to the room that it "
    "leaves. As always, the weight corrects for the chance of the draw.",
    opening_picture=opening_picture,
    question="Suppose that you count room all the way to the last column. How many particles do "
    "you need to get Z exactly?",
    choices=("One", "One for each valid column", "No number is enough"),
    answer="One",
    control_name="size",
    values=[(side, side) for side in (20, 40, 60)],
    default=(40, 40),
    experiment=experiment,
)
