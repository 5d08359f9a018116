"""What is on the screen is what was recorded."""

import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect

import capvis
from capvis.player.movie import make_movie
from capvis.running.work import Work
from capvis.settings import Settings
from tests.browser.actions import slide

# The lattice's canvas, as 1 for each cell whose middle is painted in full.
READ_LATTICE = """(canvas, [rows, columns]) => {
  const {width, height} = canvas;
  const {data} = canvas.getContext('2d').getImageData(0, 0, width, height);
  const alpha = (x, y) => data[4 * (Math.floor(y) * width + Math.floor(x)) + 3];
  let across = width;
  while (!alpha(across - 1, 4)) across--;
  const cell = Math.ceil(across / columns);
  const middles = (length) => Array.from({length}, (_, place) => (place + 0.5) * cell);
  return middles(rows).map((y) => middles(columns).map((x) => Number(alpha(x, y) > 200)));
}"""
# Whether the tree's canvas has a living line at each of these shares of its plot.
READ_TREE = """(canvas, points) => {
  const tree = document.getElementById('player').player.views[0].tree;
  return points.map(([step, from, to]) => {
    const x = (tree.x(step - 1) + tree.x(step)) / 2, y = (tree.lane(from) + tree.lane(to)) / 2;
    return canvas.getContext('2d').getImageData(x, y, 1, 1).data[3] > 200;
  });
}"""


@pytest.fixture
def watch(browser, tmp_path):
    """Opens a saved file with the network off. Any script error or request fails the test."""
    context, faults = browser.new_context(offline=True, has_touch=True), []

    def open_file(settings, motion="reduce"):
        make_movie(settings, Work()).save(tmp_path / "run.html")
        page = context.new_page()
        page.emulate_media(reduced_motion=motion)
        page.on("pageerror", lambda error: faults.append(error.message))
        page.goto((tmp_path / "run.html").as_uri())
        page.on("request", lambda request: faults.append(request.url))
        expect(page.get_by_role("figure", name=re.compile("^SMC run"))).to_be_visible()
        return page

    yield open_file
    context.close()
    assert not faults


def lattice_on(page, size):
    return np.array(page.locator(".lattice canvas").evaluate(READ_LATTICE, list(size)))


def chosen_on(page):
    return int(page.locator(".lattice-title").inner_text().split()[1]) - 1


def test_each_column_shows_the_traces_own_numbers_and_cells(watch):
    size = (7, 11)
    page, trace = (
        watch(Settings(size, particles=8, width=2, seed=3)),
        capvis.trace(size, 8, 2, seed=3),
    )
    expect(page.get_by_role("status")).to_have_text("Column 11 of 11")
    final = trace.lattices([chosen_on(page)])[0]
    np.testing.assert_array_equal(lattice_on(page, size), final)
    page.get_by_role("slider").fill("0")
    founders = np.arange(8)
    for step in 1, 2:
        page.keyboard.press("PageDown")
        end, founders = 2 * step + 2, founders[trace.ancestors[step - 1]]
        expect(page.get_by_role("status")).to_have_text(f"Columns {end - 1} to {end} of 11")
        np.testing.assert_array_equal(lattice_on(page, size), final * (np.arange(11) < end))
        left, ess, count = page.locator(".readouts b").all_inner_texts()
        assert (left, ess) == (f"{len(set(founders))} of 8", f"{trace.ess[step]:.1f} of 8")
        if step == 1:
            assert count == f"{2 ** trace.log2_z[1]:,.0f}"
            expect(
                page.get_by_text(f"true count {capvis.reference((7, 4)).count:,}")
            ).to_be_visible()


def test_the_lines_drawn_are_the_living_ones(watch):
    page, trace = watch(Settings((9, 6), particles=5, seed=2)), capvis.trace((9, 6), 5, seed=2)
    living, expected = set(range(5)), {}
    for step in range(5, 0, -1):
        parents = trace.ancestors[step - 1].tolist()
        expected |= {(step, parents[child], child): child in living for child in range(5)}
        living = {parents[child] for child in living}
    painted = page.locator(".tree canvas").evaluate(READ_TREE, [list(edge) for edge in expected])
    assert painted == list(expected.values()) and not all(painted)


