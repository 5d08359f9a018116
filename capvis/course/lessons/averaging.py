"""Lesson 3: Ẑ is unbiased for any N, but log Ẑ is biased low."""

import numpy as np

from capvis.charts.chart import Axis, Series, truth
from capvis.charts.drawing import Canvas, Drawing
from capvis.charts.slide_charts import histogram, line_chart
from capvis.charts.style import BLUE, DASHES, ORANGE
from capvis.course.cached_runs import repeated_runs
from capvis.course.lesson import Lesson, LessonResult, Slide
from capvis.running.work import Work
from capvis.settings import Settings

_SIZE = (20, 20)
_RUNS = 4000
# The histogram stops at this many times Z.
_MAX_RATIO = 5


def opening_picture(seed: int, work: Work) -> Drawing:
    """Draw the estimates of eight runs as bars beside the true Z."""
    ratios = repeated_runs(Settings(_SIZE, particles=4, runs=8, seed=seed), work).ratios
    canvas, unit = Canvas(), 400 / max(2, ratios.max())
    for index, ratio in enumerate(ratios):
        y = 36 + 38 * index
        canvas.text(0, y + 14, f"run {index + 1}")
        canvas.box(64, y, unit * ratio, 28, BLUE)
        canvas.text(556, y + 14, f"{ratio:.2f} Z", "end", bold=True)
    canvas.line((64 + unit, 26), (64 + unit, 338), dash="6 6")
    canvas.text(64 + unit, 10, "the true Z", "middle")
    return canvas.drawing("Eight runs with 4 particles, on 20×20", "Each bar is one run's Ẑ.")


def experiment(particles: int, seed: int, work: Work) -> LessonResult:
    """Compare the mean of Ẑ with the mean of log Ẑ over thousands of runs."""
    settings = Settings(_SIZE, particles=particles, runs=_RUNS, seed=seed)
    ratios, run_counts = repeated_runs(settings, work).ratios, np.arange(1, _RUNS + 1)
    means, geometric_means = (
        np.cumsum(ratios) / run_counts,
        np.exp(np.cumsum(np.log(ratios)) / run_counts),
    )
    shown = np.unique(np.geomspace(10, _RUNS, 150).round().astype(int))
    of_z = Series("mean of Ẑ", BLUE, "line")
    of_logs = Series("from the mean of log Ẑ", ORANGE, "line", DASHES[1])
    averages = Slide(
        claim="The mean of Ẑ approaches Z, and the mean of log Ẑ stays too low",
        pictures=(
            line_chart(
                "Two averages, as the runs come in",
                Axis("runs", "Runs averaged", "log"),
                Axis("ratio", "Estimate / Z"),
                {
                    of_z: (shown, means[shown - 1]),
                    of_logs: (shown, geometric_means[shown - 1]),
                    truth(): (shown[[0, -1]], 1.0),
                },
                "More runs steady each curve, but do not move where it is heading.",
            ),
        ),
        template="The mean of Ẑ is {mean_ratio:.3f} Z. Its **standard error**, the typical error "
        "of such a mean, is {stderr:.3f} Z. Ẑ is **unbiased**: right on average, even with "
        "{particles} particles. Averaging the logarithms gives only {geometric_mean:.2f} Z.",
        figures={
            "mean_ratio": means[-1],
            "stderr": ratios.std() / _RUNS**0.5,
            "particles": particles,
            "geometric_mean": geometric_means[-1],
        },
    )
    skew = Slide(
        claim="Most runs are too low, and a few high ones make up for them",
        pictures=(
            histogram(
                f"Ẑ in {_RUNS:,} runs",
                Axis("ratio", "Ẑ / Z"),
                np.linspace(0, _MAX_RATIO, 51),
                {Series("runs", BLUE): ratios},
                {of_logs: geometric_means[-1], truth(): 1.0},
                f"Runs beyond the right edge: {np.sum(ratios > _MAX_RATIO)}.",
            ),
        ),
        template="{share_under:.0%} of the runs were under Z, and the highest was "
        "{highest_ratio:.1f} Z. A logarithm shrinks the high ones, so they no longer "
        "make up for the rest (Jensen's inequality). Average first, and take the "
        "logarithm after.",
        figures={
            "share_under": np.mean(ratios < 1),
            "highest_ratio": ratios.max(),
        },
    )
    return LessonResult(slides=(averages, skew), settings=settings)


LESSON = Lesson(
    title="Averaging many runs",
    introduction="With very few particles, one run is inaccurate, so you average thousands. You "
    "could average Ẑ to estimate Z, or average log Ẑ to estimate log Z.",
    opening_picture=opening_picture,
    question="Which average settles on its true value?",
    choices=("The mean of Ẑ", "The mean of log Ẑ", "Both", "Neither"),
    answer="The mean of Ẑ",
    control_name="particles",
    values=(4, 8, 16),
    default=4,
    experiment=experiment,
)
