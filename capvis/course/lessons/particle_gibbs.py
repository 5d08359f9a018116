"""Lesson 10: particle Gibbs inherits path degeneracy, and ancestor sampling restores mixing."""

import math

import numpy as np
from numpy.typing import NDArray

from capvis.charts.chart import COLUMN, Axis, Series, truth
from capvis.charts.drawing import Canvas, Drawing
from capvis.charts.slide_charts import line_chart
from capvis.charts.style import BLUE, DASHES, DEAD_LINE, ORANGE, TRUTH
from capvis.course import small_runs
from capvis.course.lesson import Lesson, LessonResult, Slide
from capvis.engine.particle_gibbs import conditional_smc
from capvis.engine.textbook import Bits, smc
from capvis.running.work import Work
from capvis.settings import Lattice, Settings
from capvis.truth.reference import compute_reference

_SIZE = (10, 40)
_ITERATIONS = 12
_CHAINS = 12
# The number of iterations that the chains get to recover from a bad start.
_RECOVERY = 5
_PLAIN = Series("without ancestor sampling", ORANGE, "line", DASHES[1])
_SAMPLED = Series("with it", BLUE, "line")


def opening_picture(seed: int, work: Work) -> Drawing:
    """Draw the family tree of a small conditional SMC run."""
    kept = smc(4, 4, 10, np.random.default_rng([seed, 1]))[1][0]
    return small_runs.draw_family_tree(
        small_runs.grow(4, 4, 5, seed, kept), [[ORANGE] + 4 * [BLUE]] * 4
    ).drawing(
        "Conditional SMC with five particles",
        "The orange one is held to the kept lattice. The others may copy it.",
    )


def experiment(particles: int, seed: int, work: Work) -> LessonResult:
    """Measure how often each column changes, with and without ancestor sampling."""
    plain, sampled = (_run_chains(particles, seed, work, sampling) for sampling in (False, True))
    plain_rates, sampled_rates = (
        100 * _changed_columns(each).mean(axis=(0, 1)) for each in (plain, sampled)
    )
    columns = range(1, _SIZE[1] + 1)
    degeneracy = Slide(
        claim="The last columns change far more often than the first",
        pictures=(_draw_iterations(plain[:4, 0]), _draw_ancestry(plain[0, 0], particles, seed)),
        template="With {particles} particles, the last column changed in {last_rate:.0f}% of "
        "iterations, and the first in {first_rate:.0f}%. This is path degeneracy again. "
        "The kept lattice's line can never end, so it is the one that the others merge "
        "into.",
        figures={
            "particles": particles,
            "last_rate": plain_rates[-1],
            "first_rate": plain_rates[0],
        },
    )
    mixing = Slide(
        claim="Ancestor sampling lets the kept lattice change its early columns",
        pictures=(
            _animate_chain("Without ancestor sampling", plain[:, 0]),
            _animate_chain("With ancestor sampling", sampled[:, 0]),
        ),
        template="With **ancestor sampling**, each kept column draws a new parent, from among the "
        "particles that it fits. The lines still merge, but seldom into the old lattice. "
        "The first column now changed in {sampled_first_rate:.0f}% of iterations.",
        figures={
            "sampled_first_rate": sampled_rates[0],
        },
    )
    rates = Slide(
        claim="Now every column changes often, with the same few particles",
        pictures=(
            line_chart(
                "How often each column changes",
                COLUMN,
                Axis("rate", "Iterations (%)", "from zero"),
                {
                    _PLAIN: (columns, plain_rates),
                    _SAMPLED: (columns, sampled_rates),
                    truth("(N − 1) / N"): ([1, _SIZE[1]], 100 - 100 / particles),
                },
                f"Over {_CHAINS} chains of {_ITERATIONS} iterations. One pick in N is the kept "
                "particle itself.",
            ),
        ),
        template="With ancestor sampling, every column changed in at least "
        "{sampled_lowest_rate:.0f}% of iterations. In the long run both chains visit "
        "every valid lattice equally often, for any N from two up. They differ in how "
        "long that takes.",
        figures={
            "sampled_lowest_rate": sampled_rates.min(),
        },
    )
    slides = (degeneracy, mixing, rates, _bad_start_slide(particles, seed, work))
    return LessonResult(slides=slides, settings=Settings(_SIZE, particles=particles, seed=seed))


def _bad_start_slide(particles: int, seed: int, work: Work) -> Slide:
    """Return the last slide, on how soon each chain recovers from starting with no 1s at all."""
    rng, empty = np.random.default_rng([seed, 2]), np.zeros((_CHAINS, *_SIZE), np.uint8)
    plain, sampled = (
        100 * _iterate(empty, _RECOVERY, particles, rng, work, sampling).mean(axis=(1, 2, 3))
        for sampling in (False, True)
    )
    iterations, true_density = range(_RECOVERY + 1), 100 * _true_density()
    return Slide(
        claim="Particle Gibbs draws fair samples, once it has forgotten its start",
        pictures=(
            line_chart(
                "Starting from a lattice of 0s",
                Axis("iteration", "Iteration", integer=True),
                Axis("density", "Cells that hold a 1 (%)", "from zero"),
                {
                    _SAMPLED._replace(name="with ancestor sampling"): (iterations, sampled),
                    _PLAIN._replace(name="without"): (iterations, plain),
                    truth(): ([0, _RECOVERY], true_density),
                },
                f"The mean of {_CHAINS} chains.",
            ),
        ),
        template="On average, {true_density:.1f}% of a valid lattice's cells hold a 1. After "
        "{iterations} iterations, the chains are at {sampled_density:.1f}% with ancestor "
        "sampling, and {plain_density:.1f}% without. To sum up: use plain SMC to estimate Z, and "
        "particle Gibbs with ancestor sampling to draw whole lattices with few particles.",
        figures={
            "true_density": true_density,
            "iterations": _RECOVERY,
            "sampled_density": sampled[-1],
            "plain_density": plain[-1],
            "chains": _CHAINS,
        },
    )


