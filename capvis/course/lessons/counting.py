"""Lesson 1: valid lattices are too rare to guess and too many to list, so SMC grows them."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from capvis.charts.chart import Axis, Series, truth
from capvis.charts.drawing import Canvas, Drawing, particle_colour
from capvis.charts.slide_charts import line_chart
from capvis.charts.style import BLUE, ORANGE, TRUTH
from capvis.constraints import constraint_for
from capvis.course import small_runs
from capvis.course.lesson import Lesson, LessonResult, Slide
from capvis.course.lessons import importance_sampling
from capvis.engine.textbook_steps import TextbookStep
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.truth.reference import hard_square_log2_z

_TOSSES = 100_000
_LARGEST = 8
_ANSWER_MILLIONS = 30
# The number of rows, of columns and of particles in the run that introduces SMC.
_SMALL = 4
_HARD_SQUARE = constraint_for("hard-square")


def experiment(size: tuple[int, int], seed: int, work: Work) -> LessonResult:
    """Count how many random lattices are valid, then build up SMC one idea at a time."""
    side = size[0]
    first, valid = _toss_lattices(seed)
    counts = {m: 2 ** hard_square_log2_z(m, m) for m in range(1, 11)}
    shares = {m: count / 2 ** (m * m) for m, count in counts.items()}
    rarity = Slide(
        claim="Valid lattices soon become too rare to hit by chance",
        pictures=(
            _draw_six(
                first[:, :side, :side],
                "The first six tosses",
                "A cross is a 1 that touches another.",
            ),
            line_chart(
                "The share that is valid",
                Axis("size", "Rows and columns", integer=True),
                Axis("share", "Share valid", "log"),
                {
                    Series("coin tosses", BLUE, "dots"): (
                        range(1, side + 1),
                        valid[:side] / _TOSSES,
                    ),
                    truth(): (list(shares), list(shares.values())),
                },
                "The dots stop at the chosen size, or where no toss is valid.",
            ),
        ),
        template="Of {tosses:,} tossed {size:dimensions} lattices, {valid_tosses:,} came out "
        "valid. The true chance at {question_size:dimensions} is 1 in "
        "{true_odds_millions:rounded} million. Yet valid lattices are also too many to list: Z "
        "is {z:,.0f} at {size:dimensions}, and {large_z:rounded} at "
        "{large_size:dimensions}.",
        figures={
            "tosses": _TOSSES,
            "size": size,
            "valid_tosses": valid[side - 1],
            "question_size": (_LARGEST, _LARGEST),
            "true_odds_millions": 1 / shares[_LARGEST] / 1e6,
            "z": counts[side],
            "large_z": counts[10],
            "large_size": (10, 10),
        },
    )
    populations = small_runs.grow(_SMALL, _SMALL, _SMALL, seed)
    growing = Slide(
        claim="So grow them, one random column at a time",
        pictures=(
            _draw_growth(populations[-1].lattices[0]),
            _draw_six(
                importance_sampling.grow_independently(size, 6, seed)[0],
                "Six grown lattices",
                "Every one of them is valid.",
            ),
        ),
        template="Draw each new column at random from those that fit beside the last one, all "
        "with the same chance. Now no draw is wasted. But is every valid lattice equally likely?",
    )
    weighting = Slide(
        claim="Grow many at once, and weigh them at every column",
        pictures=(_draw_weights(populations[0]),),
        template="**Sequential Monte Carlo (SMC)** grows **N** lattices side by side, and calls "
        "each a **particle**. Each column multiplies a particle's weight by its number of options, "
        "and that number is known before the column is drawn. These particles were equal so far, "
        "so each one's weight is simply the number of columns that could come next.",
    )
    resampling = Slide(
        claim="Resampling turns weights into numbers of copies",
        pictures=(
            small_runs.draw_resampling(populations[0], populations[1]),
            _draw_copies(populations[0], populations[1]),
        ),
        template="Before each new column, **resampling** draws N new particles from the old ones, "
        "at random and in proportion to their weights. Twice the weight gives twice the copies, "
        "on average. The copies now do the job of the weights, so the new particles all start "
        "equal again.",
    )
    estimating = Slide(
        claim="The mean weights multiply up to an estimate of Z",
        pictures=(_draw_product(populations, counts[_SMALL]),),
        template="Resampling makes the weights equal, so note their mean each time before it "
        "does. That mean estimates how many times more lattices there are with one more column. "
        "The product of the means is Ẑ. That is all of SMC: weigh, resample, grow, and repeat. "
        "The usual word for growing is **propagating**.",
    )
    slides = (
        rarity,
        growing,
        *importance_sampling.slides(size, seed),
        weighting,
        resampling,
        estimating,
    )
    return LessonResult(slides=slides, settings=Settings(size, seed=seed))


@lru_cache(maxsize=64)
def _toss_lattices(seed: int) -> tuple[NDArray, NDArray]:
    """Fill lattices by tossing coins, and return the first six and the valid counts.

    Entry m − 1 of the counts is the number of lattices whose top left m×m corner is valid.
    """
    coins = np.random.default_rng(seed).integers(2, size=(_TOSSES, _LARGEST, _LARGEST), dtype=bool)
    first, valid = coins[:6].copy(), []
    for side in range(1, _LARGEST + 1):
        coins = coins[~_HARD_SQUARE.clashes(coins[:, :side, :side]).any(axis=(1, 2))]
        valid.append(len(coins))
    return first, np.array(valid)


def _draw_six(lattices: NDArray, title: str, caption: str) -> Drawing:
    """Draw six lattices, with a cross on each 1 that breaks the constraint."""
    canvas, cell = Canvas(), 156 / lattices.shape[1]
    for index, (ones, clashes) in enumerate(
        zip(lattices, _HARD_SQUARE.clashes(lattices), strict=True)
    ):
        x, y = 4 + index % 3 * 186, 2 + index // 3 * 180
        canvas.lattice(x, y, ones, cell, np.where(clashes, ORANGE, BLUE))
        canvas.crosses(x, y, clashes, cell)
    return canvas.drawing(title, caption)


def _draw_growth(lattice: NDArray) -> Drawing:
    """Draw a lattice after each of its columns, marking where the next column must hold a 0."""
    canvas, cell = Canvas(), 36
    for step in range(_SMALL):
        x, y = 74 + step % 2 * 260, 2 + step // 2 * 192
        canvas.lattice(x, y, lattice[:, : step + 1], cell)
        if step + 1 < _SMALL:
            blocked, beside = lattice[:, step : step + 1], x + (step + 1) * cell
            canvas.crosses(beside, y, blocked, cell, ORANGE)
        if step:
            canvas.arrow(x - 70, x - 20, y + 2 * cell)
    return canvas.drawing("One lattice, growing", "A cross is a cell where the next 1 may not go.")


def _draw_weights(population: TextbookStep) -> Drawing:
    """Draw each particle with the columns that could follow it, whose number is its weight."""
    canvas = Canvas()
    canvas.text(40, 10, "particle", "middle")
    canvas.text(130, 10, "the columns that could come next")
    canvas.text(520, 10, "weight", "middle")
    for index, (lattice, weight) in enumerate(
        zip(population.lattices, population.weights, strict=True)
    ):
        y, colour = 32 + 78 * index, particle_colour(index)
        canvas.lattice(32, y, lattice, 17, colour)
        canvas.arrow(74, 112, y + 34)
        for order, column in enumerate(small_runs.compatible_columns(lattice[:, -1])):
            canvas.lattice(132 + 42 * order, y, column, 17, colour)
        canvas.text(520, y + 34, weight, "middle", 30, bold=True)
    return canvas.drawing(
        "Four particles, after one column", "A particle that leaves more room weighs more."
    )


def _draw_copies(before: TextbookStep, after: TextbookStep) -> Drawing:
    """Draw each particle's expected number of copies beside the number that it got."""
    canvas, weights = Canvas(), before.weights
    copies = np.bincount(after.parents, minlength=len(weights))
    for x, heading in (100, "weight"), (290, "copies on average"), (490, "this time"):
        canvas.text(x, 10, heading, "middle")
    for index, (weight, count) in enumerate(zip(weights, copies, strict=True)):
        y = 32 + 78 * index
        canvas.lattice(14, y, before.lattices[index], 17, particle_colour(index))
        canvas.text(100, y + 34, weight, "middle", 28, bold=True)
        expected = f"{weight} / {weights.mean():g} = {weight / weights.mean():.2f}"
        canvas.text(290, y + 34, expected, "middle", 26)
        canvas.text(490, y + 34, count, "middle", 28, bold=True)
    return canvas.drawing(
        "How many copies each gets", "On average, it is the weight divided by the mean weight."
    )


