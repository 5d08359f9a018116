"""The lessons in order, one per file. Links use a lesson's number, so new ones go at the end."""

from capvis.course.lessons import (
    averaging,
    counting,
    more_particles,
    particle_gibbs,
    path_degeneracy,
    phase_transition,
    proposals,
    resampling,
    strips,
    twisting,
)

LESSONS = (
    counting.LESSON,
    more_particles.LESSON,
    averaging.LESSON,
    resampling.LESSON,
    path_degeneracy.LESSON,
    proposals.LESSON,
    strips.LESSON,
    twisting.LESSON,
    phase_transition.LESSON,
    particle_gibbs.LESSON,
)
# Each lesson by its value of `lesson` in a link, in the order in which they are taught.
COURSE = {str(number): lesson for number, lesson in enumerate(LESSONS, 1)}
