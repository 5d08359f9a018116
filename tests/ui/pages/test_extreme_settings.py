"""Each page's script at the ends of its ranges, without a browser."""

import pytest

import capvis
from capvis.running.tasks import Cost
from capvis.text import formatting
from capvis.ui.jobs.tasks import ExploreTask
from capvis.ui.pages import compare, explore
from tests.ui.visiting import checked, code_blocks, html, labelled, visit


@pytest.mark.parametrize(
    ("page", "link", "shown"),
    [
        ("explore", "M=1&N=1", "this is exact"),
        ("explore", "M=2&N=1&runs=1", "One run has no error bar"),
        ("explore", "M=5&W=8", "this is exact"),
        ("explore", "M=5&W=8", "is exactly <b>55,447</b>"),
        ("explore", "M=1x40&N=7", "too small"),
        ("explore", "M=256&N=1", "too small"),
        ("explore", "M=200&N=5&method=bootstrap", "there is no estimate"),
        ("explore", "M=6&N=3&method=bootstrap&ess_threshold=0&runs=100", "count as Ẑ = 0"),
        ("explore", "M=9&fugacity=100&method=twisted&W=2&N=100", "log₂ Z per cell"),
        ("explore", "M=60&constraint=rll-3&N=10", "out of reach"),
        ("explore", "M=1024&N=10M&runs=1000", "work limit"),
        ("explore", "M=1024&N=5M&runs=1", "limit is 400 MB"),
        ("explore", "W=8&constraint=rll-3", "width (W) must be from 1 to"),
        ("explore", "N=0&M=6", "particles (N) must be a whole number from 1 to 10,000,000"),
        ("explore", "method=tree&M=6", "adapted, twisted, bootstrap"),
        ("explore", "particels=3&M=6", "not a setting of this page"),
        ("explore", "M=4&N=<b>1</b>", "&lt;b&gt;1&lt;/b&gt;"),
        ("step", "M=13", "from 1 to 12"),
        ("lessons", "lesson=2&N=7", "one of 25, 100, 400"),
        ("compare", "M=1&budget=0.2", "exact"),
        ("compare", "M=100&methods=bootstrap&budget=0.2", "died"),
        ("compare", "widths=1,2,3", "at most 8"),
        ("compare", "view=sizes&N=1&runs=2", "too small"),
    ],
)
def test_links(page, link, shown):
    assert shown in html(visit(page, link))


def test_a_link_gives_the_apis_numbers_and_keeps_an_n_between_stops():
    app = visit("explore", "M=9×7&n=1,234&W=2&seed=5&Method=Twisted&utm_source=mail")
    expected = capvis.estimate((9, 7), 1234, 2, seed=5, method="twisted")
    assert formatting.to_precision(expected.capacity, expected.stderr) in html(app)
    assert labelled(app.select_slider, "Particles N").value == "1234"
    assert 'role="alert"' not in html(app)


def test_a_race_shows_how_to_repeat_each_sampler():
    calls, commands = code_blocks(visit("compare", "M=5&methods=adapted,tree&budget=0.2"))
    repeated = [eval(call, {"capvis": capvis}) for call in calls.splitlines()]
    assert [each.settings.method for each in repeated] == ["adapted", "tree"]
    assert commands.count("capvis estimate -M 5") == 2


def test_a_bad_seed_is_refused_and_the_old_one_kept():
    app = visit("explore", "M=4&seed=8")
    app.text_input[0].input("1,5").run()
    assert "seed must be" in html(checked(app)) and app.text_input[0].value == "8"


def test_long_work_waits_for_a_click_and_the_teachers_limit_refuses_it(monkeypatch):
    monkeypatch.setattr(ExploreTask, "cost", lambda *_: Cost(seconds=20, bytes=0))
    link = "M=256&N=50k&runs=20"
    app = visit("explore", link)
    assert app.button(key="run-explore").label == "Run" and "Capacity" not in html(app)
    monkeypatch.setenv("CAPVIS_MAX_SECONDS", "2")
    app = visit("explore", link)
    assert "limit is 2.0 s" in html(app)
    assert code_blocks(app)[0] == "capvis estimate -M 256 -N 50000 --runs 20 --seed 1"


@pytest.mark.parametrize("page", [explore, compare])
def test_presets_hold_values_that_their_controls_accept(page):
    controls = {control.name: control for control in page.CONTROLS}
    for preset in page.PRESETS.values():
        assert {name: controls[name].parse(value) for name, value in preset.items()} == preset


@pytest.mark.parametrize(
    ("link", "size", "particles"),
    [
        ("", "30", "200"),
        ("present=1&utm_source=mail", "30", "200"),
        ("seed=1", "20", "1000"),
        ("N=50", "20", "50"),
    ],
)
def test_only_a_bare_address_opens_on_the_preset(link, size, particles):
    app = visit("explore", link).run()
    assert labelled(app.select_slider, "Lattice size M").value == size
    assert labelled(app.select_slider, "Particles N").value == particles
    assert "notice warning" not in html(app)


@pytest.mark.parametrize("view", ["lattices", "diagnostics"])
@pytest.mark.parametrize(
    "link", ["M=5x7&W=3", "M=1", "M=60&N=3&method=bootstrap", "M=4&constraint=forbid:0,11"]
)
def test_each_view_draws_its_two_pictures_beside_the_convergence_chart(view, link):
    app = visit("explore", f"{link}&view={view}")
    drawn = len(app.get("vega_lite_chart")) + len(app.get("plotly_chart"))
    assert drawn == 3 or any("died" in text.value for text in app.markdown)
