"""Every control's value survives being written to a link and read back."""

from urllib.parse import parse_qsl, urlencode

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from capvis.course.lessons import COURSE
from capvis.parsing import Integer, Real, Several, Size
from capvis.ui.links import read_link, write_link
from capvis.ui.pages import channel, compare, explore, lessons, noisy, plan, step
from capvis.ui.widgets.controls import CONSTRAINT, SIZE
from capvis.ui.widgets.presenting import PRESENT

PAGES = {page.__name__: page.CONTROLS for page in (channel, compare, noisy, plan, step)}
PAGES["explore"] = (*explore.CONTROLS, PRESENT)
for part in COURSE:
    PAGES[f"lesson {part}"] = (*lessons.CONTROLS, *lessons.lesson_controls({"lesson": part}))


@st.composite
def patterns(draw):
    rows, columns = draw(st.integers(1, 3)), draw(st.integers(1, 4))
    row = st.text("01.", min_size=columns, max_size=columns)
    pattern = st.lists(row, min_size=rows, max_size=rows).map("/".join)
    return draw(pattern.filter(lambda text: text.strip("./")))


CONSTRAINTS = st.lists(patterns(), min_size=1, max_size=3).map(lambda p: "forbid:" + ",".join(p))


def accepted_by(parse, options):
    """Values on a control's stops, and anything between them that a link may give."""
    listed = st.sampled_from(list(options)) if options else st.nothing()
    if isinstance(parse, Several):
        return st.lists(accepted_by(parse.each, options), min_size=1, max_size=3)
    if isinstance(parse, Integer):
        return listed | st.integers(parse.low, parse.high)
    if isinstance(parse, Real):
        return listed | st.floats(parse.low, parse.high)
    if isinstance(parse, Size):
        return listed | st.tuples(*[st.integers(1, parse.high)] * 2)
    if parse is PRESENT.parse:
        return st.booleans()
    return listed | CONSTRAINTS if parse is CONSTRAINT.parse else listed


def round_trip(controls, values):
    return read_link(controls, dict(parse_qsl(urlencode(write_link(controls, values)))), {})


@pytest.mark.parametrize("page", PAGES)
@settings(max_examples=30)
@given(data=st.data())
def test_every_value_survives_a_link(page, data):
    values = {c.name: c.parse(data.draw(accepted_by(c.parse, c.options))) for c in PAGES[page]}
    assert round_trip(PAGES[page], values) == (values, [])


@given(CONSTRAINTS)
@example("forbid:1.0")
def test_a_pattern_is_not_mistaken_for_a_number(typed):
    values = {"constraint": CONSTRAINT.parse(typed)}
    assert round_trip([CONSTRAINT], values) == (values, [])


def test_the_opening_values_apply_only_if_no_setting_is_named():
    controls, opening = (SIZE, CONSTRAINT, PRESENT), {"size": (3, 3)}
    assert read_link(controls, {"present": "1"}, opening)[0]["size"] == (3, 3)
    assert read_link(controls, {"constraint": "kings"}, opening)[0]["size"] == SIZE.default
