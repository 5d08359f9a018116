"""Lesson 6: two unbiased samplers can differ greatly, because the proposal sets the variance."""

from dataclasses import replace

import numpy as np

from capvis.charts.chart import COLUMN, ESS, Axis, Series, truth
from capvis.charts.drawing import Canvas, Drawing
from capvis.charts.slide_charts import line_chart, strip_plot
from capvis.charts.style import DASHES, METHOD_COLOURS, TRUTH
from capvis.course.cached_runs import RepeatedRuns, record_first_run, repeated_runs
from capvis.course.lesson import Lesson, LessonResult, Slide
from capvis.course.small_runs import compatible_columns
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.truth.reference import hard_square_log2_z

_ADAPTED = Series("fully adapted", METHOD_COLOURS["adapted"], "line")
_BOOTSTRAP = Series("bootstrap", METHOD_COLOURS["bootstrap"], "line", DASHES[1])
_HEIGHTS = (10, 20, 40, 60)
_QUESTION_SIDE = 40
_PARTICLES, _RUNS = 100, 300
# A run counts as close if its relative error is at most this.
_TOLERANCE = 0.25
# The chart of the runs stops at this many times Z.
_MAX_RATIO = 3


def opening_picture(seed: int, work: Work) -> Drawing:
    """Draw the columns from which each proposal draws, and the weight that each column gives."""
    canvas, cell = Canvas(), 22
    particle = np.array([[0, 1], [1, 0], [0, 0], [1, 0]], np.uint8)
    last = particle[:, -1]
    every, fitting = compatible_columns(0 * last), compatible_columns(last)
    for y, series, columns in (34, _BOOTSTRAP, every), (210, _ADAPTED, fitting):
        canvas.text(0, y - 20, f"{series.name}: draws one of {len(columns)}", bold=True)
        canvas.lattice(10, y, particle, cell, TRUTH)
        canvas.arrow(68, 112, y + 2 * cell)
        canvas.text(0, y + 108, "weight")
        for index, column in enumerate(columns):
            x, weight = 136 + 56 * index, 0 if (column & last).any() else len(columns)
            canvas.lattice(x, y, column, cell, series.colour)
            canvas.text(x + cell / 2 - 1, y + 108, weight, "middle", 24, bold=True)
    return canvas.drawing(
        "The next column of a particle with 4 rows",
        f"Either way, the weight is {len(fitting)} on average.",
    )


