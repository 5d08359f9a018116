"""The lessons in order, one per file. Released links name them, so their keys never change."""

from capvis.course.lessons import (
    averaging,
    counting,
    finale,
    more_particles,
    particle_gibbs,
    path_degeneracy,
    phase_transition,
    proposals,
    resampling,
    strips,
    tracking,
    twisting,
)

# Each lesson by its value of `lesson` in a link, in the order in which they are taught.
COURSE = {
    "1": counting.LESSON,
    "2": more_particles.LESSON,
    "3": averaging.LESSON,
    "4": resampling.LESSON,
    "5": path_degeneracy.LESSON,
    "6": proposals.LESSON,
    "finale": finale.LESSON,
    "7": strips.LESSON,
    "8": twisting.LESSON,
    "9": phase_transition.LESSON,
    "10": particle_gibbs.LESSON,
    "11": tracking.LESSON,
}
