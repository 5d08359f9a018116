"""A wider strip gains about as W and costs exponentially, so in equal time wide ones lose."""

from dataclasses import replace

import numpy as np

from capvis.charts.curves import Axis, Series
from capvis.charts.style import DASHES, TRUTH
from capvis.course import handful, plots
from capvis.course.lesson import Finding, Lesson, Slide
from capvis.course.measuring import repeat
from capvis.course.sketch import BLUE, ORANGE, Drawing, Sketch, colour_of
from capvis.engine.textbook import smc
from capvis.running.work import Work
from capvis.settings import MAX_WIDTH, Settings
from capvis.text.formatting import rounded

_WIDTHS = range(1, MAX_WIDTH + 1)


def setting(seed: int, work: Work) -> Drawing:
    sketch, columns, cell = Sketch(), 3 * MAX_WIDTH, 17
    lattice = smc(7, columns, 1, np.random.default_rng(seed))[1][0]
    for y, width in (36, 1), (214, MAX_WIDTH):
        steps = columns // width
        sketch.text(0, y - 22, f"W = {width}: {steps} steps", bold=True)
        gap = (556 - columns * cell) / (steps - 1)
        for step, strip in enumerate(np.hsplit(lattice, steps)):
            sketch.lattice(step * (width * cell + gap), y, strip, cell, colour_of(step % 2 * 5))
    return sketch.drawing("One lattice, built two ways", "Each block is drawn in one step.")


def experiment(width: int, seed: int, work: Work) -> Finding:
    settings = Settings((30, 48), width=width, runs=100, seed=seed)
    # Wide strips get fewer particles, to keep the wait short. Both figures are for one particle.
    particles = np.array([512, 256, 128, 96, 64, 48, 32, 32])
    found = [
        repeat(replace(settings, width=each, particles=count), work)
        for each, count in zip(_WIDTHS, particles.tolist(), strict=True)
    ]
    variances = np.array([each.error**2 for each in found]) * particles
    times = np.array([each.cpu_seconds for each in found]) / particles
    gains, costs = variances[0] / variances, times / times[0]
    errors = np.sqrt(costs / gains)
    patterns = [len(handful.columns_beside(np.zeros(each, np.uint8))) for each in _WIDTHS]
    trade = Slide(
        claim="A particle's worth grows steadily, and its cost exponentially",
        pictures=(
            plots.lines(
                "One particle's worth, and its cost",
                Axis("width", "Strip width W", whole=True),
                Axis("factor", "Times that at W = 1", "log"),
                {
                    Series("worth", BLUE): (_WIDTHS, gains),
                    Series("CPU time", ORANGE, dash=DASHES[1]): (_WIDTHS, costs),
                },
                "A width pays if worth beats cost. W = 1 and 3 have faster code.",
            ),
            plots.bars(
                "Typical error in the same CPU time",
                Axis("error", "Times that at W = 1", "from zero"),
                {
                    Series(f"W = {each}", BLUE if each == width else TRUTH): error
                    for each, error in zip(_WIDTHS, errors, strict=True)
                },
                "{:.1f}",
                "Shorter is better. The times are this machine's.",
            ),
        ),
        words=f"One particle at W = {width} does the job of {rounded(gains[width - 1])} at W = 1, "
        f"and costs {rounded(costs[width - 1])} times as much. Its weight is counted row by row, "
        f"over the {patterns[width - 1]} ways to fill a row of the strip, and those grow by about "
        f"60% with each column. In the same time, W = {MAX_WIDTH} has {errors[-1]:.1f} times the "
        "error of W = 1.",
    )
    return Finding(slides=(trade,), settings=settings)


LESSON = Lesson(
    title="Wider steps",
    introduction="A step can add a **strip** of W columns at once. A particle's weight is then the "
    "number of strips that could come next. That is more counting for each step, but fewer steps, "
    "and so less left to chance.",
    setting=setting,
    question="In the same CPU time, does W = 1 or W = 8 give the smaller error?",
    choices=("W = 8 beats W = 1", "They are about equal", "W = 1 beats W = 8"),
    answer="W = 1 beats W = 8",
    varies="width",
    values=_WIDTHS[1:],
    default=3,
    experiment=experiment,
)
