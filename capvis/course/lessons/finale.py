"""The finale: what capacity is, what a 95% interval promises, and a recap of lessons 1 to 6."""

import math
from collections.abc import Sequence
from itertools import product

import numpy as np
from scipy.special import bdtr, stdtrit

from capvis.arrays import Reals
from capvis.charts.drawing import TEXT_COLOUR, Canvas, Drawing, Plot, Point, particle_colour
from capvis.charts.style import BLUE, ORANGE, TRUTH
from capvis.constraints import constraint_for
from capvis.course import small_runs
from capvis.course.cached_runs import cached_estimate
from capvis.course.lesson import Lesson, LessonResult, Slide
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.studies.estimate import Estimate
from capvis.text import formatting
from capvis.truth.reference import hard_square_log2_z

# The index in `LessonResult.slides` of the slide that `class_slide` makes.
CLASS_SLIDE = 1

_SIZE = (10, 10)
_CELLS = math.prod(_SIZE)
_RUNS = 10
_CONFIDENCE = 0.95
# With fewer, the count of misses is too noisy to tell 1 in 20 from 1 in 80.
_STUDENTS = 200
_RECAP = (
    ("Weights correct a biased draw,", "and their means estimate Z."),
    ("Four times the particles halve the error.",),
    ("Ẑ is unbiased, but log Ẑ is too low.",),
    ("Without resampling, a few particles", "take nearly all the weight."),
    ("With it, they share their early columns.",),
    ("The proposal decides the size of the error.",),
)


def student_settings(value: int, seed: int) -> Settings:
    """Return the settings of one student's estimate, given the control's value N and their seed."""
    return Settings(_SIZE, particles=value, runs=_RUNS, seed=seed)


def true_capacity() -> float:
    """Return the exact capacity of the lattice that every student estimates, in bits per cell."""
    return hard_square_log2_z(*_SIZE) / _CELLS


def opening_picture(seed: int, work: Work) -> Drawing:
    """Draw all sixteen 2×2 lattices, and the capacity that the valid ones give."""
    lattices = np.reshape(list(product((0, 1), repeat=4)), (-1, 2, 2))
    clashes = constraint_for("hard-square").clashes(lattices)
    valid = ~clashes.any(axis=(1, 2))
    canvas, cell, count = Canvas(), 23, int(valid.sum())
    canvas.text(0, 12, f"{count} are valid, and each can stand for a letter", bold=True)
    for index, lattice in enumerate(lattices[valid]):
        canvas.lattice(62 * index, 32, lattice, cell)
        canvas.text(62 * index + 22, 100, chr(ord("a") + index), "middle", 24)
    canvas.text(0, 146, f"{len(lattices) - count} cannot be used", bold=True)
    for index, (lattice, marked) in enumerate(zip(lattices[~valid], clashes[~valid], strict=True)):
        canvas.lattice(62 * index, 166, lattice, cell, TRUTH)
        canvas.crosses(62 * index, 166, marked, cell)
    bits = math.log2(count)
    canvas.text(0, 266, f"log₂ {count} = {bits:.2f} bits, in 4 cells", size=24)
    canvas.text(0, 308, f"capacity = {bits / 4:.2f} bits per cell", size=30, bold=True)
    return canvas.drawing(
        "The capacity of a 2×2 lattice", "If all were allowed, it would be 1 bit per cell."
    )


def experiment(particles: int, seed: int, work: Work) -> LessonResult:
    """Simulate a class that uses `particles` particles, and then four times as many."""
    seeds = np.random.default_rng(seed).choice(10**9, _STUDENTS, replace=False).tolist()
    few, many = (
        [cached_estimate(student_settings(count, each), work) for each in seeds]
        for count in (particles, 4 * particles)
    )
    slides = [_narrowing_slide(few, many), _recap_slide(seed)]
    slides.insert(CLASS_SLIDE, class_slide(few, simulated=True))
    return LessonResult(slides=tuple(slides), settings=student_settings(particles, seed))


