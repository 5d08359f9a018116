"""Valid lattices are too rare to hit and too many to list, so SMC grows them."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from capvis.charts.curves import Axis, Series, truth
from capvis.charts.style import TRUTH
from capvis.constraints import constraint_for
from capvis.course import handful, plots
from capvis.course.lesson import Finding, Lesson, Slide
from capvis.course.sketch import BLUE, ORANGE, Drawing, Sketch, colour_of
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.text.formatting import dimensions, rounded
from capvis.truth.reference import hard_square_log2_z

_TOSSES = 100_000
_LARGEST = 8
# The run that shows what SMC is: this many rows, columns and particles.
_SMALL = 4
_RULE = constraint_for("hard-square")


def experiment(size: tuple[int, int], seed: int, work: Work) -> Finding:
    side = size[0]
    first, valid = _toss(seed)
    counts = {m: 2 ** hard_square_log2_z(m, m) for m in range(1, 11)}
    shares = {m: count / 2 ** (m * m) for m, count in counts.items()}
    rarity = Slide(
        claim="Valid lattices soon become too rare to hit by chance",
        pictures=(
            _tossed(first[:, :side, :side]),
            plots.lines(
                "The share that is valid",
                Axis("size", "Rows and columns", whole=True),
                Axis("share", "Share valid", "log"),
                {
                    Series("coin tosses", BLUE, "dots"): (
                        range(1, side + 1),
                        valid[:side] / _TOSSES,
                    ),
                    truth(): (list(shares), list(shares.values())),
                },
                "The dots go up to your size, or until no toss is valid.",
            ),
        ),
        words=f"Of {_TOSSES:,} tossed {dimensions(size)} lattices, {valid[side - 1]:,} came out "
        "valid. "
        f"The true chance at 8×8 is 1 in {rounded(1 / shares[8] / 1e6)} million. Yet they also "
        f"become too many to list: Z is {counts[side]:,.0f} at {dimensions(size)}, and "
        f"{rounded(counts[10])} at 10×10.",
    )
    stages = handful.grow(_SMALL, _SMALL, _SMALL, seed)
    weighing = Slide(
        claim="So grow them, one valid column at a time",
        pictures=(_growth(stages[-1].lattices[0]), _weights(stages[1])),
        words="**Sequential Monte Carlo (SMC)** grows **N** lattices at once. Each of them is a "
        "**particle**. A particle's **weight** is the number of columns that could come next.",
    )
    estimating = Slide(
        claim="The mean weights multiply up to the count",
        pictures=(handful.resampled(stages[1], stages[2]), _product(stages, counts[_SMALL])),
        words="A column multiplies the number of lattices by their mean weight, so the product of "
        "the particles' means is an estimate of Z, called **Ẑ**. A heavy particle begins more of "
        "the longer lattices. So before each new column, **resampling** draws N new particles from "
        "the old, in proportion to their weights.",
    )
    return Finding(slides=(rarity, weighing, estimating), settings=Settings(size, seed=seed))


@lru_cache(maxsize=64)
def _toss(seed: int) -> tuple[NDArray, NDArray]:
    """The first few lattices, and for each size how many of all are valid in their corner."""
    coins = np.random.default_rng(seed).integers(2, size=(_TOSSES, _LARGEST, _LARGEST), dtype=bool)
    first, valid = coins[:6].copy(), []
    for side in range(1, _LARGEST + 1):
        coins = coins[~_RULE.clashes(coins[:, :side, :side]).any(axis=(1, 2))]
        valid.append(len(coins))
    return first, np.array(valid)


def _tossed(lattices: NDArray) -> Drawing:
    sketch, cell = Sketch(), 156 / lattices.shape[1]
    for place, (ones, clashes) in enumerate(zip(lattices, _RULE.clashes(lattices), strict=True)):
        x, y = 4 + place % 3 * 186, 2 + place // 3 * 180
        sketch.lattice(x, y, ones, cell, np.where(clashes, ORANGE, BLUE))
        sketch.crosses(x, y, clashes, cell)
    return sketch.drawing("The first six tosses", "A cross is a 1 that touches another.")


def _growth(lattice: NDArray) -> Drawing:
    sketch, cell = Sketch(), 40
    for step in range(_SMALL):
        x, y = 4 + step % 2 * 300, 2 + step // 2 * 178
        sketch.lattice(x, y, lattice[:, : step + 1], cell)
        if step + 1 < _SMALL:
            closed, beside = lattice[:, step : step + 1], x + (step + 1) * cell
            sketch.crosses(beside, y, closed, cell, ORANGE)
            sketch.arrow(x + 190, x + 250, y + 2 * cell)
    return sketch.drawing("One particle, growing", "A cross is a cell where the next 1 may not go.")


def _weights(stage: handful.Stage) -> Drawing:
    sketch = Sketch()
    sketch.text(40, 10, "particle", "middle")
    sketch.text(130, 10, "the columns that could come next")
    sketch.text(520, 10, "weight", "middle")
    for place, (lattice, weight) in enumerate(zip(stage.lattices, stage.weights, strict=True)):
        y, colour = 32 + 78 * place, colour_of(place)
        sketch.lattice(23, y, lattice, 17, colour)
        sketch.arrow(74, 112, y + 34)
        for order, column in enumerate(handful.columns_beside(lattice[:, -1])):
            sketch.lattice(132 + 42 * order, y, column, 17, colour)
        sketch.text(520, y + 34, weight, "middle", 30, bold=True)
    return sketch.drawing(
        "Four particles, after two columns", "A particle that leaves more room weighs more."
    )


def _product(stages: list[handful.Stage], count: float) -> Drawing:
    sketch = Sketch()
    firsts = len(handful.columns_beside(np.zeros(_SMALL, np.uint8)))
    weights = [np.full(_SMALL, firsts), *(stage.weights for stage in stages[:-1])]
    sketch.text(0, 10, "column")
    sketch.text(0, 110, "weights")
    sketch.text(0, 226, "mean")
    for step, each in enumerate(weights):
        x = 150 + 118 * step
        sketch.text(x, 10, step + 1, "middle")
        for place, weight in enumerate(each):
            sketch.box(
                x - 38, 40 + 38 * place, 8 * weight, 28, colour_of(place) if step == 2 else TRUTH
            )
            sketch.text(x - 32 + 8 * weight, 54 + 38 * place, weight)
        sketch.text(x, 226, f"{each.mean():g}", "middle", 30, bold=True)
        if step:
            sketch.text(x - 59, 226, "×", "middle", 30)
    sketch.text(112, 278, f"= Ẑ = {np.prod(np.mean(weights, axis=1)):,.0f}", size=30, bold=True)
    sketch.text(112, 320, f"The true Z is {count:,.0f}.")
    return sketch.drawing(
        "The whole run, on 4×4",
        f"Any of {firsts} columns can come first. The weights in colour are those just seen.",
    )


LESSON = Lesson(
    title="Counting lattices",
    introduction="A **lattice** is a grid of 0s and 1s. It is **valid** if no two 1s are side by "
    "side or stacked. This course is about finding **Z**, the number of valid lattices.",
    setting=None,
    question="Toss a coin for each cell of an 8×8 lattice. How often is the result valid?",
    choices=(
        "About 1 time in 30",
        "About 1 time in 30,000",
        "About 1 time in 30 million",
        "About 1 time in 30 billion",
    ),
    answer="About 1 time in 30 million",
    varies="size",
    values=[(side, side) for side in range(3, _LARGEST + 1)],
    default=(5, 5),
    experiment=experiment,
)
