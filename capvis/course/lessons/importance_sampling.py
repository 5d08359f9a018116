"""The slides of lesson 1 that explain importance sampling, on the seven valid 2×2 lattices."""

import numpy as np
from numpy.typing import NDArray

from capvis.arrays import Reals
from capvis.charts.chart import Axis, Chart, Series, truth
from capvis.charts.drawing import Canvas, Drawing
from capvis.charts.slide_charts import line_chart
from capvis.charts.style import BLUE, DEAD_LINE, ORANGE
from capvis.course.lesson import Slide
from capvis.course.small_runs import compatible_columns
from capvis.engine.textbook import Bits
from capvis.engine.textbook_steps import textbook_steps
from capvis.text import formatting
from capvis.truth.reference import hard_square_log2_z

_SIZE = (2, 2)
_DRAWS = 10_000
_FIRST_COLUMNS = compatible_columns(np.zeros(2, np.uint8))
# Every valid lattice, and the number of second columns that its first column allows.
_LATTICES = np.array(
    [np.column_stack([a, b]) for a in _FIRST_COLUMNS for b in compatible_columns(a)]
)
_OPTIONS = np.array([len(compatible_columns(lattice[:, 0])) for lattice in _LATTICES])
_WEIGHTS = len(_FIRST_COLUMNS) * _OPTIONS
_COLOURS = [BLUE if weight == _WEIGHTS.max() else ORANGE for weight in _WEIGHTS]


def grow_independently(size: tuple[int, int], count: int, seed: int) -> tuple[Bits, Reals]:
    """Grow lattices with no resampling, and return them and their weights, 1 / probability."""
    steps = list(textbook_steps((count, *size), 1, np.random.default_rng([seed, *size])))
    first_columns = len(compatible_columns(np.zeros(size[0], np.uint8)))
    later_options = np.prod([step.weights[:, 0] for step in steps[:-1]], axis=0, dtype=float)
    return steps[-1].lattices[:, 0], first_columns * later_options


def slides(size: tuple[int, int], seed: int) -> tuple[Slide, ...]:
    """Return the slides on the bias of growing, its correction, and the estimate of Z.

    The last of them also estimates Z for a lattice of the given size.
    """
    lattices, weights = grow_independently(_SIZE, _DRAWS, seed)
    # matches[draw, lattice] says whether a draw gave that valid lattice.
    matches = (lattices[:, None] == _LATTICES).all(axis=(2, 3))
    shares, weighted_shares = matches.mean(axis=0), weights @ matches / weights.sum()
    weight_figures = {"heavy": _WEIGHTS.max(), "light": _WEIGHTS.min()}
    bias = Slide(
        claim="Growing favours some lattices over others",
        pictures=(_draw_tree(), _draw_shares(f"The share of {_DRAWS:,} draws", shares)),
        template="A {small_size:dimensions} lattice has {first_options} options for its first "
        "column. An empty one leaves {more_options} options for the second, and the others leave "
        "only {fewer_options}. So some of the {small_z} valid lattices have a chance of 1/{heavy}, "
        "and the rest 1/{light}. This is a bias.",
        figures={
            "small_size": _SIZE,
            "first_options": len(_FIRST_COLUMNS),
            "more_options": _OPTIONS.max(),
            "fewer_options": _OPTIONS.min(),
            "small_z": len(_LATTICES),
            "draws": _DRAWS,
            "shares": shares.tolist(),
            **weight_figures,
        },
    )
    correction = Slide(
        claim="Weights correct the bias",
        pictures=(_draw_weights(), _draw_shares("The same draws, weighted", weighted_shares)),
        template="Give each draw a **weight** of 1 divided by its chance. That is the product of "
        "its numbers of options: here {heavy} or {light}. A lattice that comes up less often then "
        "counts for more, and all count equally in the end. Drawing in an easy way and correcting "
        "with weights is called **importance sampling**.",
        figures={"weighted_shares": weighted_shares.tolist(), **weight_figures},
    )
    large_weights = grow_independently(size, _DRAWS, seed)[1]
    estimate = Slide(
        claim="The mean weight estimates Z",
        pictures=(_running_mean(_SIZE, weights), _running_mean(size, large_weights)),
        template="Each valid lattice adds its chance times its weight, which is 1, to the average "
        "weight. So that average is the number of valid lattices. The mean weight of a sample is "
        "an estimate of Z, written **Ẑ**. Here Ẑ is {small_estimate:.2f} for a true {small_z}, "
        "and at {size:dimensions} it is {estimate_ratio:.3f} times the truth.",
        figures={
            "small_estimate": weights.mean(),
            "small_z": len(_LATTICES),
            "size": size,
            "estimate_ratio": large_weights.mean() / 2 ** hard_square_log2_z(*size),
        },
    )
    return bias, correction, estimate


