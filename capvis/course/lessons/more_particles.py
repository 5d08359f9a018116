"""Lesson 2: the error falls as 1/√N, although the particles are not independent."""

from dataclasses import replace

import numpy as np

from capvis.charts.chart import PARTICLES, Axis, Series
from capvis.charts.drawing import Canvas, Drawing, particle_colour
from capvis.charts.slide_charts import bar_chart, histogram, line_chart
from capvis.charts.style import BLUE, DASHES, ORANGE
from capvis.course.cached_runs import record_first_run, repeated_runs
from capvis.course.lesson import Lesson, LessonResult, Slide
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.studies.trace import run_trace
from capvis.text import formatting
from capvis.truth.reference import hard_square_log2_z

_SIZE = (10, 10)
_SIDES = (5, 10, 20)
_PARTICLE_COUNTS = (25, 100, 400)
_COLOURS = (particle_colour(2), BLUE, particle_colour(1))


def opening_picture(seed: int, work: Work) -> Drawing:
    """Draw three runs, each with a few of its particles, its estimate and its error."""
    canvas, true_log2_z = Canvas(), hard_square_log2_z(*_SIZE)
    for x, heading in (120, "100 particles"), (385, "Ẑ"), (520, "error"):
        canvas.text(x, 10, heading, "middle")
    for index, run_seed in enumerate(np.random.default_rng(seed).integers(2**32, size=3).tolist()):
        trace, y = run_trace(Settings(_SIZE, particles=100, seed=run_seed), work), 34 + 90 * index
        for order, lattice in enumerate(trace.lattices([0, 50, 99])):
            canvas.lattice(82 * order, y, lattice, 7.4)
        canvas.text(244, y + 37, "…")
        canvas.arrow(274, 308, y + 37)
        canvas.text(385, y + 37, formatting.large_count(trace.log2_z[-1]), "middle", 24)
        error = f"{2 ** (trace.log2_z[-1] - true_log2_z) - 1:+.0%}".replace("-", "−")
        canvas.text(520, y + 37, error, "middle", 24, bold=True)
    canvas.text(308, 320, "the true Z", "end")
    canvas.text(385, 320, formatting.large_count(true_log2_z), "middle", 24, bold=True)
    return canvas.drawing(
        "Three runs on 10×10", "Each row is one run, with three of its particles."
    )


def experiment(particles: int, seed: int, work: Work) -> LessonResult:
    """Compare the errors of many runs with `particles` particles and with four times as many."""
    settings = Settings(_SIZE, particles=particles, runs=1000, seed=seed)
    both = settings, replace(settings, particles=4 * particles)
    few, many = (repeated_runs(each, work) for each in both)
    names = [f"N = {each.particles:,}" for each in both]
    halving = Slide(
        claim="Four times the particles halve the error",
        pictures=(
            histogram(
                "The errors of 1,000 runs each",
                Axis("error", "Error of Ẑ (%)"),
                np.linspace(-350, 350, 43) * few.error,
                {
                    Series(names[0], ORANGE, "dots"): 100 * (few.ratios - 1),
                    Series(names[1], BLUE, "dots"): 100 * (many.ratios - 1),
                },
                {},
                "A narrower histogram means a smaller error.",
            ),
        ),
        template="The typical error was {error:.1%} with {particles:,} particles and "
        "{error_with_more:.1%} with {more_particles:,}: a ratio of {error_ratio:.2f}. It "
        "falls as 1/√N, so each further digit of Z costs a hundred times the work.",
        figures={
            "error": few.error,
            "particles": particles,
            "error_with_more": many.error,
            "more_particles": many.settings.particles,
            "error_ratio": few.error / many.error,
        },
    )
    recording = record_first_run(settings, work)
    dependence = Slide(
        claim="Yet the particles are not independent",
        recordings=(recording,),
        template="Each line runs back to a first column, its **founder**, and these {particles:,} "
        "particles have only {founders:plural founder}. So the error cannot be worked out as if "
        "they were N separate draws. The simplest way to measure it is to repeat the run. It can "
        "also be estimated from one run's family tree, if enough founders are left.",
        figures={
            "particles": particles,
            "founders": recording.founders[-1],
        },
    )
    return LessonResult(
        slides=(halving, dependence, _lattice_size_slide(seed, work)), settings=settings
    )


def _lattice_size_slide(seed: int, work: Work) -> Slide:
    """Return the slide that shows the error against N for three sizes of lattice."""
    curves, needed = {}, {}
    for side, colour, dash in zip(_SIDES, _COLOURS, DASHES, strict=False):
        settings = Settings((side, side), runs=200, seed=seed)
        errors = 100 * np.array(
            [repeated_runs(replace(settings, particles=n), work).error for n in _PARTICLE_COUNTS]
        )
        series = Series(formatting.dimensions(settings.size), colour, dash=dash)
        curves[series] = _PARTICLE_COUNTS, errors
        needed[series] = float(f"{np.mean(errors**2 * _PARTICLE_COUNTS):.2g}")
    _, middle, largest = needed.values()
    return Slide(
        claim="A larger lattice follows the same law, but needs more particles",
        pictures=(
            line_chart(
                "Error against N",
                PARTICLES,
                Axis("error", "Typical error (%)", "log"),
                curves,
                "On these axes, 1/√N is a straight line.",
            ),
            bar_chart(
                "Particles for an error of 1%",
                Axis("particles", "Particles N", "from zero"),
                needed,
                "{:,.0f}",
                "Where each line would reach 1%.",
            ),
        ),
        template="The error is a constant over √N, and the constant grows with the lattice, since "
        "every column adds an error of its own. For the same error in Ẑ, "
        "{large_size:dimensions} needs {particle_ratio:.1f} times the particles of "
        "{middle_size:dimensions}.",
        figures={
            "large_size": (_SIDES[2], _SIDES[2]),
            "particle_ratio": largest / middle,
            "middle_size": (_SIDES[1], _SIDES[1]),
        },
    )


LESSON = Lesson(
    title="Four times the particles",
    introduction="A **run** of SMC grows N particles from the first column to the last, and gives "
    "one Ẑ. It is random, so each run misses Z by a different percentage. The root mean square of "
    "those errors is the **typical error**.",
    opening_picture=opening_picture,
    question="You use four times as many particles. What happens to the typical error?",
    choices=("It hardly changes", "It halves", "It falls to a quarter"),
    answer="It halves",
    control_name="particles",
    values=_PARTICLE_COUNTS,
    default=100,
    experiment=experiment,
)
