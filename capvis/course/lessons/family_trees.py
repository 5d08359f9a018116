"""Path degeneracy: resampling leaves the final particles with one past."""

from dataclasses import replace

import numpy as np

from capvis.charts.curves import Axis, Series
from capvis.course import handful, plots
from capvis.course.lesson import Finding, Lesson, Slide
from capvis.course.measuring import film
from capvis.course.sketch import BLUE, Drawing, Sketch, colour_of
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.studies.trace import Trace, run_trace
from capvis.text.formatting import plural

_SIDE = 60
_SHOWN, _TOP_ROWS = 5, 6


def setting(seed: int, work: Work) -> Drawing:
    stages = handful.grow(4, 4, 5, seed)
    colours = [[colour_of(founder) for founder in stage.founders] for stage in stages]
    return handful.family_tree(stages, colours).drawing(
        "Five particles, for four columns", "A particle has the colour of its founder."
    )


def experiment(particles: int, seed: int, work: Work) -> Finding:
    settings = Settings((_SIDE, _SIDE), particles=particles, seed=seed)
    recording = film(settings, work)
    distinct = recording.distinct
    merging = Slide(
        claim="Follow the final particles back, and their lines merge",
        recordings=(recording,),
        words=f"The {particles} final particles have {plural(int(distinct[29]), 'ancestor')} at "
        f"column 30, and {plural(int(distinct[0]), 'founder')}. Each resampling can end some "
        "lines, and none ever comes back. This is **path degeneracy**.",
    )
    both = tuple(
        film(replace(settings, particles=count), work, f"N = {count}")
        for count in (particles, 4 * particles)
    )
    delaying = Slide(
        claim="More particles only put it off",
        recordings=both,
        words=f"With {4 * particles} particles, {4 * particles - both[1].founders[-1]} of the "
        "founders are still gone by the end. On a lattice that is long enough, any N comes down "
        "to one. Lesson 10 has a cure.",
    )
    sharing = Slide(
        claim="The particles differ at the end, and share their beginnings",
        pictures=(
            _shared(run_trace(settings, work)),
            plots.lines(
                "Ancestors of the final particles",
                plots.COLUMN,
                Axis("ancestors", "Different ancestors", "from zero"),
                {Series(f"N = {particles}", BLUE, "line"): (settings.strip_ends, distinct)},
                "How many versions of each column are left.",
            ),
        ),
        words=f"As a sample, these lattices hold {particles} draws of the last column, but only "
        f"{distinct[0]} of the first. Ẑ is still unbiased: it used each column's weights while "
        f"all {particles} were there.",
    )
    return Finding(slides=(merging, sharing, delaying), settings=settings)


def _shared(trace: Trace) -> Drawing:
    shown = np.linspace(0, trace.settings.particles - 1, _SHOWN).round().astype(int)
    lines = [shown]
    for parents in trace.ancestors[::-1]:
        lines.insert(0, parents[lines[0]])
    ancestors = np.transpose(lines)
    # At each column, the first of the shown particles that has the same ancestor.
    owners = (ancestors[:, None] == ancestors).argmax(axis=1)
    sketch, cell = Sketch(), 9.2
    for place, lattice in enumerate(trace.lattices(shown)):
        colours = np.array([colour_of(owner) for owner in owners[place]])
        sketch.lattice(4, 2 + 69 * place, lattice[:_TOP_ROWS], cell, colours)
    return sketch.drawing(
        "The top rows of five final particles",
        "Where two have the same colour, they are copies of one ancestor.",
    )


LESSON = Lesson(
    title="Family trees",
    introduction="Each particle is a copy of its parent, with one more column. So it still carries "
    "the first column of its founder. A particle that resampling drops leaves no descendants.",
    setting=setting,
    question="Twenty particles grow for 60 columns. How many of the 20 founders still have "
    "descendants at the end?",
    choices=("One, or very few", "About half", "Nearly all"),
    answer="One, or very few",
    varies="particles",
    values=(10, 20, 50),
    default=20,
    experiment=experiment,
)