def class_slide(estimates: Sequence[Estimate], simulated: bool) -> Slide:
    """Return the slide with every student's interval, and the estimate that pools their runs.

    `estimates` are one or more results for `student_settings`, in the order of their arrival.
    """
    if not estimates:
        raise ValueError("The class's slide needs at least one estimate.")
    intervals = _intervals(estimates)
    pooled, margins = _pooled_estimates(estimates)
    y_range = _range_around_truth(intervals)
    students = np.arange(1, len(estimates) + 1)
    plot = _student_plot(len(estimates), y_range)
    plot.band(students, pooled - margins, pooled + margins, BLUE)
    plot.curve(students, pooled, BLUE)
    last = plot.points(len(estimates), pooled[-1] + margins[-1] * np.array([-1, 0, 1]))
    plot.segments(last[:1], last[2:], BLUE, 3)
    plot.dots(last[1:2], BLUE, 5)
    _draw_truth(plot, len(estimates))
    decimals = formatting.decimals_for(margins[-1])
    return Slide(
        claim="Together, a class closes in on the true capacity",
        pictures=(
            _draw_intervals(
                "A simulated class" if simulated else "Your intervals", intervals, y_range
            ),
            plot.drawing(
                "All the runs so far, pooled",
                "The band is the 95% interval. It too misses 1 time in 20.",
            ),
        ),
        template=("This class is simulated. " if simulated else "")
        + "Of {students:plural interval}, {class_misses:,} missed the truth. A miss is bad "
        "luck, not a mistake. Averaging Ẑ over all {pooled_runs:,} runs gives "
        f"{{pooled:.{decimals}f}} ± {{margin:.{decimals}f}} bits per cell. The true capacity of "
        f"{{size:dimensions}} is {{truth:.{decimals}f}}.",
        figures={
            "students": len(estimates),
            "class_misses": int(_misses(intervals).sum()),
            "pooled_runs": sum(len(each.log2_z) for each in estimates),
            "pooled": pooled[-1],
            "margin": margins[-1],
            "size": _SIZE,
            "truth": true_capacity(),
        },
    )


def _narrowing_slide(few: Sequence[Estimate], many: Sequence[Estimate]) -> Slide:
    """Return the slide that compares the intervals from two numbers of particles."""
    wide, narrow = _intervals(few), _intervals(many)
    y_range = _range_around_truth(np.vstack([wide, narrow]))
    # The central 95% of the binomial distribution of the number of misses.
    cumulative = bdtr(np.arange(len(wide)), len(wide), 1 - _CONFIDENCE)
    usual_low, usual_high = np.searchsorted(cumulative, (0.025, 0.975))
    return Slide(
        claim="More particles narrow an interval, but it misses as often",
        pictures=tuple(
            _draw_intervals(f"Simulated students, N = {each.settings.particles:,}", ends, y_range)
            for each, ends in ((few[0], wide), (many[0], narrow))
        ),
        template="Each student makes {runs} runs. Of {intervals} intervals, {misses} missed "
        "with the smaller N, and {misses_with_more} with the larger. One in twenty would be "
        "{expected_misses:.0f}, and chance usually gives {usual_low} to {usual_high}. More "
        "particles bring the estimates closer to the truth, and the intervals shrink to match: "
        "here, {width_ratio:.1f} times.",
        figures={
            "runs": _RUNS,
            "intervals": len(wide),
            "misses": int(_misses(wide).sum()),
            "misses_with_more": int(_misses(narrow).sum()),
            "expected_misses": (1 - _CONFIDENCE) * len(wide),
            "usual_low": usual_low,
            "usual_high": usual_high,
            "width_ratio": np.ptp(wide, axis=1).mean() / np.ptp(narrow, axis=1).mean(),
        },
    )


def _recap_slide(seed: int) -> Slide:
    """Return the slide that sums up the algorithm and the first six lessons."""
    canvas, y = Canvas(), 22
    for number, lines in enumerate(_RECAP, 1):
        canvas.text(0, y, number, size=24, bold=True, colour=BLUE)
        for line in lines:
            canvas.text(30, y, line, size=24)
            y += 30
        y += 17
    findings = " ".join(line for lines in _RECAP for line in lines)
    return Slide(
        claim="Recap: weigh, resample, grow, and repeat",
        pictures=(
            _draw_one_step(seed),
            canvas.drawing("What you have seen", "The numbers are the lessons.", findings),
        ),
        template="SMC counts what is too rare to guess and too plentiful to list. It breaks one "
        "hard draw into many easy ones, and lets the weights correct them. Independent runs then "
        "tell you how far to trust the answer. The remaining lessons improve the sampler, show "
        "where it fails, and use it to track a moving target.",
    )


def _intervals(estimates: Sequence[Estimate]) -> Reals:
    """Return the ends of each estimate's interval, with shape (estimates, 2)."""
    return np.array([each.interval for each in estimates])