def experiment(size: tuple[int, int], seed: int, work: Work) -> LessonResult:
    """Compare the fully adapted and bootstrap samplers on a lattice of the given size."""
    adapted_settings = Settings(size, particles=_PARTICLES, runs=_RUNS, seed=seed)
    bootstrap_settings = replace(adapted_settings, method="bootstrap")
    adapted, bootstrap = (
        repeated_runs(adapted_settings, work),
        repeated_runs(bootstrap_settings, work),
    )
    died = np.mean(bootstrap.ratios == 0)
    many_died = died > 0.1
    deaths = (
        " In {share_died:.0%} of bootstrap's runs every particle got weight 0, which makes Ẑ = 0. "
        "It is unbiased only because rare runs are far too high"
        + ("." if bootstrap.ratios.max() > _MAX_RATIO else ": too rare to be among these.")
    )
    scatter = Slide(
        claim="Both are unbiased, but the proposal decides the error",
        pictures=(
            strip_plot(
                f"Ẑ in {_RUNS} runs each",
                Axis("ratio", "Ẑ / Z", "from zero"),
                {
                    _ADAPTED: np.minimum(adapted.ratios, _MAX_RATIO),
                    _BOOTSTRAP: np.minimum(bootstrap.ratios, _MAX_RATIO),
                },
                f"A dot is a run, and the band is within {_TOLERANCE:.0%} of Z. "
                f"Runs above {_MAX_RATIO} are drawn at {_MAX_RATIO}.",
                band=(1 - _TOLERANCE, 1 + _TOLERANCE),
            ),
        ),
        template="On {size:dimensions}, the fully adapted sampler was within {tolerance:.0%} in "
        "{adapted_close:.0%} of its runs, and bootstrap in {bootstrap_close:.0%}."
        + (deaths if many_died else ""),
        figures={
            "size": size,
            "tolerance": _TOLERANCE,
            "adapted_close": _share_close(adapted),
            "bootstrap_close": _share_close(bootstrap),
        }
        | ({"share_died": died} if many_died else {}),
    )
    played = record_first_run(bootstrap_settings, work, "Bootstrap")
    played_died = played.founders[-1] == 0
    replay = Slide(
        claim="Bootstrap spends its particles on columns that do not fit",
        recordings=(record_first_run(adapted_settings, work, "Fully adapted"), played),
        template="Only {survivors:rounded}% of bootstrap's particles survive their second column, "
        "on average, and the next generation must all descend from those. "
        + ("This run reached a column that none survived, and ended there. " if played_died else "")
        + "A fully adapted column always fits.",
        figures={
            "survivors": bootstrap.ess[1],
        },
    )
    heights = range(1, _HEIGHTS[-1] + 1)
    fits = [100 * 2 ** (hard_square_log2_z(m, 2) - 2 * hard_square_log2_z(m, 1)) for m in heights]
    scaling = Slide(
        claim="The taller the column, the less often bootstrap's draw fits",
        pictures=(
            line_chart(
                "Effective sample size",
                COLUMN,
                ESS,
                {
                    _ADAPTED: (adapted.columns, adapted.ess),
                    _BOOTSTRAP: (bootstrap.columns, bootstrap.ess),
                },
                "For bootstrap, this is the share of particles left alive.",
            ),
            line_chart(
                "Bootstrap's second columns that fit",
                Axis("rows", "Rows", integer=True),
                Axis("share", "Share that fits (%)", "log"),
                {
                    Series("these runs", _BOOTSTRAP.colour, "dots"): (size[:1], bootstrap.ess[1]),
                    truth(): (heights, fits),
                },
                "A straight line on this axis is an exponential fall.",
            ),
        ),
        template="Every row is another chance for two 1s to touch: {short_fit:rounded}% of the "
        "draws fit "
        "at {short_rows} rows, and {tall_fit:rounded}% at {tall_rows}. So bootstrap needs "
        "exponentially many particles just to stay alive.",
        figures={
            "short_fit": fits[_HEIGHTS[0] - 1],
            "short_rows": _HEIGHTS[0],
            "tall_fit": fits[-1],
            "tall_rows": heights[-1],
        },
    )
    return LessonResult(slides=(scatter, replay, scaling), settings=bootstrap_settings)


def _share_close(runs: RepeatedRuns) -> float:
    """Return the fraction of runs whose estimate is within the tolerance of Z."""
    return float(np.mean(np.abs(runs.ratios - 1) <= _TOLERANCE))


LESSON = Lesson(
    title="Two ways to draw a column",
    introduction="The rule that draws the next column is the **proposal**. So far it has been "
    "**fully adapted**: it draws only columns that fit. The simpler **bootstrap** sampler draws "
    "any valid column, and gives the particle weight 0 if it does not fit. Both are unbiased.",
    opening_picture=opening_picture,
    question=f"On {_QUESTION_SIDE}×{_QUESTION_SIDE} with {_PARTICLES} particles, about half of "
    f"the fully adapted runs are within {_TOLERANCE:.0%} of Z. How many bootstrap runs are?",
    choices=("About half too", "About a quarter", "Hardly any"),
    answer="Hardly any",
    control_name="size",
    values=[(side, side) for side in _HEIGHTS],
    default=(_QUESTION_SIDE, _QUESTION_SIDE),
    asks_about_default=True,
    experiment=experiment,
    figures={"question_side": _QUESTION_SIDE},
)
