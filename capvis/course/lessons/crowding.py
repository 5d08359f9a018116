"""Past a phase transition the runs fly apart while the ESS stays healthy: it proves little."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from capvis.charts.curves import Axis, Series
from capvis.charts.style import TRUTH
from capvis.course import plots
from capvis.course.lesson import Finding, Lesson, Slide
from capvis.course.measuring import Repeats, one_lattice, repeat
from capvis.course.sketch import BLUE, ORANGE, Drawing, Sketch
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.text.formatting import large_count

_FUGACITIES = (1.0, 2.0, 3.0, 3.8, 5.0, 8.0, 20.0)
_TRANSITION = 3.8
_SIDE, _PARTICLES, _RUNS = 64, 100, 30


def setting(seed: int, work: Work) -> Drawing:
    sketch = Sketch()
    for x, fugacity in (0, 1), (288, 8):
        settings = Settings((24, 24), fugacity=fugacity, particles=_PARTICLES, seed=seed)
        sketch.text(x + 136, 26, f"λ = {fugacity}", "middle", bold=True)
        _paint(sketch, x, 48, one_lattice(settings, 0, work), 272)
    return sketch.drawing(
        "A particle at each of two fugacities",
        "Each 1 has the colour of the checkerboard that it sits on.",
    )


def experiment(fugacity: float, seed: int, work: Work) -> Finding:
    settings = Settings(
        (_SIDE, _SIDE), fugacity=fugacity, particles=_PARTICLES, runs=_RUNS, seed=seed
    )
    found = {each: repeat(replace(settings, fugacity=each), work) for each in _FUGACITIES}
    rows = {each: Series(f"λ = {each:g}", BLUE if each == fugacity else TRUTH) for each in found}
    ess = {each: runs.ess[1:].mean() for each, runs in found.items()}
    apart = {each: large_count(np.ptp(runs.log2_z), 2) for each, runs in found.items()}
    # The question is about 8, so that is the one to set beside 1 when the control is at 1.
    other = 8.0 if fugacity == 1 else fugacity
    silence = Slide(
        claim="A healthy ESS proves little",
        pictures=(
            plots.swarms(
                f"How far {_RUNS} runs disagree",
                Axis("log10_ratio", "Powers of ten from the middle run"),
                {
                    rows[each]: (runs.log2_z - np.median(runs.log2_z)) * np.log10(2)
                    for each, runs in found.items()
                },
                "A dot is one run's Ẑ.",
            ),
            plots.bars(
                "Effective sample size",
                plots.ESS,
                {rows[each]: share for each, share in ess.items()},
                "{:.0f}%",
                "The mean over the columns of the same runs.",
            ),
        ),
        words=f"At λ = 1 the highest Ẑ is {apart[1]} times the lowest, and the ESS is "
        f"{ess[1]:.0f}%. At λ = {other:g} it is {apart[other]} times the lowest, and the ESS is "
        f"{ess[other]:.0f}%. The ESS compares the particles with each other, so it cannot see what "
        "they all miss. Compare independent runs.",
    )
    return Finding(slides=(silence, _extremes(found[fugacity], work)), settings=settings)


def _extremes(runs: Repeats, work: Work) -> Slide:
    order = np.argsort(runs.log2_z).tolist()
    pictures = []
    for name, number in ("lowest", order[0]), ("middle", order[_RUNS // 2]), ("highest", order[-1]):
        sketch, lattice = Sketch(340, 340), one_lattice(runs.settings, number, work)
        _paint(sketch, 0, 0, lattice, 340)
        orange = _board(lattice)[lattice == 1].mean()
        reading = f"The rarer colour has {min(orange, 1 - orange):.0%} of the 1s."
        pictures.append(sketch.drawing(f"From the run with the {name} Ẑ", reading))
    if runs.settings.fugacity <= _TRANSITION:
        return Slide(
            claim=f"Up to λ ≈ {_TRANSITION}, patches of the two checkerboards come and go",
            pictures=tuple(pictures),
            words="Each 1 has the colour of its checkerboard. The patches grow with λ, but while "
            "they keep changing, a poor start is soon forgotten. Now try λ = 20.",
        )
    return Slide(
        claim="The first columns make a choice that later ones pay for",
        pictures=tuple(pictures),
        words="Each 1 has the colour of its checkerboard. A run can start patches of both, and the "
        "border between them wastes room for as long as it lasts. A weight sees only one column "
        "ahead, and once all the particles share the border, it makes none of them stand out.",
    )


def _board(lattice: NDArray) -> NDArray[np.int64]:
    return np.indices(lattice.shape).sum(axis=0) % 2


def _paint(sketch: Sketch, x: float, y: float, lattice: NDArray, side: float) -> None:
    sketch.lattice(x, y, lattice, side / len(lattice), np.where(_board(lattice), ORANGE, BLUE))


LESSON = Lesson(
    title="Crowded lattices",
    introduction="Count a lattice λ times over for each of its 1s. A large **fugacity** λ favours "
    f"crowded lattices, and past λ ≈ {_TRANSITION} they settle into one of two checkerboards. On "
    "64×64 at λ = 8, runs of 100 particles disagree by many powers of ten.",
    setting=setting,
    question="At λ = 1 the ESS is over half of N. What is it at λ = 8?",
    choices=("Still about half, or more", "About a tenth", "Under 1% of N"),
    answer="Still about half, or more",
    varies="fugacity",
    values=_FUGACITIES,
    default=8.0,
    experiment=experiment,
)
