"""Two unbiased samplers can be far apart: the proposal decides the variance."""

from dataclasses import replace

import numpy as np

from capvis.charts.curves import Axis, Series, truth
from capvis.charts.style import DASHES, METHOD_COLOURS, TRUTH
from capvis.course import plots
from capvis.course.lesson import Finding, Lesson, Slide
from capvis.course.measuring import Repeats, film, repeat
from capvis.course.sketch import ORANGE, Drawing, Sketch
from capvis.engine.textbook import filter_forward, sample_backward, smc
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.text.formatting import rounded
from capvis.truth.reference import hard_square_log2_z

_ADAPTED = Series("fully adapted", METHOD_COLOURS["adapted"], "line")
_BOOTSTRAP = Series("bootstrap", METHOD_COLOURS["bootstrap"], "line", DASHES[1])
_HEIGHTS = (10, 20, 40, 60)
_RUNS = 300
# The chart of the runs stops at this many times Z.
_FURTHEST = 3


def setting(seed: int, work: Work) -> Drawing:
    sketch, rng, rows, cell = Sketch(), np.random.default_rng(seed), 7, 18
    particle = max(smc(rows, 3, 5, rng)[1], key=lambda lattice: lattice[:, -1].sum())
    last = particle[:, -1]
    for y, series, seen in (34, _BOOTSTRAP, 0 * last), (210, _ADAPTED, last):
        sketch.text(0, y - 20, series.name, bold=True)
        for place, column in enumerate(
            sample_backward(filter_forward(np.tile(seen, (5, 1)))[0], rng)
        ):
            x, clashes = 114 * place, (column & last)[:, None] != 0
            sketch.lattice(x, y, particle, cell, TRUTH)
            new = x + 3 * cell + 4
            sketch.lattice(new, y, column, cell, np.where(clashes, ORANGE, series.colour))
            sketch.crosses(new, y, clashes, cell)
    return sketch.drawing(
        "Five draws of a next column, each way", "The particle is grey. A cross is a clash with it."
    )


def experiment(size: tuple[int, int], seed: int, work: Work) -> Finding:
    seeing = Settings(size, particles=100, runs=_RUNS, seed=seed)
    blind = replace(seeing, method="bootstrap")
    adapted, bootstrap = repeat(seeing, work), repeat(blind, work)
    died = np.mean(bootstrap.ratios == 0)
    deaths = (
        f" In {died:.0%} of bootstrap's runs every particle died, which makes Ẑ = 0. Its mean is "
        "right only through rare, huge runs."
    )
    scatter = Slide(
        claim="Both are unbiased, but the proposal decides the error",
        pictures=(
            plots.swarms(
                f"Ẑ in {_RUNS} runs each",
                Axis("ratio", "Ẑ / Z", "from zero"),
                {
                    _ADAPTED: np.minimum(adapted.ratios, _FURTHEST),
                    _BOOTSTRAP: np.minimum(bootstrap.ratios, _FURTHEST),
                },
                f"A dot is a run, and the band is within 25% of Z. Any above {_FURTHEST} are drawn "
                "there.",
                band=(0.75, 1.25),
            ),
        ),
        words=f"The fully adapted sampler was within 25% in {_close(adapted):.0%} of its runs, and "
        f"bootstrap in {_close(bootstrap):.0%}." + (deaths if died > 0.1 else ""),
    )
    watching = Slide(
        claim="Bootstrap spends its particles on columns that clash",
        recordings=(film(seeing, work, "Fully adapted"), film(blind, work, "Bootstrap")),
        words=f"Only {rounded(bootstrap.ess[1])}% of bootstrap's particles survive their second "
        "column, on average, and the next generation must all descend from those. No fully "
        "adapted particle ever clashes.",
    )
    heights = range(1, _HEIGHTS[-1] + 1)
    fits = [100 * 2 ** (hard_square_log2_z(m, 2) - 2 * hard_square_log2_z(m, 1)) for m in heights]
    worsening = Slide(
        claim="The taller the column, the less often a blind draw fits",
        pictures=(
            plots.lines(
                "Effective sample size",
                plots.COLUMN,
                plots.ESS,
                {
                    _ADAPTED: (adapted.columns, adapted.ess),
                    _BOOTSTRAP: (bootstrap.columns, bootstrap.ess),
                },
                "For bootstrap, this is the share of particles left alive.",
            ),
            plots.lines(
                "Blind second columns that fit",
                Axis("rows", "Rows", whole=True),
                Axis("share", "Share that fits (%)", "log"),
                {
                    Series("these runs", _BOOTSTRAP.colour, "dots"): (size[:1], bootstrap.ess[1]),
                    truth(): (heights, fits),
                },
                "A straight line on this axis is an exponential fall.",
            ),
        ),
        words=f"Every row is another chance to clash: {rounded(fits[9])}% of blind columns fit at "
        "10 "
        f"rows, and {rounded(fits[-1])}% at {heights[-1]}. So bootstrap needs exponentially many "
        "particles just to stay alive.",
    )
    return Finding(slides=(scatter, watching, worsening), settings=blind)


def _close(runs: Repeats) -> float:
    return float(np.mean(np.abs(runs.ratios - 1) <= 0.25))


LESSON = Lesson(
    title="Two ways to draw a column",
    introduction="The rule that draws the next column is the **proposal**. The **bootstrap** "
    "sampler draws any valid column, blind, and a clash gives the particle weight 0. The **fully "
    "adapted** one, used so far, draws only columns that fit. Both are unbiased.",
    setting=setting,
    question="With 100 particles each, which gets within 25% of Z more often?",
    choices=("Bootstrap", "Fully adapted", "They tie"),
    answer="Fully adapted",
    varies="size",
    values=[(side, side) for side in _HEIGHTS],
    default=(40, 40),
    experiment=experiment,
)
