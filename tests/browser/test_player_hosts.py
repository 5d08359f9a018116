"""The player in notebooks, in slides, on paper and without scripts."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import capvis
from tests.browser.actions import pixels, print_on_a4

# Like reveal.js, it listens on the document and reads `keyCode`.
DECK = """<script>
  window.turns = [];
  document.addEventListener("keydown", (event) => {
    turns.push(event.keyCode);
    event.preventDefault();
  });
</script>"""
# Each canvas's pixels for one CSS pixel, across and down, and the shape of its box.
CANVASES = """figure => [...figure.querySelectorAll('canvas')].map((canvas) => [
  canvas.width / canvas.clientWidth, canvas.height / canvas.clientHeight,
  canvas.clientHeight / figure.clientWidth])"""


@pytest.fixture(scope="module")
def output():
    return capvis.watch((5, 4), 9, seed=1)._repr_html_()


@pytest.fixture
def host(browser):
    """Opens a page that holds this HTML. Any script error fails the test."""
    pages, faults = [], []

    def open_page(html, **options):
        pages.append(browser.new_page(**{"reduced_motion": "reduce"} | options))
        pages[-1].on("pageerror", lambda error: faults.append(error.message))
        pages[-1].set_content(html)
        return pages[-1]

    yield open_page
    for page in pages:
        page.close()
    assert not faults


def test_the_text_is_readable_under_any_colours_and_follows_a_change(host, output):
    page = host(f"<body>{output}")
    figure = page.frame_locator("iframe").get_by_role("figure")
    for text, background, scheme, paper in (
        ("color(srgb 0.06 0.09 0.16)", "white", "normal", 255),
        ("oklch(0.95 0.01 250)", "#111", "dark", 17),
        ("lab(10 0 0)", "#eee", "light dark", 238),
        ("rgb(0, 255, 0)", "black", "normal", 0),
    ):
        style = f"color: {text}; background: {background}; color-scheme: {scheme}"
        page.evaluate("style => { document.documentElement.style = style; }", style)
        expect(figure).to_have_css("color", text)
        status = pixels(figure.get_by_role("status"))
        assert (status[0, 0] == paper).all() and abs(status - paper).max() > 180
    expect(page.locator(".capvis-still")).to_be_hidden()


def test_a_frame_that_cannot_see_its_host_brings_its_own_background(host, output):
    page = host(
        '<body style="background:black"><iframe sandbox="allow-scripts" width=900 height=600>'
    )
    page.locator("iframe").evaluate("(frame, html) => { frame.srcdoc = html; }", output)
    outer = page.frame_locator("iframe")
    expect(outer.frame_locator("iframe").get_by_role("status")).to_have_text("Column 4 of 4")
    expect(outer.locator(".capvis-still")).to_be_hidden()
    assert np.median(pixels(outer.frame_locator("iframe").get_by_role("status"))) == 255


def test_two_players_keep_apart(host, output):
    page = host(output + capvis.watch((5, 8), 9)._repr_html_())
    first, second = (page.frame_locator("iframe").nth(place) for place in range(2))
    first.get_by_role("button", name="Back").click()
    expect(first.get_by_role("status")).to_have_text("Column 3 of 4")
    expect(second.get_by_role("status")).to_have_text("Column 8 of 8")


@pytest.mark.parametrize("removed", ["iframe|style", "iframe", None])
def test_without_scripts_a_still_says_how_to_play(host, output, removed):
    html = re.sub(rf"<({removed})\b.*?</\1>", "", output, flags=re.DOTALL)
    page = host(html, java_script_enabled=False)
    place = page if removed else page.frame_locator("iframe")
    expect(place.get_by_text("To play the run")).to_be_visible()
    founders = np.arange(9)
    for parents in capvis.trace((5, 4), 9, seed=1).ancestors:
        founders = founders[parents]
    expect(place.get_by_text(f"ends with {len(set(founders))} founders")).to_be_visible()
    still = pixels(place.get_by_role("img", name="Ancestry of 9 particles"))
    assert np.count_nonzero(np.ptp(still, axis=2) > 80) > 2000, "the living lines are in colour"


@pytest.mark.parametrize(
    ("control", "first", "keys", "turns"),
    [
        # After the first turn the deck has the focus, and so Page Up is not the player's.
        (".tree", None, ["PageDown", "PageUp"], [34, 33]),
        (".tree", None, ["ArrowLeft", "ArrowRight", "ArrowRight"], [39]),
        (".speed", "Home", ["PageDown", "PageUp", "PageUp", "PageDown"], [33, 34]),
        ("input", "End", ["ArrowRight", "PageDown"], [34]),
    ],
)
def test_at_either_end_a_key_goes_on_to_the_deck(host, output, control, first, keys, turns):
    page = host(DECK + output)
    page.frame_locator("iframe").locator(control).click()
    for key in filter(None, [first, *keys]):
        page.keyboard.press(key)
    assert page.evaluate("turns") == turns


def test_a_player_starts_when_it_is_shown(host, output):
    styles = ["display:none", "opacity:0", "visibility:hidden", "top:300vh", ""]
    slides = (
        f'<div style="position:absolute;width:700px;{each}">{output}</div>' for each in styles
    )
    page = host("".join(slides), reduced_motion="no-preference")
    players = [page.frame_locator("iframe").nth(place) for place in range(len(styles))]
    for player in players:
        player.locator("#player").evaluate("root => { root.player.clock.speed = 8; }")
    expect(players[-1].locator(".status")).to_have_text("Column 4 of 4")
    for player in players[:-1]:
        state = "({player: {clock}}) => [clock.position, clock.playing]"
        assert player.locator("#player").evaluate(state) == [0, False]
    page.evaluate("for (const each of document.body.children) each.style = 'position:fixed;top:0'")
    for player in players:
        expect(player.locator(".status")).to_have_text("Column 4 of 4")


def test_on_paper_a_run_is_whole_and_keeps_its_proportions(host, tmp_path):
    capvis.watch(30, 30, seed=1).save(tmp_path / "run.html")
    page = host((tmp_path / "run.html").read_text("utf-8"), reduced_motion="no-preference")
    figure = page.get_by_role("figure")
    expect(figure.get_by_role("status")).to_contain_text("of 30")
    on_screen = figure.evaluate(CANVASES)
    figure.evaluate(f"""figure => matchMedia('print').addEventListener('change', (event) => {{
      if (event.matches) window.printed = ({CANVASES})(figure);
    }})""")
    (text,), (coloured,) = print_on_a4(page)
    assert "Column 30 of 30" in text and coloured > 3000
    on_paper = page.evaluate("printed")
    for (across, down, shape), (*_, shape_on_screen) in zip(on_paper, on_screen, strict=True):
        assert across == down == 3 and shape == pytest.approx(shape_on_screen, rel=0.01)
    assert figure.evaluate(CANVASES) == on_screen


def test_explore_is_printed_on_one_sheet(visit):
    page = visit("/", size=(1366, 768))
    expect(page.get_by_role("figure", name="SMC run")).to_be_visible()
    (text,), (coloured,) = print_on_a4(page)
    assert "Column 30 of 30" in text and coloured > 8000


def test_forced_colours_show_where_each_control_stands(visit):
    page = visit("/step?step=9", forced_colors="active")
    highlight = page.evaluate("""() => {
      const context = document.createElement('canvas').getContext('2d');
      context.fillStyle = 'Canvas';
      context.fillRect(0, 0, 1, 1);
      context.fillStyle = 'Highlight';
      context.fillRect(0, 0, 1, 1);
      return [...context.getImageData(0, 0, 1, 1).data.slice(0, 3)];
    }""")
    slider = page.get_by_test_id("stSlider").first.locator('[role="group"] > div')
    for marked in slider, page.locator(".transport input"), page.locator('[aria-current="step"]'):
        picture = pixels(marked)
        assert np.count_nonzero(abs(picture - highlight).max(axis=2) < 25) > 12, marked
    for track in slider, page.locator(".transport input"):
        assert (pixels(track).min(axis=(0, 2)) < 128).mean() > 0.9, track
    switch = page.get_by_test_id("stCheckbox").locator("label > span + div")
    assert (pixels(switch).max(axis=2) < 128).mean() > 0.1