def _draw_product(populations: list[TextbookStep], count: float) -> Drawing:
    """Draw each step's weights, and the product of their means beside the true count."""
    canvas = Canvas()
    first_columns = len(small_runs.compatible_columns(np.zeros(_SMALL, np.uint8)))
    weights = [
        np.full(_SMALL, first_columns),
        *(population.weights for population in populations[:-1]),
    ]
    canvas.text(0, 10, "column")
    canvas.text(0, 110, "weights")
    canvas.text(0, 226, "mean")
    for step, each in enumerate(weights):
        x = 150 + 118 * step
        canvas.text(x, 10, step + 1, "middle")
        for index, weight in enumerate(each):
            canvas.box(
                x - 38,
                40 + 38 * index,
                8 * weight,
                28,
                particle_colour(index) if step == 1 else TRUTH,
            )
            canvas.text(x - 32 + 8 * weight, 54 + 38 * index, weight)
        canvas.text(x, 226, f"{each.mean():g}", "middle", 30, bold=True)
        if step:
            canvas.text(x - 59, 226, "×", "middle", 30)
    canvas.text(112, 278, f"= Ẑ = {np.prod(np.mean(weights, axis=1)):,.0f}", size=30, bold=True)
    canvas.text(112, 320, f"The true Z is {count:,.0f}.")
    return canvas.drawing(
        "All four steps, on 4×4",
        f"Any of {first_columns} columns can come first. The coloured weights are those "
        "of the last two slides.",
    )


LESSON = Lesson(
    title="Counting lattices",
    introduction="A **lattice** is a grid of 0s and 1s. It is **valid** if no two 1s are side by "
    "side or stacked. This course is about finding **Z**, the number of valid lattices.",
    opening_picture=None,
    question="Toss a coin for each cell of an 8×8 lattice. How often is the result valid?",
    choices=(
        "About 1 time in 30",
        "About 1 time in 30,000",
        f"About 1 time in {_ANSWER_MILLIONS} million",
        "About 1 time in 30 billion",
    ),
    answer=f"About 1 time in {_ANSWER_MILLIONS} million",
    control_name="size",
    values=[(side, side) for side in range(3, _LARGEST + 1)],
    default=(5, 5),
    experiment=experiment,
    figures={"answer_odds_millions": _ANSWER_MILLIONS},
)
