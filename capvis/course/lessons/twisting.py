"""Twisting evens out the weights and cuts the error. Saving founders takes a gentle scheme too."""

from dataclasses import replace

import numpy as np

from capvis.charts.curves import Axis, Series
from capvis.charts.style import DASHES, METHOD_COLOURS
from capvis.course import handful, plots
from capvis.course.lesson import Finding, Lesson, Slide
from capvis.course.measuring import film, repeat
from capvis.course.sketch import BLUE, Drawing, Sketch
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.text.formatting import plural, rounded

_PLAIN = Series("fully adapted", METHOD_COLOURS["adapted"], "line", DASHES[1])
_TWISTED = Series("twisted", METHOD_COLOURS["twisted"], "line")
_PARTICLES, _RUNS = 60, 40


def setting(seed: int, work: Work) -> Drawing:
    sketch, cell = Sketch(), 17
    sketch.text(30, 10, "column", "middle")
    sketch.text(104, 10, "the columns that could follow it")
    sketch.text(530, 10, "room", "middle")
    for place, cells in enumerate(([1, 0, 1, 0, 1], [0, 1, 0, 0, 0], [0, 0, 0, 0, 0])):
        column, y = np.array(cells, np.uint8), 36 + 104 * place
        following = handful.columns_beside(column)
        sketch.lattice(22, y, column, cell, _TWISTED.colour)
        sketch.arrow(54, 88, y + 42)
        for order, each in enumerate(following):
            sketch.lattice(104 + 30 * order, y, each, cell, BLUE)
        sketch.text(530, y + 42, len(following), "middle", 30, bold=True)
    return sketch.drawing("Some columns leave more room", "Here room is counted one column ahead.")


def experiment(size: tuple[int, int], seed: int, work: Work) -> Finding:
    plain = Settings(size, particles=_PARTICLES, runs=_RUNS, seed=seed)
    twisted = replace(plain, method="twisted")
    before, after = repeat(plain, work), repeat(twisted, work)
    gain = Slide(
        claim="A good guess leaves the weights almost nothing to correct",
        pictures=(
            plots.swarms(
                f"The errors of {_RUNS} runs each",
                Axis("error", "Error of Ẑ (%)", "log"),
                {_PLAIN: 100 * abs(before.ratios - 1), _TWISTED: 100 * abs(after.ratios - 1)},
                "A dot is a run. Further left is better.",
            ),
            plots.lines(
                "Effective sample size",
                plots.COLUMN,
                plots.ESS,
                {_PLAIN: (before.columns, before.ess), _TWISTED: (after.columns, after.ess)},
                "At 100% all the weights are equal.",
            ),
        ),
        words=f"Twisting made the typical error {rounded(before.error / after.error)} times "
        "smaller, "
        f"and the ESS rose from {before.ess[1:].mean():.0f}% to {after.ess[1:].mean():.0f}%. Both "
        "used multinomial resampling. Any positive guess keeps Ẑ unbiased, and a perfect one would "
        "need only one particle.",
    )
    runs = {
        (series, scheme): film(
            replace(settings, resampling=scheme), work, f"{series.name.capitalize()}, {scheme}"
        )
        for scheme in ("multinomial", "systematic")
        for series, settings in ((_PLAIN, plain), (_TWISTED, twisted))
    }
    founders = {key: int(recording.founders[-1]) for key, recording in runs.items()}
    lottery = Slide(
        claim="Equal weights alone do not save the founders",
        recordings=(runs[_TWISTED, "multinomial"], runs[_TWISTED, "systematic"]),
        words="Both runs are twisted. Multinomial resampling is a lottery even among equals, and "
        f"leaves {founders[_TWISTED, 'multinomial']} of {_PARTICLES} founders. Systematic "
        "resampling gives equals one copy each, and leaves "
        f"{founders[_TWISTED, 'systematic']}.",
    )
    together = Slide(
        claim="Against path degeneracy, it takes both",
        pictures=(
            plots.bars(
                f"Founders left, of {_PARTICLES}",
                Axis("founders", "Founders", "from zero"),
                {
                    Series(f"{series.name}, {scheme}", series.colour): count
                    for (series, scheme), count in founders.items()
                },
                "{}",
                "One run of each.",
            ),
        ),
        words=f"Twisting alone leaves {plural(founders[_TWISTED, 'multinomial'], 'founder')}, and "
        f"systematic resampling alone {founders[_PLAIN, 'systematic']}. Together they leave "
        f"{founders[_TWISTED, 'systematic']}: the twist makes the weights equal, and the scheme "
        "then leaves them be.",
    )
    return Finding(slides=(gain, lottery, together), settings=twisted)


LESSON = Lesson(
    title="Looking ahead",
    introduction="So far, every column that fits is equally likely to be drawn, even one that "
    "leaves little room for the rest. **Twisting** guesses how much room each column leaves, and "
    "favours the roomy ones. The weights then divide the guess out again.",
    setting=setting,
    question="With the same N, how much smaller is the typical error?",
    choices=("About 2 times", "About 20 times", "Over 200 times"),
    answer="Over 200 times",
    varies="size",
    values=[(side, side) for side in (20, 40, 60)],
    default=(40, 40),
    experiment=experiment,
)
