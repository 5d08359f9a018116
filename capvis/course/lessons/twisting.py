"""Lesson 8: twisting evens out the weights, and with systematic resampling keeps the founders."""

from dataclasses import replace

import numpy as np

from capvis.charts.chart import COLUMN, ESS, Axis, Series
from capvis.charts.drawing import Canvas, Drawing
from capvis.charts.slide_charts import bar_chart, line_chart, strip_plot
from capvis.charts.style import BLUE, DASHES, METHOD_COLOURS
from capvis.course import small_runs
from capvis.course.cached_runs import record_first_run, repeated_runs
from capvis.course.lesson import Lesson, LessonResult, Slide
from capvis.running.work import Work
from capvis.settings import Settings

_ADAPTED = Series("fully adapted", METHOD_COLOURS["adapted"], "line", DASHES[1])
_TWISTED = Series("twisted", METHOD_COLOURS["twisted"], "line")
_PARTICLES, _RUNS = 60, 40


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
    return canvas.drawing("Some columns leave more room", "Here room is counted one column ahead.")


def experiment(size: tuple[int, int], seed: int, work: Work) -> LessonResult:
    """Compare the twisted and fully adapted samplers on a lattice of the given size."""
    adapted = Settings(size, particles=_PARTICLES, runs=_RUNS, seed=seed)
    twisted = replace(adapted, method="twisted")
    before, after = repeated_runs(adapted, work), repeated_runs(twisted, work)
    gain = Slide(
        claim="A good guess leaves the weights almost nothing to correct",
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
        template="Twisting made the typical error {error_ratio:rounded} times smaller, and the ESS "
        "rose from {adapted_ess:.0f}% to {twisted_ess:.0f}%. Both used multinomial "
        "resampling. Any positive guess keeps Ẑ unbiased, and a perfect one would need "
        "only one particle.",
        figures={
            "error_ratio": before.error / after.error,
            "adapted_ess": before.ess[1:].mean(),
            "twisted_ess": after.ess[1:].mean(),
        },
    )
    runs = {
        (series, scheme): record_first_run(
            replace(settings, resampling=scheme), work, f"{series.name.capitalize()}, {scheme}"
        )
        for scheme in ("multinomial", "systematic")
        for series, settings in ((_ADAPTED, adapted), (_TWISTED, twisted))
    }
    founders = {key: int(recording.founders[-1]) for key, recording in runs.items()}
    schemes = Slide(
        claim="Equal weights alone do not save the founders",
        recordings=(runs[_TWISTED, "multinomial"], runs[_TWISTED, "systematic"]),
        template="Both runs are twisted. Multinomial resampling is a lottery even among equals, "
        "and leaves {twisted_founders} of {particles} founders. Systematic resampling "
        "gives equals one copy each, and leaves {combined_founders}.",
        figures={
            "twisted_founders": founders[_TWISTED, "multinomial"],
            "particles": _PARTICLES,
            "combined_founders": founders[_TWISTED, "systematic"],
        },
    )
    together = Slide(
        claim="Against path degeneracy, it takes both",
        pictures=(
            bar_chart(
                f"Founders left, of {_PARTICLES}",
                Axis("founders", "Founders", "from zero"),
                {
                    Series(f"{series.name}, {scheme}", series.colour): count
                    for (series, scheme), count in founders.items()
                },
                "{}",
                "One run of each.",
            ),
        ),
        template="Twisting alone leaves {twisted_founders:plural founder}, and systematic "
        "resampling alone {systematic_founders}. Together they leave {combined_founders}: "
        "the twist makes the weights equal, and the scheme then leaves them be.",
        figures={
            "twisted_founders": founders[_TWISTED, "multinomial"],
            "systematic_founders": founders[_ADAPTED, "systematic"],
            "combined_founders": founders[_TWISTED, "systematic"],
        },
    )
    return LessonResult(slides=(gain, schemes, together), settings=twisted)


LESSON = Lesson(
    title="Looking ahead",
    introduction="So far, every column that fits is equally likely to be drawn, even one that "
    "leaves little room for the rest. **Twisting** guesses how much room each column leaves, and "
    "favours the roomy ones. The weights then divide the guess out again.",
    opening_picture=opening_picture,
    question="With the same N, how much smaller is the typical error?",
    choices=("About 2 times", "About 20 times", "Over 200 times"),
    answer="Over 200 times",
    varies="size",
    values=[(side, side) for side in (20, 40, 60)],
    default=(40, 40),
    experiment=experiment,
)
