"""Lesson 7: a wider strip reduces the variance about W times, but at an exponential cost."""

from dataclasses import replace

import numpy as np

from capvis.charts.chart import Axis, Series
from capvis.charts.drawing import Canvas, Drawing, particle_colour
from capvis.charts.slide_charts import bar_chart, line_chart
from capvis.charts.style import BLUE, DASHES, ORANGE, TRUTH
from capvis.course import small_runs
from capvis.course.cached_runs import repeated_runs
from capvis.course.lesson import Lesson, LessonResult, Slide
from capvis.engine.textbook import smc
from capvis.running.work import Work
from capvis.settings import MAX_WIDTH, Settings

_WIDTHS = range(1, MAX_WIDTH + 1)
_WIDTH = Axis("width", "Strip width W", integer=True)
# The ways to fill a row are Fibonacci numbers, so each is about 1.6 times the last.
_ROW_PATTERN_GROWTH = 0.6


def opening_picture(seed: int, work: Work) -> Drawing:
    """Draw one lattice divided into single columns, and into the widest strips."""
    canvas, columns, cell = Canvas(), 3 * MAX_WIDTH, 17
    lattice = smc(7, columns, 1, np.random.default_rng(seed))[1][0]
    for y, width in (36, 1), (214, MAX_WIDTH):
        steps = columns // width
        canvas.text(0, y - 22, f"W = {width}: {steps} steps", bold=True)
        gap = (556 - columns * cell) / (steps - 1)
        for step, strip in enumerate(np.hsplit(lattice, steps)):
            canvas.lattice(
                step * (width * cell + gap), y, strip, cell, particle_colour(step % 2 * 5)
            )
    return canvas.drawing("One lattice, built two ways", "Each block is drawn in one step.")


def experiment(width: int, seed: int, work: Work) -> LessonResult:
    """Measure the variance and the CPU time at every strip width, and highlight `width`."""
    settings = Settings((30, 48), width=width, runs=100, seed=seed)
    # Wide strips get fewer particles, to keep the wait short. The results are scaled to one
    # particle.
    particles = np.array([512, 256, 128, 96, 64, 48, 32, 32])
    runs_by_width = [
        repeated_runs(replace(settings, width=each, particles=count), work)
        for each, count in zip(_WIDTHS, particles.tolist(), strict=True)
    ]
    variances = np.array([each.error**2 for each in runs_by_width]) * particles
    times = np.array([each.cpu_seconds for each in runs_by_width]) / particles
    gains, costs = variances[0] / variances, times / times[0]
    errors = np.sqrt(costs / gains)
    trade_off = Slide(
        claim="A wider strip is more accurate, but the widest costs more than it gains",
        pictures=(
            line_chart(
                "One particle's worth, and its cost",
                _WIDTH,
                Axis("factor", "Relative to W = 1", "log"),
                {
                    Series("worth", BLUE): (_WIDTHS, gains),
                    Series("CPU time", ORANGE, dash=DASHES[1]): (_WIDTHS, costs),
                },
                "W = 1 and W = 3 have specially tuned code, so they cost less than the trend.",
            ),
            bar_chart(
                "Typical error in the same CPU time",
                Axis("error", "Relative to W = 1", "from zero"),
                {
                    Series(f"W = {each}", BLUE if each == width else TRUTH): error
                    for each, error in zip(_WIDTHS, errors, strict=True)
                },
                "{:.1f}",
                "Shorter is better. The times depend on the computer.",
            ),
        ),
        template="One particle at W = {width} is worth {gain:rounded} particles at W = 1: they "
        "give the same error. It costs {cost:rounded} times as much as one of them. A width pays "
        "only if its worth is above its cost. In the same time, W = {widest} has "
        "{widest_error:.1f} times the error of W = 1.",
        figures={
            "width": width,
            "gain": gains[width - 1],
            "cost": costs[width - 1],
            "widest": MAX_WIDTH,
            "widest_error": errors[-1],
        },
    )
    return LessonResult(slides=(trade_off, _row_patterns_slide(width)), settings=settings)


def _row_patterns_slide(width: int) -> Slide:
    """Return the slide that counts the ways to fill one row of a strip."""
    rows = {each: small_runs.compatible_columns(np.zeros(each, np.uint8)) for each in _WIDTHS}
    canvas, per_line = Canvas(), 5 if len(rows[width]) > 13 else 3
    cell = min(40, 560 / per_line / (width + 1))
    lines = -(-len(rows[width]) // per_line)
    spacing = min(80, 340 / lines)
    top = (340 - spacing * (lines - 1) - cell) / 2
    for index, row in enumerate(rows[width]):
        line, place = divmod(index, per_line)
        canvas.lattice(560 / per_line * place, top + spacing * line, row[None], cell)
    return Slide(
        claim="The counting in each step grows exponentially with W",
        pictures=(
            canvas.drawing(
                f"Every valid row of a strip with W = {width}",
                "The sampler keeps a count for each of these, in every row.",
            ),
            line_chart(
                "Ways to fill one row",
                _WIDTH,
                Axis("patterns", "Ways", "log"),
                {Series("ways", ORANGE): (_WIDTHS, [len(each) for each in rows.values()])},
                "A straight line on this axis is exponential growth.",
            ),
        ),
        template="A weight is counted row by row, over all {row_patterns} ways to fill a row of "
        "the strip. Each further column adds about {growth:.0%} to those ways, while a particle's "
        "worth grows only about in proportion to W. So on any computer, the cost wins in the end.",
        figures={"row_patterns": len(rows[width]), "growth": _ROW_PATTERN_GROWTH},
    )


LESSON = Lesson(
    title="Wider steps",
    introduction="A step can add a **strip** of W columns at once. A particle's weight is then the "
    "number of strips that could come next. That is more counting for each step, but fewer steps, "
    "and so fewer random errors.",
    opening_picture=opening_picture,
    question="In the same CPU time, does W = 1 or W = 8 give the smaller error?",
    choices=("W = 8 beats W = 1", "They are about equal", "W = 1 beats W = 8"),
    answer="W = 1 beats W = 8",
    control_name="width",
    values=_WIDTHS[1:],
    default=3,
    experiment=experiment,
)
