"""The order of the course, with Step through in its place, and the targets of links to it."""

from typing import Any, NamedTuple

from capvis.course.lessons import COURSE
from capvis.text import formatting

STEP_THROUGH = "step"
_FIRST, *_LATER = COURSE
# The parts of the course, in the order in which a clicker visits them.
PARTS = (_FIRST, STEP_THROUGH, *_LATER)
# The largest slide number that a link may give. Any number past the end opens the last slide.
LAST_SLIDE = 99


class Target(NamedTuple):
    """Where one of the viewer's links leads. The page that hosts the viewer gives it an address."""

    # One of `PARTS`.
    part: str
    seed: int
    # The index of the value of the lesson's control, or None for its default.
    option: int | None = None
    # Whether to open the part at its end, as when going backwards.
    at_end: bool = False


def title(part: str) -> str:
    """Return the title of a part, after its number if it has one."""
    if part == STEP_THROUGH:
        return "Step through a run"
    return f"{part}. {COURSE[part].title}" if part.isdigit() else COURSE[part].title


def adjacent_targets(part: str, seed: int) -> tuple[Target | None, Target | None]:
    """Return the targets of the Back and Next links of one part of the course.

    Back leads to the end of the previous part, and Next to the start of the following one. A target
    is None if there is no such part.
    """
    index = PARTS.index(part)
    return (
        Target(PARTS[index - 1], seed, at_end=True) if index else None,
        Target(PARTS[index + 1], seed) if index + 1 < len(PARTS) else None,
    )


def option_label(value: Any) -> str:
    """Return the label of one value of a lesson's control."""
    if isinstance(value, tuple):
        return str(value[0]) if value[0] == value[1] else formatting.dimensions(value)
    return value.capitalize() if isinstance(value, str) else f"{value:,.10g}"
