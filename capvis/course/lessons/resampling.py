"""Lesson 4: without resampling the weights degenerate, and resampling schemes differ in noise."""

import io
from base64 import b64encode
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageColor

from capvis.arrays import Reals
from capvis.charts.chart import COLUMN, ESS, Axis, Series
from capvis.charts.drawing import TEXT_COLOUR, Canvas, Drawing, particle_colour
from capvis.charts.slide_charts import bar_chart, line_chart
from capvis.charts.style import BLUE, DASHES, FOUNDER_COLOURS, ORANGE, TRUTH
from capvis.course import small_runs
from capvis.course.cached_runs import record_first_run, repeated_runs
from capvis.course.lesson import Lesson, LessonResult, Slide
from capvis.engine.textbook import filter_forward
from capvis.running.work import Work
from capvis.settings import SCHEMES, Settings
from capvis.studies.trace import run_trace

_DRAWN_PARTICLES = 6
_PLAYED_PARTICLES = 60
_PLAYED_RUNS = 300
_HEAVIEST = 50
_DOT_RADIUS = 7


def opening_picture(seed: int, work: Work) -> Drawing:
    """Draw one resampling step of a small run."""
    # Show the step at which resampling raised the mean weight by the largest factor.
    steps = pairwise(small_runs.grow(5, 5, _DRAWN_PARTICLES, seed))
    before, after = max(steps, key=lambda s: s[0].weights[s[1].parents].sum() / s[0].weights.sum())
    return small_runs.draw_resampling(before, after)


def experiment(scheme: str, seed: int, work: Work) -> LessonResult:
    """Compare runs that resample by `scheme` with runs that never resample."""
    settings = Settings((40, 40), particles=500, runs=60, seed=seed, resampling=scheme)
    no_resampling = replace(settings, resampling=SCHEMES[0], ess_threshold=0)
    always, never, shares = (
        repeated_runs(settings, work),
        repeated_runs(no_resampling, work),
        weight_shares(no_resampling, work),
    )
    degeneracy = Slide(
        claim="Without resampling, a few particles take nearly all the weight",
        pictures=(
            _draw_weight_shares(shares),
            line_chart(
                "Effective sample size",
                COLUMN,
                ESS,
                {
                    Series("resampling", BLUE, "line"): (always.columns, always.ess),
                    Series("never", ORANGE, "line", DASHES[1]): (never.columns, never.ess),
                },
                "The mean of 60 runs.",
            ),
        ),
        template="In this run, the heaviest {heaviest} of the {particles} end with "
        "{heaviest_share:.0%} of the weight. The **effective sample size (ESS)** is how "
        "many equal particles the weights are worth. Without resampling it falls to "
        "{ess_without:.1f}% of N, and with it stays near {ess_with:.0f}%.",
        figures={
            "heaviest": _HEAVIEST,
            "particles": settings.particles,
            "heaviest_share": np.sort(shares[-1])[-_HEAVIEST:].sum(),
            "ess_without": never.ess[-1],
            "ess_with": always.ess[-1],
        },
    )
    played = [
        replace(each, particles=_PLAYED_PARTICLES, runs=_PLAYED_RUNS)
        for each in (no_resampling, settings)
    ]
    # Without resampling, rare huge estimates make the root mean square error too noisy to state.
    close_without, close_with = (
        np.mean(np.abs(np.log2(repeated_runs(each, work).ratios)) <= 1) for each in played
    )
    replay = Slide(
        claim="Resampling moves the work to the particles that matter",
        recordings=(
            record_first_run(played[0], work, "Never resampling"),
            record_first_run(played[1], work, f"{scheme.capitalize()} resampling"),
        ),
        template="Without resampling, every particle is grown to the end, however little it "
        "weighs. With it, light particles give way to copies of heavy ones. In {played_runs} runs "
        "of {played_particles} particles, Ẑ was between half and twice the truth "
        "{close_without:.0%} of the time without resampling, and {close_with:.0%} with it.",
        figures={
            "played_runs": _PLAYED_RUNS,
            "played_particles": _PLAYED_PARTICLES,
            "close_without": close_without,
            "close_with": close_with,
        },
    )
    dropped = {each: _percent_dropped(replace(settings, resampling=each), work) for each in SCHEMES}
    schemes = Slide(
        claim="There are several fair ways to resample, and some drop fewer particles",
        pictures=(
            _draw_schemes(seed),
            bar_chart(
                "Particles dropped at each step",
                Axis("dropped", "Share of N (%)", "from zero"),
                {Series(s, BLUE if s == scheme else TRUTH): dropped[s] for s in SCHEMES},
                "{:.0f}%",
                "One run, with N = 500. Dropping fewer keeps more variety.",
            ),
        ),
        template="Lay the weights end to end, and place N points on them. **Multinomial** "
        "resampling puts each point anywhere. **Stratified** puts one in each of N equal slices, "
        "and **systematic** uses the same spot in every slice. **Residual** first gives each "
        "particle its expected copies, rounded down, and draws only the rest.",
    )
    return LessonResult(slides=(degeneracy, replay, schemes), settings=settings)


