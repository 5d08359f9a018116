import pytest

from tests.ui.visiting import html, visit


@pytest.mark.parametrize(
    ("link", "shown"),
    [
        ("M=5&constraint=no-101", "Left out of the race: the tree sampler cannot serve"),
        ("M=5&constraint=no-101&methods=tree", "No sampler can race: the tree sampler"),
        ("M=12&constraint=rll-3&methods=adapted&widths=1,8", "Left out of the race: width (W)"),
        ("M=200&constraint=knights&methods=adapted", "out of reach at 200×200"),
        ("M=5&constraint=forbid:1/1&methods=adapted", "exact, since no forbidden pattern ties"),
        ("M=5&methods=adapted&view=errors", "No ranking so far"),
        ("view=sizes&constraint=no-101&method=tree", "the tree sampler cannot serve"),
    ],
)
def test_links(link, shown):
    assert shown in html(visit("compare", link + "&budget=0.2"))


def test_the_view_by_size_gives_the_infinite_capacity_of_the_chosen_constraint():
    app = visit("compare", "view=sizes&constraint=forbid:1/1&fugacity=2&N=2&runs=2")
    # The weights of a column with no 11 grow as the root of x² = x + λ, which is 2.
    assert "<b>1</b>by tensor contraction" in html(app)
