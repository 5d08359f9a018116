"""Left alone, the weights drift apart. Resampling stops that, and its schemes differ in waste."""

import io
from base64 import b64encode
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageColor

from capvis.arrays import Reals
from capvis.charts.curves import Axis, Series
from capvis.charts.style import DASHES, FOUNDER_COLOURS, TRUTH
from capvis.course import handful, plots
from capvis.course.lesson import Finding, Lesson, Slide
from capvis.course.measuring import film, repeat
from capvis.course.sketch import BLUE, INK, ORANGE, Drawing, Sketch, colour_of
from capvis.engine.textbook import filter_forward
from capvis.running.work import Work
from capvis.settings import SCHEMES, Settings
from capvis.studies.trace import run_trace

_HANDFUL = 6
_PLAYED = 60


def setting(seed: int, work: Work) -> Drawing:
    # Of a few steps, show the one at which the weights had the most say.
    steps = pairwise(handful.grow(5, 5, _HANDFUL, seed))
    before, after = max(steps, key=lambda s: s[0].weights[s[1].parents].sum() / s[0].weights.sum())
    return handful.resampled(before, after)


def experiment(scheme: str, seed: int, work: Work) -> Finding:
    settings = Settings((40, 40), particles=500, runs=60, seed=seed, resampling=scheme)
    alone = replace(settings, resampling=SCHEMES[0], ess_threshold=0)
    always, never, shares = repeat(settings, work), repeat(alone, work), weight_shares(alone, work)
    drifting = Slide(
        claim="Left alone, a few particles take nearly all the weight",
        pictures=(
            _bands(shares),
            plots.lines(
                "Effective sample size",
                plots.COLUMN,
                plots.ESS,
                {
                    Series("resampling", BLUE, "line"): (always.columns, always.ess),
                    Series("never", ORANGE, "line", DASHES[1]): (never.columns, never.ess),
                },
                "The mean of 60 runs.",
            ),
        ),
        words=f"In the run on the left, the heaviest 50 of the 500 end with "
        f"{np.sort(shares[-1])[-50:].sum():.0%} of the weight. The **effective sample size (ESS)** "
        "is how many equal particles the weights are worth. Left alone it falls to "
        f"{never.ess[-1]:.1f}% of N, and with resampling it stays near {always.ess[-1]:.0f}%.",
    )
    spending = Slide(
        claim="Resampling moves the work to the particles that matter",
        recordings=(
            film(replace(alone, particles=_PLAYED), work, "Never resampling"),
            film(replace(settings, particles=_PLAYED), work, f"{scheme.capitalize()} resampling"),
        ),
        words="On the left every particle is grown to the end, however little it weighs. On the "
        "right the light ones give way to copies of the heavy. With 500 particles, the typical "
        f"error was {never.error:.0%} without resampling and {always.error:.0%} with it.",
    )
    dropped = {each: _dropped(replace(settings, resampling=each), work) for each in SCHEMES}
    schemes = Slide(
        claim="Every scheme is fair, but some leave less to chance",
        pictures=(
            _schemes(seed),
            plots.bars(
                "Particles dropped at each step",
                Axis("dropped", "Share of N (%)", "from zero"),
                {Series(s, BLUE if s == scheme else TRUTH): dropped[s] for s in SCHEMES},
                "{:.0f}%",
                "The mean over one run of 500. Fewer dropped means more variety kept.",
            ),
        ),
        words="Lay the weights end to end, and throw N points on them. **Multinomial** throws each "
        "anywhere. **Stratified** throws one into each of N equal slices, and **systematic** uses "
        "the same spot in every slice. **Residual** hands out the whole copies that are due, and "
        "throws only the rest.",
    )
    return Finding(slides=(drifting, spending, schemes), settings=settings)


def weight_shares(settings: Settings, work: Work) -> Reals:
    """(columns, particles): each particle's share of the weight, in a run that never resamples."""
    lattices = run_trace(settings, work).lattices()
    log2_nu = [filter_forward(lattices[:, :, k])[1] for k in range(settings.columns - 1)]
    logs = np.cumsum([np.zeros(settings.particles), *log2_nu], axis=0)
    weights = 2 ** (logs - logs.max(axis=1, keepdims=True))
    return weights / weights.sum(axis=1, keepdims=True)