def test_a_particle_is_chosen_by_pointer_touch_and_button(watch):
    size = (6, 9)
    page, trace = watch(Settings(size, particles=4, seed=1)), capvis.trace(size, 4, seed=1)
    box = page.locator(".tree").bounding_box()
    right, top, low = box["x"] + box["width"] - 65, box["y"] + 50, box["y"] + box["height"] - 70
    for choose, particle in (
        (lambda: page.touchscreen.tap(right, top), 0),
        (lambda: page.get_by_role("button", name="Particle below").press("Enter"), 1),
        (lambda: page.mouse.move(right, low), 3),
        (lambda: page.mouse.move(0, 0), 1),
    ):
        choose()
        expect(page.locator(".lattice-title")).to_have_text(f"Particle {particle + 1}")
        np.testing.assert_array_equal(lattice_on(page, size), trace.lattices([particle])[0])


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        (
            Settings((90, 9), particles=3, seed=1, method="bootstrap"),
            "Column 2 of 9: every particle died",
        ),
        (Settings((3, 5), "forbid:0,11", particles=4), "Column 2 of 5: every particle died"),
        (Settings((3, 5), "forbid:0,1", particles=4), "Column 1 of 5: every particle died"),
        (Settings((4, 3), particles=7, width=5), "Columns 1 to 3 of 3"),
        (Settings((9, 4), particles=3000), "the first 200 of 3,000 particles"),
    ],
)
def test_odd_runs_play_to_their_end(watch, settings, said):
    page = watch(settings, "no-preference")
    page.get_by_role("button", name="Speed").dblclick()
    expect(page.get_by_role("button", name="Pause")).to_have_count(0)
    page.locator(".tree").click()
    text = page.get_by_role("figure").inner_text()
    assert said in text and not re.search("NaN|undefined|null|Infinity", text)


@pytest.mark.parametrize("size", [(8, 256), (40, 1024)])
def test_a_long_run_fills_its_picture_from_the_first_second(watch, size):
    page = watch(Settings(size, particles=12, seed=1))
    page.get_by_role("slider").fill("0")
    page.evaluate("""() => {
      const {clock} = document.getElementById('player').player;
      clock.playing = true;
      clock.advance(1);
      clock.jump(clock.target);
    }""")
    expect(page.get_by_role("status")).to_have_text(re.compile(r"Column 1\d of"))
    painted = page.locator(".tree canvas").evaluate("""canvas => {
      const [width, height] = [canvas.width, Math.floor(0.85 * canvas.height)];
      const {data} = canvas.getContext('2d').getImageData(0, 0, width, height), columns = new Set();
      for (let k = 0; k < width * height; k++) if (data[4 * k + 3] > 200) columns.add(k % width);
      return columns.size / width;
    }""")
    assert painted > 0.8


def test_a_clicker_that_goes_past_either_end_is_reported_once(watch):
    page = watch(Settings((4, 3), particles=4))
    page.evaluate("""() => {
      window.heard = [];
      document.getElementById('player').player.options.onEdge = (way) => heard.push(way);
      addEventListener('keydown', (event) => heard.push(event.key));
    }""")
    for key in "PageDown", "ArrowRight", "PageUp", "PageUp", "ArrowLeft", "PageUp":
        page.keyboard.press(key)
    assert page.evaluate("heard") == [1, -1]


def test_letters_act_only_with_the_focus_and_on_any_layout(watch):
    page = watch(Settings((4, 9), particles=4))
    status, session = page.get_by_role("status"), page.context.new_cdp_session(page)

    def press(key, code):
        session.send("Input.dispatchKeyEvent", {"type": "keyDown", "key": key, "code": code})

    page.keyboard.press("Home")
    for key, code in ("n", "KeyN"), ("т", "KeyN"), ("p", "KeyP"), ("з", "KeyP"):
        press(key, code)
        assert status.inner_text() == "Column 1 of 9"
        assert page.locator(".play").inner_text() == "Play"
    page.keyboard.press("PageDown")
    expect(status).to_have_text("Column 2 of 9")
    page.locator(".tree").click()
    # The layouts are US, Russian and Dvorak.
    for column, (key, code) in enumerate([("N", "KeyN"), ("т", "KeyN"), ("n", "KeyL")], 3):
        press(key, code)
        expect(status).to_have_text(f"Column {column} of 9")
    press("з", "KeyP")
    expect(status).to_have_text("Column 9 of 9")


