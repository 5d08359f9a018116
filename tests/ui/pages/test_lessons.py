import json

import pytest

from capvis.course.lessons import COURSE
from capvis.course.viewer.outline import PARTS, Target
from capvis.ui.course_links import around_step_through, course_link
from capvis.ui.links import read_link
from capvis.ui.pages import lessons, step
from tests.ui.visiting import html, visit


def viewer_data(app):
    components = (element.proto for element in app.get("bidi_component"))
    return json.loads(next(each for each in components if "viewer" in each.component_name).json)


@pytest.mark.parametrize(
    ("link", "shown"),
    [
        ("lesson=99", "lesson must be one of"),
        ("lesson=2&N=7", "one of 25, 100, 400"),
        ("slide=-1", "from 0 to 99"),
    ],
)
def test_a_bad_link_says_what_it_may_be(link, shown):
    assert shown in html(visit("lessons", link))


def test_a_link_opens_its_lesson_value_and_slide():
    data = viewer_data(visit("lessons", "lesson=05&N=50&slide=2"))
    assert f"5. {COURSE['5'].title}" in data["html"] and 'aria-current="true">50<' in data["html"]
    assert data["start"]["slide"] == 2 and not data["presenting"]


@pytest.mark.parametrize("part", PARTS)
def test_every_link_that_the_viewer_shows_is_accepted(part):
    path, link = course_link(Target(part, seed=5, option=0, at_end=True), presenting=True)
    controls = step.CONTROLS
    if path == "lessons":
        controls = (*lessons.CONTROLS, *lessons.lesson_controls({"lesson": part}))
    values, errors = read_link(controls, link, {})
    assert not errors and values["seed"] == 5 and values["present"]
    assert path == "step" or values[COURSE[part].control_name] == COURSE[part].values[0]


@pytest.mark.parametrize("seed", [1, 5])
def test_the_seed_survives_a_visit_to_step_through(seed):
    _, link = course_link(Target("step", seed), presenting=False)
    _, onward = around_step_through(int(link["seed"]), presenting=False)["forward"]
    assert onward == {"lesson": "2", "seed": str(seed)}