def _running_mean(size: tuple[int, int], weights: Reals) -> Chart:
    """Return a chart of the mean weight so far, as a multiple of Z, against the number of draws."""
    shown = np.unique(np.geomspace(1, len(weights), 80).round().astype(int))
    ratios = weights.cumsum()[shown - 1] / shown / 2 ** hard_square_log2_z(*size)
    return line_chart(
        f"On {formatting.dimensions(size)}",
        Axis("draws", "Lattices drawn", "log"),
        Axis("ratio", "Mean weight / Z"),
        {Series("mean weight", BLUE, "line"): (shown, ratios), truth(): (shown[[0, -1]], 1.0)},
        f"Z is {2 ** hard_square_log2_z(*size):,.0f}.",
    )


def _draw_tree() -> Drawing:
    """Draw the two choices that lead to each valid lattice, and its probability."""
    canvas, cell, ys = Canvas(), 19, 48 + 45 * np.arange(len(_LATTICES))
    for x, heading in (150, "first column"), (340, "both columns"), (500, "chance"):
        canvas.text(x, 10, heading, "middle")
    for column in _FIRST_COLUMNS:
        leaves = np.flatnonzero((_LATTICES[:, :, 0] == column).all(axis=1))
        y, colour = ys[leaves].mean(), _COLOURS[leaves[0]]
        canvas.line((6, ys.mean()), (132, y), colour=DEAD_LINE, width=3)
        label_y = (ys.mean() + y) / 2 + (28 if leaves[-1] == len(ys) - 1 else -24)
        canvas.text(70, label_y, f"1/{len(_FIRST_COLUMNS)}", "middle", 22)
        canvas.lattice(141, y - cell, column, cell, colour)
        for leaf in leaves:
            canvas.line((168, y), (312, ys[leaf]), colour=colour, width=3)
            canvas.lattice(321, ys[leaf] - cell, _LATTICES[leaf], cell, colour)
            product = f"1/{len(_FIRST_COLUMNS)} × 1/{_OPTIONS[leaf]} ="
            canvas.text(506, ys[leaf], product, "end", 22)
            canvas.text(514, ys[leaf], f"1/{_WEIGHTS[leaf]}", size=24, bold=True, colour=colour)
    return canvas.drawing("Every way to grow a 2×2 lattice", "Each fork is a fair choice.")


def _draw_weights() -> Drawing:
    """Draw each valid lattice with its probability, its weight and their product."""
    canvas, cell = Canvas(), 19
    for x, heading in (40, "lattice"), (170, "chance"), (320, "weight"), (480, "counts for"):
        canvas.text(x, 10, heading, "middle")
    for index, (lattice, weight, colour) in enumerate(
        zip(_LATTICES, _WEIGHTS, _COLOURS, strict=True)
    ):
        y = 48 + 45 * index
        canvas.lattice(21, y - cell, lattice, cell, colour)
        for x, part in (170, f"1/{weight}"), (245, "×"), (400, "="), (480, 1):
            canvas.text(x, y, part, "middle", 24)
        canvas.text(320, y, weight, "middle", 28, bold=True, colour=colour)
    return canvas.drawing("Rarer lattices weigh more", "Chance times weight is the same for all.")


def _draw_shares(title: str, shares: NDArray) -> Drawing:
    """Draw a bar for each valid lattice, and a line at the share that would be fair."""
    canvas, floor, scale = Canvas(), 280, 1350
    for index, (lattice, share, colour) in enumerate(zip(_LATTICES, shares, _COLOURS, strict=True)):
        x = 62 + 72 * index
        canvas.box(x, floor - scale * share, 58, scale * share, colour)
        canvas.text(x + 29, floor - 22, f"{share:.0%}", "middle", 22, bold=True, colour="#fff")
        canvas.lattice(x + 6, floor + 10, lattice, 24, colour)
    fair = floor - scale / len(_LATTICES)
    canvas.line((46, fair), (558, fair), dash="8 7")
    canvas.text(0, fair, f"1/{len(_LATTICES)}", size=22)
    return canvas.drawing(title, "The dashed line is an equal share for each.")
