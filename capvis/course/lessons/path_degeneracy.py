"""Lesson 5: resampling leaves the final particles with a common ancestry (path degeneracy)."""

from dataclasses import replace

import numpy as np

from capvis.charts.chart import COLUMN, Axis, Series
from capvis.charts.drawing import Canvas, Drawing, particle_colour
from capvis.charts.slide_charts import line_chart
from capvis.charts.style import BLUE
from capvis.course import small_runs
from capvis.course.cached_runs import record_first_run
from capvis.course.lesson import Lesson, LessonResult, Slide
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.studies.trace import Trace, run_trace

_SIDE = 60
_SHOWN, _TOP_ROWS = 5, 6


def opening_picture(seed: int, work: Work) -> Drawing:
    """Draw the family tree of a small run, with each particle in its founder's colour."""
    populations = small_runs.grow(4, 4, 5, seed)
    colours = [
        [particle_colour(founder) for founder in population.founders] for population in populations
    ]
    return small_runs.draw_family_tree(populations, colours).drawing(
        "Five particles, for four columns", "A particle has the colour of its founder."
    )


def experiment(particles: int, seed: int, work: Work) -> LessonResult:
    """Follow the final particles of one long run back to their founders."""
    settings = Settings((_SIDE, _SIDE), particles=particles, seed=seed)
    recording = record_first_run(settings, work)
    distinct = recording.distinct
    merging = Slide(
        claim="Follow the final particles back, and their lines merge",
        recordings=(recording,),
        template="The {particles} final particles have {ancestors_halfway:plural ancestor} at "
        "column {halfway_column}, and {founders:plural founder}. Each resampling can end "
        "some lines, and none ever comes back. This is **path degeneracy**.",
        figures={
            "particles": particles,
            "ancestors_halfway": distinct[_SIDE // 2 - 1],
            "halfway_column": _SIDE // 2,
            "founders": distinct[0],
        },
    )
    both = tuple(
        record_first_run(replace(settings, particles=count), work, f"N = {count}")
        for count in (particles, 4 * particles)
    )
    delaying = Slide(
        claim="More particles only delay the merging",
        recordings=both,
        template="Even with {more_particles} particles, {founders_lost} of the founders have no "
        "descendants at the end. Resampled like this for long enough, any N comes down to one "
        "founder. Lesson {later_lesson} shows how to slow the loss without more particles.",
        figures={
            "more_particles": 4 * particles,
            "founders_lost": 4 * particles - both[1].founders[-1],
            "later_lesson": 8,
        },
    )
    sharing = Slide(
        claim="The particles differ at the end, and share their beginnings",
        pictures=(
            _draw_shared_ancestry(run_trace(settings, work)),
            line_chart(
                "Ancestors of the final particles",
                COLUMN,
                Axis("ancestors", "Different ancestors", "from zero"),
                {Series(f"N = {particles}", BLUE, "line"): (settings.strip_ends, distinct)},
                "How many versions of each column are left.",
            ),
        ),
        template="The final particles hold {particles} draws of the last column, but only "
        "{founders} of the first, so they say little about early columns. Ẑ is still unbiased, as "
        "it is even with one particle, because each particle gets the right number of copies on "
        "average.",
        figures={
            "particles": particles,
            "founders": distinct[0],
        },
    )
    return LessonResult(slides=(merging, sharing, delaying), settings=settings)


def _draw_shared_ancestry(trace: Trace) -> Drawing:
    """Draw a few final particles, in the same colour wherever they have the same ancestor."""
    shown = np.linspace(0, trace.settings.particles - 1, _SHOWN).round().astype(int)
    lines = [shown]
    for parents in trace.ancestors[::-1]:
        lines.insert(0, parents[lines[0]])
    ancestors = np.transpose(lines)
    # At each column, the first of the shown particles that has the same ancestor.
    owners = (ancestors[:, None] == ancestors).argmax(axis=1)
    canvas, cell = Canvas(), 9.2
    for index, lattice in enumerate(trace.lattices(shown)):
        colours = np.array([particle_colour(owner) for owner in owners[index]])
        canvas.lattice(4, 2 + 69 * index, lattice[:_TOP_ROWS], cell, colours)
    return canvas.drawing(
        "The top rows of five final particles",
        "Where two have the same colour, they are copies of one ancestor.",
    )


LESSON = Lesson(
    title="Family trees",
    introduction="Each particle is a copy of its parent, with one more column. So it still carries "
    "the first column of its founder. A particle that resampling drops leaves no descendants.",
    opening_picture=opening_picture,
    question="Twenty particles grow for 60 columns. How many of the 20 founders still have "
    "descendants at the end?",
    choices=("One, or very few", "About half", "Nearly all"),
    answer="One, or very few",
    control_name="particles",
    values=(10, 20, 50),
    default=20,
    asks_about_default=True,
    experiment=experiment,
)