def weight_shares(settings: Settings, work: Work) -> Reals:
    """Return each particle's share of the total weight in a run that never resamples.

    The result has shape (columns, particles).
    """
    lattices = run_trace(settings, work).lattices()
    log2_nu = [filter_forward(lattices[:, :, k])[1] for k in range(settings.columns - 1)]
    logs = np.cumsum([np.zeros(settings.particles), *log2_nu], axis=0)
    weights = 2 ** (logs - logs.max(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)


def resampling_points(scheme: str, weights: Reals, rng: np.random.Generator) -> Reals:
    """Return the points that a scheme draws on the weights, laid end to end from 0 to 1."""
    count = len(weights)
    if scheme == "multinomial":
        return rng.random(count)
    if scheme != "residual":
        return (np.arange(count) + rng.random(count if scheme == "stratified" else 1)) / count
    # Each guaranteed copy takes 1/N at the start of its particle's interval. The other points are
    # drawn at random from what is left of the intervals.
    starts, (rest, whole) = np.cumsum(weights) - weights, np.modf(count * weights)
    guaranteed = [starts[i] + (k + 0.5) / count for i in range(count) for k in range(int(whole[i]))]
    left = count - len(guaranteed)
    drawn = rng.choice(count, left, p=rest / rest.sum()) if left else np.zeros(0, int)
    return np.append(
        guaranteed, starts[drawn] + (whole[drawn] + rest[drawn] * rng.random(left)) / count
    )


def dodge(xs: Reals, diameter: float) -> Reals:
    """Return a vertical offset for a dot at each of `xs`, so that no two dots overlap."""
    levels = diameter * np.array(sorted(range(-len(xs), len(xs)), key=abs))
    offsets = np.zeros(len(xs))
    for index, x in enumerate(xs):
        taken = offsets[:index][np.abs(xs[:index] - x) < diameter]
        offsets[index] = next(level for level in levels if level not in taken)
    return offsets


def _percent_dropped(settings: Settings, work: Work) -> float:
    """Return the percentage of particles that get no copy, averaged over the steps of one run."""
    parents = [len(np.unique(step)) for step in run_trace(settings, work).ancestors]
    return 100 * (1 - float(np.mean(parents)) / settings.particles)


def _draw_weight_shares(shares: Reals) -> Drawing:
    """Draw each particle's share of the weight as a band, column by column."""
    canvas, (columns, _) = Canvas(), shares.shape
    canvas.image(56, 8, 494, 276, _stacked_bands_png(shares.cumsum(axis=1)))
    canvas.text(50, 12, "100%", "end")
    canvas.text(50, 280, "0", "end")
    for column in 1, *range(10, columns + 1, 10):
        canvas.text(56 + 494 * (column - 1) / (columns - 1), 300, column, "middle")
    canvas.text(303, 326, "Column", "middle")
    return canvas.drawing(
        "Shares of the weight, never resampling", "Each band is a particle, as thick as its share."
    )


def _stacked_bands_png(ends: Reals, width: int = 740, height: int = 414) -> str:
    """Return the data URL of a PNG of stacked bands, given their upper edges at each column.

    Hundreds of bands would make too large an SVG.
    """
    levels = (np.arange(height)[::-1] + 0.5) / height
    pixels: NDArray[np.uint8] = np.empty((height, width), np.uint8)
    for x, index in enumerate(np.linspace(0, len(ends) - 1, width, endpoint=False)):
        before, part = int(index), index % 1
        between = (1 - part) * ends[before] + part * ends[before + 1]
        pixels[:, x] = np.searchsorted(between, levels) % len(FOUNDER_COLOURS)
    image, file = Image.fromarray(pixels), io.BytesIO()
    image.putpalette([level for each in FOUNDER_COLOURS for level in ImageColor.getrgb(each)])
    image.save(file, "png")
    return "data:image/png;base64," + b64encode(file.getvalue()).decode()


def _draw_schemes(seed: int) -> Drawing:
    """Draw the points that each resampling scheme places on the same six weights."""
    canvas, rng = Canvas(), np.random.default_rng(seed)
    counts = small_runs.grow(12, 1, _DRAWN_PARTICLES, seed)[0].weights
    weights = counts / counts.sum()
    ends = np.cumsum(weights)
    for row, scheme in enumerate(SCHEMES):
        y, points = 30 + 85 * row, resampling_points(scheme, weights, rng)
        picked = np.searchsorted(ends, points)
        canvas.text(4, y - 17, scheme)
        for index, (end, weight) in enumerate(zip(ends, weights, strict=True)):
            opacity = 1 if index in picked else 0.25
            left = 4 + 552 * (end - weight)
            canvas.box(left, y, 552 * weight - 2, 40, particle_colour(index), opacity)
        if scheme in ("stratified", "systematic"):
            for x in np.linspace(4, 556, _DRAWN_PARTICLES + 1)[1:-1]:
                canvas.line((x, y - 4), (x, y + 46), colour=TEXT_COLOUR, dash="4 5")
        xs = 4 + 552 * points
        for x, offset in zip(xs, dodge(xs, 2 * _DOT_RADIUS), strict=True):
            canvas.dot(x, y + 20 + offset, _DOT_RADIUS)
    return canvas.drawing(
        "Six weights, resampled four ways", "Each point is a copy. A faded particle got none."
    )


LESSON = Lesson(
    title="Skipping the resampling",
    introduction="Resampling copies some particles and drops others, which throws work away. "
    "Suppose that you skip it. To keep Ẑ unbiased, each particle must then carry the product of "
    "all its weights so far.",
    opening_picture=opening_picture,
    question="After 40 columns, how many of 500 particles hold most of the weight?",
    choices=("Nearly half of them", "About a quarter", "Fewer than a tenth"),
    answer="Fewer than a tenth",
    control_name="resampling",
    values=SCHEMES,
    default="multinomial",
    experiment=experiment,
)