def _true_density() -> float:
    """Return the mean share of 1s in a valid lattice, from the slope of log Z against log λ."""
    step = 1e-4
    low, high = (compute_reference(Lattice(_SIZE, fugacity=2**x)).log2_z for x in (-step, step))
    assert low is not None and high is not None, "a lattice of ten rows is counted exactly"
    return (high - low) / (2 * step) / math.prod(_SIZE)


def _run_chains(particles: int, seed: int, work: Work, ancestor_sampling: bool) -> Bits:
    """Run particle Gibbs, and return lattices of shape (iterations + 1, chains, rows, columns).

    For a given seed, the chains start from the same lattices with or without ancestor sampling.
    """
    rng = np.random.default_rng(seed)
    start = smc(*_SIZE, 200, rng)[1][:_CHAINS]
    return _iterate(start, _ITERATIONS, particles, rng, work, ancestor_sampling)


def _iterate(
    start: Bits,
    iterations: int,
    particles: int,
    rng: np.random.Generator,
    work: Work,
    ancestor_sampling: bool,
) -> Bits:
    """Return the starting lattices of some chains, followed by those after each iteration."""
    kept = [start]
    for _ in range(iterations):
        work.signals.check()
        kept.append(conditional_smc(kept[-1], particles, rng, ancestor_sampling=ancestor_sampling))
    return np.array(kept)


def _changed_columns(lattices: Bits) -> NDArray[np.bool_]:
    """Return, for each iteration, which columns differ from those of the previous lattice."""
    return (lattices[1:] != lattices[:-1]).any(axis=-2)


def _draw_iterations(lattices: Bits) -> Drawing:
    """Draw consecutive lattices of a chain, with the changed columns in blue."""
    canvas = Canvas()
    for index, changed in enumerate(_changed_columns(lattices)):
        y = 2 + 115 * index
        canvas.text(0, y + 53, f"iteration {index + 1}")
        canvas.lattice(120, y, lattices[index + 1], 10.6, np.where(changed, BLUE, TRUTH))
    return canvas.drawing(
        "The kept lattice, in three iterations", "Blue columns are new, and grey ones unchanged."
    )


def _draw_ancestry(kept: Bits, particles: int, seed: int) -> Drawing:
    """Draw the lines of descent in one conditional SMC run that is held to `kept`."""
    canvas, populations = Canvas(), small_runs.grow(*_SIZE, particles, seed, kept)
    xs, ys = np.linspace(8, 552, len(populations)), np.linspace(8, 284, particles)
    surviving, lines = np.arange(particles), []
    for k in range(len(populations) - 1, 0, -1):
        for child, parent in enumerate(populations[k].parents):
            lines.append((xs[k - 1], ys[parent], xs[k], ys[child], child in surviving))
        surviving = populations[k].parents[surviving]
    for survives, colour, width in (False, DEAD_LINE, 1), (True, BLUE, 3.5):
        ends = np.array([line for line in lines if line[4] == survives]).reshape(-1, 5).round()
        canvas.segments(ends[:, :2], ends[:, 2:4], colour, width)
    canvas.line((xs[0], ys[0]), (xs[-1], ys[0]), colour=ORANGE, width=7)
    for column in 1, 10, 20, 30, 40:
        canvas.text(min(xs[column - 1], 548), 302, column, "middle")
    canvas.text(280, 328, "Column", "middle")
    return canvas.drawing(
        "The family tree of one conditional run",
        "Orange is the kept lattice, and blue lines reach the end.",
    )


def _animate_chain(title: str, lattices: Bits) -> Drawing:
    """Draw a chain as an animation, above a record of which columns changed in each iteration."""
    canvas, cell, changes = Canvas(), 13.9, _changed_columns(lattices)
    canvas.text(2, 157, "which columns changed, by iteration")
    canvas.lattice(2, 172, changes, cell)
    for index, changed in enumerate(changes):
        y = 172 + cell * index
        with canvas.frame():
            canvas.lattice(2, 2, lattices[index + 1], cell, np.where(changed, BLUE, TRUTH))
            canvas.text(556, 157, index + 1, "end", bold=True)
            canvas.line((1, y), (558, y), (558, y + cell), (1, y + cell), (1, y))
    return canvas.drawing(title, "Blue columns are new, and grey ones unchanged.")


LESSON = Lesson(
    title="Particle Gibbs",
    introduction="SMC can also draw valid lattices, all equally often. **Conditional SMC** is a "
    "run in which one "
    "particle is held to a lattice that you kept. Each iteration does such a run, and keeps one "
    "of its final particles for the next. This chain of lattices is **particle Gibbs**.",
    opening_picture=opening_picture,
    question="With 10 particles on 10×40, how often does an iteration change the first column?",
    choices=("9 times in 10", "Hardly ever", "About half the time"),
    answer="Hardly ever",
    control_name="particles",
    values=(5, 10, 20),
    default=10,
    asks_about_default=True,
    experiment=experiment,
)
