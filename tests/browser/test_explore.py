import json
import re
import sys
import time

import numpy as np
import pandas as pd
import psutil
import pytest
from playwright.sync_api import expect

import capvis
from capvis.text import formatting
from tests.browser.actions import click, download, headline, preset, slide, stop_button
from tests.support import ROOT
from tools.browser import serving, settle

COUNT_FLICKERS = """() => {
  window.flickers = 0;
  const player = document.querySelector('.st-key-player').firstChild;
  new MutationObserver(() => {
    flickers += document.querySelectorAll('.figures, svg.marks').length < 2 || !player.isConnected;
  }).observe(document.body, {subtree: true, childList: true});
}"""
# Minutes of work on a slow machine, and still many seconds on a very fast one.
LONG_JOB = "/?M=256&N=100000&runs=500"


def pictures(page):
    curve = page.locator(".vega-embed .mark-line path").first.get_attribute("d")
    return curve, page.locator(".tree canvas").evaluate("canvas => canvas.toDataURL()")


def test_each_slider_changes_the_numbers_the_pictures_and_the_link(visit):
    page = visit("/", (1366, 650), reduced_motion="no-preference")
    for part in ".figures", "svg.marks", ".notice", "figure.player", "[class*=width-slider]":
        expect(page.locator(part).first).to_be_in_viewport(ratio=1)
    assert page.locator(".role-frame .background").first.bounding_box()["height"] > 200
    expect(page.get_by_role("button", name="Pause")).to_be_visible()
    expect(page.locator(".figures, svg.marks")).to_have_count(2)
    page.evaluate(COUNT_FLICKERS)
    for label in "Lattice size M", "Particles N", "Strip width W":
        number, before = headline(page), pictures(page)
        slide(page, label)
        expect(page.locator(".figures b").first).not_to_have_text(number)
        settle(page)
        assert all(old != new for old, new in zip(before, pictures(page), strict=True))
        expect(page.get_by_role("button", name="Replay")).to_be_visible()
    assert page.evaluate("flickers") == 0
    # The slider still has the focus, and a clicker's key must not move it.
    page.keyboard.press("PageUp")
    expect(page.locator("figure .status")).to_have_text("Columns 29 to 30 of 31")
    assert "M=31&N=300&W=2" in page.url
    expected = capvis.estimate(31, 300, 2, seed=1)
    assert headline(page) == formatting.to_precision(expected.capacity, expected.stderr)
    click(page, "New seed")
    assert headline(visit("/?" + page.url.split("?")[1])) == headline(page)


@pytest.mark.parametrize("path", ["/?M=120&N=20&present=1", "/step?M=12&N=16&step=20&present=1"])
def test_a_presented_page_fits_a_projector(visit, path):
    page = visit(path, (1280, 720))
    expect(page.locator("figure.player")).to_be_in_viewport(ratio=1)
    expect(page.get_by_role("slider", name="Particles N")).to_be_hidden()
    main = page.get_by_test_id("stMain")
    assert main.evaluate("main => main.scrollHeight - main.clientHeight") == 0
    page.get_by_text("Present", exact=True).click()
    expect(page.get_by_role("slider", name="Particles N")).to_be_visible()
    expect(page).not_to_have_url(re.compile("present"))


def test_results_are_exported(visit):
    page = visit("/?M=6x9&N=50&seed=3")
    page.get_by_text("Export", exact=True).click()
    result = json.loads(
        download(page, page.get_by_role("button", name="Result (.json)")).read_text()
    )
    assert result["capacity"] == capvis.estimate((6, 9), 50, seed=3).capacity
    table = pd.read_csv(download(page, page.get_by_role("button", name="CSV").first))
    assert table.query("series == 'estimate'").capacity.iloc[-1] == pytest.approx(
        result["capacity"]
    )
    arrays = np.load(download(page, page.get_by_role("button", name=".npz")))
    np.testing.assert_array_equal(arrays["lattices"], capvis.trace((6, 9), 50, seed=3).lattices())
    # By keyboard, since a chart's toolbar hides from the mouse whenever the page scrolls.
    with page.expect_download() as started:
        page.get_by_role("button", name="Download as PNG").first.press("Enter")
    assert started.value.path().read_bytes().startswith(b"\x89PNG")


