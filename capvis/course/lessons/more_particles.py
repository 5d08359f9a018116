"""The error falls as 1/√N, though the particles are relatives and the constant grows."""

from dataclasses import replace

import numpy as np

from capvis.charts.curves import Axis, Series
from capvis.charts.style import DASHES
from capvis.course import plots
from capvis.course.lesson import Finding, Lesson, Slide
from capvis.course.measuring import film, repeat
from capvis.course.sketch import BLUE, ORANGE, Drawing, Sketch, colour_of
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.studies.trace import run_trace
from capvis.text import formatting
from capvis.truth.reference import hard_square_log2_z

_SIZE = (10, 10)
_SIDES = (5, 10, 20)
_PARTICLES = (25, 100, 400)
_COLOURS = (colour_of(2), BLUE, colour_of(1))


def setting(seed: int, work: Work) -> Drawing:
    sketch, truth = Sketch(), hard_square_log2_z(*_SIZE)
    for x, heading in (120, "100 particles"), (385, "Ẑ"), (520, "error"):
        sketch.text(x, 10, heading, "middle")
    for place, own in enumerate(np.random.default_rng(seed).integers(2**32, size=3).tolist()):
        trace, y = run_trace(Settings(_SIZE, particles=100, seed=own), work), 34 + 90 * place
        for order, lattice in enumerate(trace.lattices([0, 50, 99])):
            sketch.lattice(82 * order, y, lattice, 7.4)
        sketch.text(244, y + 37, "…")
        sketch.arrow(274, 308, y + 37)
        sketch.text(385, y + 37, formatting.large_count(trace.log2_z[-1]), "middle", 24)
        error = f"{2 ** (trace.log2_z[-1] - truth) - 1:+.0%}".replace("-", "−")
        sketch.text(520, y + 37, error, "middle", 24, bold=True)
    sketch.text(308, 320, "the true Z", "end")
    sketch.text(385, 320, formatting.large_count(truth), "middle", 24, bold=True)
    return sketch.drawing(
        "Three runs on 10×10", "Each row is one run, with three of its particles."
    )


def experiment(particles: int, seed: int, work: Work) -> Finding:
    settings = Settings(_SIZE, particles=particles, runs=1000, seed=seed)
    both = settings, replace(settings, particles=4 * particles)
    few, many = (repeat(each, work) for each in both)
    names = [f"N = {each.particles:,}" for each in both]
    halving = Slide(
        claim="Four times the particles halve the error",
        pictures=(
            plots.histogram(
                "The errors of 1,000 runs each",
                Axis("error", "Error of Ẑ (%)"),
                np.linspace(-350, 350, 43) * few.error,
                {
                    Series(names[0], ORANGE, "dots"): 100 * (few.ratios - 1),
                    Series(names[1], BLUE, "dots"): 100 * (many.ratios - 1),
                },
                {},
                "A narrower heap means a smaller error.",
            ),
        ),
        words=f"The typical error was {few.error:.1%} with {particles:,} particles and "
        f"{many.error:.1%} with {4 * particles:,}: a ratio of {few.error / many.error:.2f}. It "
        "falls as 1/√N, so each further digit of Z costs a hundred times the work.",
    )
    recording = film(settings, work)
    relatives = Slide(
        claim="Yet the particles are not independent",
        recordings=(recording,),
        words="Resampling makes them relatives. Each line runs back to a first column, its "
        f"**founder**, and the {particles:,} final particles have only "
        f"{formatting.plural(int(recording.founders[-1]), 'founder')}. They are not N separate "
        "draws, so an error bar comes from separate runs.",
    )
    return Finding(slides=(halving, relatives, _constants(seed, work)), settings=settings)


def _constants(seed: int, work: Work) -> Slide:
    curves, needed = {}, {}
    for side, colour, dash in zip(_SIDES, _COLOURS, DASHES, strict=False):
        settings = Settings((side, side), runs=200, seed=seed)
        errors = 100 * np.array(
            [repeat(replace(settings, particles=n), work).error for n in _PARTICLES]
        )
        series = Series(formatting.dimensions(settings.size), colour, dash=dash)
        curves[series] = _PARTICLES, errors
        needed[series] = float(f"{np.mean(errors**2 * _PARTICLES):.2g}")
    _, middle, largest = needed.values()
    return Slide(
        claim="The law is the same for every lattice, but the constant is not",
        pictures=(
            plots.lines(
                "Error against N",
                Axis("particles", "Particles N", "log"),
                Axis("error", "Typical error (%)", "log"),
                curves,
                "On these axes, 1/√N is a straight line.",
            ),
            plots.bars(
                "Particles for an error of 1%",
                Axis("particles", "Particles N", "from zero"),
                needed,
                "{:,.0f}",
                "Where each line would reach 1%.",
            ),
        ),
        words="The error is a constant over √N, and the constant grows with the lattice, since "
        "every column adds an error of its own. For the same error in Ẑ, 20×20 needs "
        f"{largest / middle:.1f} times the particles of 10×10.",
    )


LESSON = Lesson(
    title="Four times the particles",
    introduction="A **run** of SMC grows N particles from the first column to the last, and gives "
    "one Ẑ. It is random, so each run misses Z by a different share. The root mean square of "
    "those misses is the **typical error**.",
    setting=setting,
    question="You use four times as many particles. What happens to the typical error?",
    choices=("It hardly changes", "It halves", "It falls to a quarter"),
    answer="It halves",
    varies="particles",
    values=_PARTICLES,
    default=100,
    experiment=experiment,
)
