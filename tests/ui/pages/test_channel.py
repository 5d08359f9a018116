import re

import pytest

import capvis
from capvis.constraints import constraint_for, parse_constraint
from capvis.text import formatting
from capvis.ui.pages.channel import STARTS
from tests.ui.visiting import checked, code_blocks, drawn_lattice, html, visit


def lattice_on(app):
    return drawn_lattice(app.markdown[0].value)


def test_the_page_gives_the_apis_capacity_and_a_valid_lattice():
    rule = "forbid:11,1./.1"
    app = visit("channel", f"constraint={rule}&N=20&seed=4")
    expected = capvis.capacity(rule, method="smc", particles=20, seed=4)
    figure = f"<b>{formatting.to_precision(expected.capacity, expected.error)}</b>"
    assert figure in html(app) and f"± {formatting.rounded(expected.error)}" in html(app)
    assert f"<b>{capvis.capacity(rule).capacity:.10f}</b>by tensor contraction" in html(app)
    assert "interval holds the true value" in html(app)
    assert code_blocks(app)[1].splitlines() == [
        f"capvis capacity --constraint {rule} --method contraction",
        f"capvis capacity --constraint {rule} -N 20 --seed 4 --method smc",
    ]
    first = lattice_on(app)
    next(button for button in app.button if button.label == "Draw another").click().run()
    assert figure in html(checked(app)) and (lattice_on(app) != first).any()
    for cells in first, lattice_on(app):
        assert cells.shape == (40, 40) and not constraint_for(rule).clashes(cells).any()
        # The rule is lopsided, so a picture on its side would break it.
        assert constraint_for(rule).clashes(cells.T).any()


@pytest.mark.parametrize(
    ("link", "shown"),
    [
        ("constraint=forbid:0,11", "No 1×2 lattice is valid"),
        ("constraint=forbid:1&N=1", "may be 0"),
        ("constraint=forbid:0,1&N=0", "particles (N) must be"),
        ("constraint=forbid:0,1&M=5", "not a setting of this page"),
        ("constraint=forbid:<b>&N=1", "holds &#39;&lt;&#39;"),
        ("constraint=forbid:1/1&N=1&fugacity=2", "log₂ Z per cell of the infinite lattice"),
    ],
)
def test_links(link, shown):
    assert shown in html(visit("channel", link))


def test_a_mistyped_rule_is_kept_for_correction():
    app = visit("channel", "constraint=forbid:0,1")
    app.text_area[0].input("forbid:0, 12").run()
    assert "pattern 2" in html(checked(app)) and app.text_area[0].value == "forbid:0, 12"
    app.text_area[0].input("FORBID: 11, 0").run()
    assert "No 1×2 lattice is valid" in html(app) and "alert" not in html(app)


def test_each_start_is_a_different_rule():
    assert len(set(map(parse_constraint, STARTS.values()))) == len(STARTS)


@pytest.mark.parametrize(
    ("page", "shown"),
    [
        ("explore", "No 1×2 lattice is valid|No lattice of this size is valid"),
        ("step", "the patterns 0 and 11 may not appear"),
        ("compare", "No 1×2 lattice is valid"),
        ("plan", "lattice .*is valid"),
        ("noisy", "No lattice of this size is valid"),
    ],
)
def test_a_rule_follows_the_visitor_even_if_no_lattice_obeys_it(page, shown):
    app = visit(page, remembered={"constraint": "forbid:0,11"})
    assert re.search(shown, " ".join([html(app), *(text.value for text in app.text)]))