def test_the_pictures_follow_the_screens_density(watch):
    page = watch(Settings((4, 5), particles=4))
    session, size = page.context.new_cdp_session(page), page.viewport_size | {"mobile": False}
    for density in 2, 3, 1:
        session.send("Emulation.setDeviceMetricsOverride", size | {"deviceScaleFactor": density})
        page.wait_for_function(
            """density => [...document.querySelectorAll('canvas')].every(
              (canvas) => canvas.width === density * canvas.clientWidth)""",
            arg=density,
        )


def test_the_close_up_is_stepped_through_without_the_server(visit):
    page = visit("/step?M=4&N=5&seed=2&step=9")
    status, trace = page.locator("figure").get_by_role("status"), capvis.trace(4, 5, seed=2)
    expect(status).to_have_text("Column 2 of 4: resample")
    dropped = 5 - len(set(trace.ancestors[0]))
    expect(page.locator(".sentence")).to_contain_text(f"{dropped} of the 5 get")
    page.context.set_offline(True)
    current = page.locator('.code [aria-current="step"] b')
    for key, phase in ("n", "resample"), ("ArrowRight", "propagate"), ("PageDown", "update"):
        page.keyboard.press(key)
        expect(current).to_have_text(phase)
    page.locator(".sentence").click()
    page.keyboard.press("n")
    expect(current).to_have_text("weigh")
    expect(page.locator(".readouts b").first).to_have_text(f"{2 ** trace.log2_z[1]:.3g}")
    page.get_by_role("button", name="How a column is drawn").click()
    page.get_by_role("button", name="Particle after").click()
    page.keyboard.press("ArrowRight")
    expect(page).to_have_url(re.compile("particle=2.*step=19|step=19.*particle=2"))
    page.context.set_offline(False)
    page.reload()
    expect(page.locator(".sentence")).to_contain_text("Row 4 became")
    page.get_by_role("button", name=re.compile("^resample")).click()
    slide(page, "Particles N")
    expect(page.get_by_role("figure")).to_have_accessible_name(re.compile("6 particles"))
    expect(status).to_have_text("Column 3 of 4: resample")
    page.keyboard.press("PageUp")
    expect(status).to_have_text("Column 3 of 4: weigh")


@pytest.mark.parametrize(
    "link",
    [
        "M=3x5&N=16&W=2&resampling=residual&constraint=rll-1-3&ess_threshold=0.9",
        "M=5x4&N=4&method=bootstrap&ess_threshold=0",
        "M=2&constraint=forbid:0,11",
    ],
)
def test_every_moment_of_a_close_up_has_its_words(visit, link):
    page = visit(f"/step?{link}")
    sentences = page.locator("figure").evaluate("""figure => {
      const {player} = figure.getRootNode(), found = [];
      player.views[0].toggleDetail();
      for (let half = 0; half <= 2 * player.clock.last; half++) {
        player.clock.jump(Math.ceil(half / 2));
        player.views[0].draw(half / 2);
        found.push(figure.querySelector('.sentence').textContent, figure.innerText);
      }
      return found;
    }""")
    assert all(sentences) and not re.search("NaN|undefined|null", json.dumps(sentences))


def test_a_projected_close_up_has_cells_as_large_as_its_text(visit):
    page = visit("/step?step=18&present=1", size=(1280, 720))
    cell, text = page.locator("figure").evaluate("""figure => {
      const {layout, em} = figure.getRootNode().player.views[0].round;
      return [layout.cell, em];
    }""")
    assert cell >= 16 and cell >= 0.9 * text


def test_a_close_up_survives_being_squeezed_to_nothing(visit):
    page = visit("/step?N=16&step=7")
    figure = page.get_by_role("figure")
    for width in "0", "20px", "":
        figure.evaluate(
            """(figure, width) => {
              figure.style.width = width;
              figure.getRootNode().player.measure();
            }""",
            width,
        )
    page.keyboard.press("Home")
    expect(figure.get_by_role("status")).to_contain_text("Before column 1")