def test_the_heatmaps_are_one_click_away_and_their_script_waits_for_it(visit):
    page = visit("/?M=8&N=10", (1366, 650))
    scripts = "performance.getEntriesByType('resource').filter(each => each.name.endsWith('.js'))"
    sizes = f"{scripts}.map(each => [each.name, each.encodedBodySize, each.decodedBodySize])"
    names, sent, unpacked = zip(*page.evaluate(sizes), strict=True)
    assert not re.search("Plotly|Highlighter", " ".join(names)) and sum(sent) < sum(unpacked) / 3
    page.get_by_text("Sampled lattices").click()
    expect(page.locator(".heatmaplayer image")).to_have_count(5)
    for part in "svg.marks", ".stPlotlyChart":
        expect(page.locator(part).last).to_be_in_viewport(ratio=1)
    preset(page, "All lines merge")
    expect(page).to_have_url(re.compile("M=60&.*view=lattices"))


def test_text_from_a_link_stays_text(visit):
    page = visit("/step?M=5&N=**bold**<i>x</i>&[a](b)=1")
    expect(page.get_by_role("alert").first).to_contain_text("**bold**<i>x</i>")
    expect(page.get_by_role("alert").last).to_contain_text("[a](b)")
    expect(page.locator(".notice.error *")).to_have_count(0)


def falls_idle(server):
    """The job would keep both cores busy for a minute."""
    process, deadline = psutil.Process(server.process.pid), time.monotonic() + 20
    while time.monotonic() < deadline:
        if process.cpu_percent(interval=0.5) < 5:
            return True
    return False


def test_a_long_run_fills_in_and_ends_on_stop_on_a_move_and_on_a_closed_tab(visit, server):
    page = visit(LONG_JOB)
    expect(page.get_by_text("This will take about")).to_be_visible()
    page.get_by_role("button", name="Run", exact=True).click()
    expect(page.get_by_text("on the way up")).to_be_visible()
    expect(visit("/step?seed=77").get_by_text("Before column 1")).to_be_visible()
    stop_button(page).click()
    expect(page.get_by_text("Stopped, so this is incomplete")).to_be_visible()
    assert falls_idle(server)
    for leave in lambda: slide(page, "Particles N", "ArrowLeft"), page.close:
        page.get_by_role("button", name=re.compile("^Run")).click()
        expect(stop_button(page)).to_be_visible()
        expect(page.get_by_text("on the way up")).to_be_visible()
        leave()
        assert falls_idle(server)


def test_settings_follow_the_visitor_and_back_goes_back(visit):
    page = visit("/")
    start = headline(page)
    preset(page, "A few")
    settle(page)
    first = headline(page)
    slide(page, "Lattice size M")
    page.get_by_role("link", name="Step through").click()
    expect(page).to_have_url(re.compile(r"/step\?M=9&N=10&"))
    settle(page)
    assert headline(visit("/")) == start, "one visitor's settings reached another"
    for steps, expected in (2, first), (1, start):
        for _ in range(steps):
            page.go_back()
            settle(page)
        assert headline(page) == expected
    page.go_back()
    assert page.url == "about:blank"


def test_both_ways_to_start_are_private(visit, server):
    plain = [
        sys.executable,
        "-m",
        "streamlit",
        "run",
        "app.py",
        "--server.headless=true",
        "--server.port",
    ]
    with serving(command=plain, folder=ROOT) as checkout:
        for started in server, checkout:
            page = visit("/step", base=started.url)
            expect(page.locator("figure.player")).to_be_visible()
            expect(page.get_by_text("Deploy")).to_have_count(0)
            sockets = psutil.Process(started.process.pid).net_connections()
            assert {each.laddr.ip for each in sockets} == {"127.0.0.1"}


def test_the_page_stands_in_its_place_before_its_own_style_sheet_arrives(visit):
    page, held = visit("/step"), []
    # The script that shows the style sheet.
    page.route("**/Html.*.js", lambda route: held.append(route))
    page.goto(page.url.split("/step")[0])
    title = page.get_by_role("heading", level=1)
    expect(title).to_be_in_viewport(ratio=1)
    place = title.bounding_box()
    held[0].continue_()
    settle(page)
    assert title.bounding_box()["y"] == place["y"]
