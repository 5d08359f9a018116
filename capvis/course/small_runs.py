"""Runs of the textbook sampler that are small enough to draw in full, and drawings of them."""

import numpy as np

from capvis.charts.drawing import Canvas, Drawing, particle_colour
from capvis.engine.textbook import Bits
from capvis.engine.textbook_steps import TextbookStep, textbook_steps


def grow(
    rows: int, columns: int, particles: int, seed: int, kept: Bits | None = None
) -> list[TextbookStep]:
    """Run fully adapted SMC on hard squares, and return the population after each column.

    If `kept` is given, this is conditional SMC: the first particle is held to that lattice.
    """
    rng = np.random.default_rng(seed)
    return list(textbook_steps((rows, columns), particles, rng, kept, sort_parents=True))


def draw_resampling(before: TextbookStep, after: TextbookStep) -> Drawing:
    """Draw the resampling between two consecutive populations, with a line for each copy."""
    canvas, (particles, rows, columns) = Canvas(), before.lattices.shape
    cell, xs = 88 / rows, 76 + 484 * (np.arange(particles) + 0.5) / particles
    for y, label in (18, "weight"), (86, "before"), (292, "after"):
        canvas.text(0, y, label)
    for index, (x, parent) in enumerate(zip(xs, after.parents, strict=True)):
        left = x - cell * columns / 2
        canvas.text(x, 18, before.weights[index], "middle", 28, bold=True)
        canvas.lattice(left, 42, before.lattices[index], cell, particle_colour(index))
        canvas.lattice(left, 250, before.lattices[parent], cell, particle_colour(parent))
        canvas.line((xs[parent], 138), (x, 242), colour=particle_colour(parent), width=4)
        if index not in after.parents:
            canvas.text(x, 150, "✕", "middle", 24)
    return canvas.drawing(
        "One resampling",
        "A line is a copy. The draw is random, so even a heavy particle can get none.",
    )


def draw_family_tree(populations: list[TextbookStep], colours: list[list[str]]) -> Canvas:
    """Draw the ancestry of a run with five particles on a 4×4 lattice.

    `colours[step][particle]` is the colour of each particle.
    """
    canvas, cell = Canvas(), 13
    for step, (population, step_colours) in enumerate(zip(populations, colours, strict=True)):
        x = 40 + 150 * step
        canvas.text(x + cell * (step + 1) / 2, 10, f"column {step + 1}", "middle")
        for index, (parent, colour) in enumerate(
            zip(population.parents, step_colours, strict=True)
        ):
            y = 32 + 63 * index
            canvas.box(x - 3, y - 3, cell * (step + 1) + 5, 4 * cell + 6, colour, 0.25)
            canvas.lattice(x, y, population.lattices[index], cell, colour)
            if step:
                start = x - 144 + cell * step, 58 + 63 * parent
                canvas.line(start, (x - 7, y + 26), colour=colour, width=3)
    return canvas


def compatible_columns(left: Bits) -> Bits:
    """Return every valid column that may stand beside `left`, found by brute force."""
    every = (np.arange(2 ** len(left))[:, None] >> np.arange(len(left)) & 1).astype(np.uint8)
    return every[~(every[:, 1:] & every[:, :-1]).any(axis=1) & ~(every & left).any(axis=1)]