def throw(scheme: str, weights: Reals, rng: np.random.Generator) -> Reals:
    """Where a scheme's points fall on the weights, laid end to end from 0 to 1."""
    count = len(weights)
    if scheme == "multinomial":
        return rng.random(count)
    if scheme != "residual":
        return (np.arange(count) + rng.random(count if scheme == "stratified" else 1)) / count
    # Each whole copy takes up 1/N at the start of its particle's stretch, and the rest is raffled.
    starts, (rest, whole) = np.cumsum(weights) - weights, np.modf(count * weights)
    given = [starts[i] + (k + 0.5) / count for i in range(count) for k in range(int(whole[i]))]
    left = count - len(given)
    won = rng.choice(count, left, p=rest / rest.sum()) if left else np.zeros(0, int)
    return np.append(given, starts[won] + (whole[won] + rest[won] * rng.random(left)) / count)


def _dropped(settings: Settings, work: Work) -> float:
    parents = [len(np.unique(step)) for step in run_trace(settings, work).ancestors]
    return 100 * (1 - float(np.mean(parents)) / settings.particles)


def _bands(shares: Reals) -> Drawing:
    sketch, (columns, _) = Sketch(), shares.shape
    sketch.add(
        f'<image x="56" y="8" width="494" height="276" preserveAspectRatio="none" '
        f'href="{_painted(shares.cumsum(axis=1))}"/>'
    )
    sketch.text(50, 12, "100%", "end")
    sketch.text(50, 280, "0", "end")
    for column in 1, *range(10, columns + 1, 10):
        sketch.text(56 + 494 * (column - 1) / (columns - 1), 300, column, "middle")
    sketch.text(303, 326, "Column", "middle")
    return sketch.drawing(
        "Shares of the weight, never resampling", "Each band is a particle, as thick as its share."
    )


def _painted(ends: Reals, width: int = 800, height: int = 600) -> str:
    """A PNG, since hundreds of bands would be a heavy SVG."""
    levels = (np.arange(height)[::-1] + 0.5) / height
    pixels: NDArray[np.uint8] = np.empty((height, width), np.uint8)
    for x, place in enumerate(np.linspace(0, len(ends) - 1, width, endpoint=False)):
        before, part = int(place), place % 1
        between = (1 - part) * ends[before] + part * ends[before + 1]
        pixels[:, x] = np.searchsorted(between, levels) % len(FOUNDER_COLOURS)
    image, file = Image.fromarray(pixels), io.BytesIO()
    image.putpalette([level for each in FOUNDER_COLOURS for level in ImageColor.getrgb(each)])
    image.save(file, "png")
    return "data:image/png;base64," + b64encode(file.getvalue()).decode()


def _schemes(seed: int) -> Drawing:
    sketch, rng = Sketch(), np.random.default_rng(seed)
    counts = handful.grow(12, 1, _HANDFUL, seed)[0].weights
    weights = counts / counts.sum()
    ends = np.cumsum(weights)
    for row, scheme in enumerate(SCHEMES):
        y, points = 30 + 85 * row, throw(scheme, weights, rng)
        picked = np.searchsorted(ends, points)
        sketch.text(4, y - 17, scheme)
        for place, (end, weight) in enumerate(zip(ends, weights, strict=True)):
            strength = 1 if place in picked else 0.25
            left = 4 + 552 * (end - weight)
            sketch.box(left, y, 552 * weight - 2, 40, colour_of(place), strength)
        if scheme in ("stratified", "systematic"):
            for x in np.linspace(4, 556, _HANDFUL + 1)[1:-1]:
                sketch.line((x, y - 4), (x, y + 46), colour=INK, dash="4 5")
        for point in points:
            sketch.dot(4 + 552 * point, y + 20, 8)
    return sketch.drawing(
        "Six weights, resampled four ways", "Each point is a copy. A faded particle got none."
    )


LESSON = Lesson(
    title="Skipping the resampling",
    introduction="Resampling copies some particles and drops others, which throws work away. "
    "Suppose that you skip it. To keep Ẑ unbiased, each particle must then carry the product of "
    "all its weights so far.",
    setting=setting,
    question="After 40 columns, how many of 500 particles hold most of the weight?",
    choices=("Nearly half of them", "About a quarter", "Fewer than a tenth"),
    answer="Fewer than a tenth",
    varies="resampling",
    values=SCHEMES,
    default="multinomial",
    experiment=experiment,
)