def _misses(intervals: Reals) -> np.ndarray:
    """Return, for each interval, whether it fails to contain the true capacity."""
    return (intervals[:, 0] > true_capacity()) | (intervals[:, 1] < true_capacity())


def _pooled_estimates(estimates: Sequence[Estimate]) -> tuple[Reals, Reals]:
    """Return the capacity from the first 1, 2, ... students' runs, and its interval's half-width.

    Like an `Estimate`, each averages Ẑ and uses Student's interval.
    """
    log2_z = np.concatenate([each.log2_z for each in estimates])
    runs = np.cumsum([len(each.log2_z) for each in estimates])
    relative = np.exp2(log2_z - log2_z.max())
    mean, mean_square = (np.cumsum(relative**power)[runs - 1] / runs for power in (1, 2))
    stderr = np.sqrt((mean_square / mean**2 - 1) / (runs - 1)) / math.log(2)
    margins = stdtrit(runs - 1, (1 + _CONFIDENCE) / 2) * stderr
    return (log2_z.max() + np.log2(mean)) / _CELLS, margins / _CELLS


def _range_around_truth(intervals: Reals) -> Point:
    """Return a range that is centred on the true capacity and holds all the intervals."""
    reach = 1.05 * float(np.abs(intervals - true_capacity()).max())
    return true_capacity() - reach, true_capacity() + reach


def _student_plot(students: int, y_range: Point) -> Plot:
    """Return empty axes of the capacity against the student's number."""
    return Plot("Student", (0.5, students + 0.5), "Capacity (bits per cell)", y_range)


def _draw_truth(plot: Plot, students: int) -> None:
    """Draw the true capacity as a dashed line across a plot."""
    plot.curve((0.5, students + 0.5), true_capacity(), TEXT_COLOUR, 2, "8 7")


def _draw_intervals(title: str, intervals: Reals, y_range: Point) -> Drawing:
    """Draw each interval as a vertical line, and mark those that miss the true capacity."""
    plot, students = _student_plot(len(intervals), y_range), np.arange(1, len(intervals) + 1)
    missed, width = _misses(intervals), min(8, 240 / len(intervals))
    lows, highs = (plot.points(students, ends) for ends in intervals.T)
    plot.segments(lows[~missed], highs[~missed], BLUE, width, 0.7)
    plot.segments(lows[missed], highs[missed], ORANGE, max(1.5, 1.5 * width))
    plot.dots((lows + highs)[missed] / 2, ORANGE, max(3, min(8, 2.2 * width)))
    _draw_truth(plot, len(intervals))
    return plot.drawing(title, "The dashed line is the truth. Orange with a dot is a miss.")


def _draw_one_step(seed: int) -> Drawing:
    """Draw four particles as they are weighed, resampled and given one more column."""
    before, after = small_runs.grow(4, 3, 4, seed)[1:]
    canvas, cell = Canvas(), 16
    for x, heading in (56, "weigh"), (286, "resample"), (480, "grow"):
        canvas.text(x, 12, heading, "middle", 24, bold=True)
    for index, parent in enumerate(after.parents):
        y, colour = 38 + 76 * index, particle_colour(parent)
        canvas.lattice(20, y, before.lattices[index], cell, particle_colour(index))
        canvas.text(84, y + 32, before.weights[index], "middle", 28, bold=True)
        canvas.line((112, 70 + 76 * parent), (258, y + 32), colour=colour, width=4)
        canvas.lattice(270, y, before.lattices[parent], cell, colour)
        canvas.arrow(330, 430, y + 32)
        canvas.box(486, y - 3, cell + 4, 4 * cell + 6, colour, 0.2)
        canvas.lattice(456, y, after.lattices[index], cell, colour)
    return canvas.drawing("One step of SMC", "Ẑ is the product of every step's mean weight.")


LESSON = Lesson(
    title="Finale: how sure can you be?",
    introduction="A memory that allows only valid lattices stores log₂ Z bits. Its **capacity** is "
    "that number per cell. From a few runs you get an estimate of it, and a **95% interval**: a "
    "range, set by the spread of the runs, that is meant to contain the truth.",
    opening_picture=opening_picture,
    question="You use four times as many particles. How often does your interval now miss?",
    choices=("Never", "About 1 time in 400", "About 1 time in 80", "About 1 time in 20"),
    answer="About 1 time in 20",
    control_name="particles",
    values=(25, 100, 400),
    default=100,
    experiment=experiment,
)
