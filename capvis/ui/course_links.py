"""The app's links to the parts of the course, which are on the Lessons and Step through pages."""

from typing import Any
from urllib.parse import urlencode

from capvis.course.lessons import COURSE
from capvis.course.viewer.outline import LAST_SLIDE, STEP_THROUGH, Target, adjacent_targets
from capvis.player.close_up import OPENING_SEED
from capvis.ui.links import Link, as_text
from capvis.ui.widgets import controls

# The largest `step` that a link may give. Any number past the end opens the last phase.
LAST_STEP = 1000


def course_link(target: Target, presenting: bool) -> tuple[str, Link]:
    """Return the path of the page that shows a target, and the link that opens it there."""
    values: dict[str, Any]
    if target.part == STEP_THROUGH:
        # Step through opens on a typical run, unless the visitor has chosen a seed.
        seed = OPENING_SEED if target.seed == controls.SEED.default else target.seed
        path, values = "step", {"seed": seed, "step": LAST_STEP if target.at_end else 0}
    else:
        path, values = "lessons", {"lesson": target.part, "seed": target.seed}
        if target.option is not None:
            lesson = COURSE[target.part]
            values[controls.control_for(lesson.control_name).parameter] = lesson.values[
                target.option
            ]
        if target.at_end:
            values["slide"] = LAST_SLIDE
    if presenting:
        values["present"] = True
    return path, {name: as_text(value) for name, value in values.items()}


def around_step_through(seed: int, presenting: bool) -> dict[str, tuple[str, Link]]:
    """Return the links "back" and "forward" from Step through, given that page's seed."""
    before, after = adjacent_targets(
        STEP_THROUGH, controls.SEED.default if seed == OPENING_SEED else seed
    )
    assert before and after
    return {"back": course_link(before, presenting), "forward": course_link(after, presenting)}


def course_address(target: Target) -> str:
    """Return a target's address, relative to any of the app's pages."""
    path, link = course_link(target, presenting=False)
    return f"{path}?{urlencode(link)}"
