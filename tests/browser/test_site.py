"""The exported course, opened from its folder and from a web server."""

import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect


@pytest.fixture
def open_page(browser, small_site):
    """Opens an address. Any script error, or request for anything but the site, fails the test."""
    faults, contexts, folder = [], [], small_site.as_uri()

    def open_tab(name, base=folder, **options):
        options = {"viewport": {"width": 1280, "height": 720}, **options}
        contexts.append(
            browser.new_context(reduced_motion="reduce", device_scale_factor=0.5, **options)
        )
        page = contexts[-1].new_page()
        page.on("request", lambda each: each.url.startswith(base) or faults.append(each.url))
        page.on("pageerror", lambda error: faults.append(error.message))
        page.goto(f"{base}/{name}")
        return page

    yield open_tab
    for context in contexts:
        context.close()
    assert not faults


def test_a_clicker_crosses_step_through_both_ways_and_a_reload_stays(open_page):
    page = open_page("lesson-5.html?present=1#slide-2")
    status = page.locator("figure .status")
    page.get_by_role("group", name="Seed").get_by_role("link", name="2").click()
    expect(page.locator("#slide-2.current")).to_be_visible()
    page.keyboard.press("PageDown")
    page.reload()
    expect(status).to_have_text("Column 60 of 60")
    expect(page.locator("#slide-3 .stills")).to_be_hidden()
    page.keyboard.press("PageDown")
    expect(status).to_have_text(re.compile("Before column 1"))
    page.get_by_role("slider").press("End")
    expect(page).to_have_url(re.compile(r"step=\d\d"))
    page.reload()
    expect(status).to_have_text("Column 6 of 6: update")
    page.keyboard.press("PageDown")
    expect(page).to_have_url(re.compile(r"lesson-3-seed2\.html\?present=1$"))
    page.wait_for_load_state()
    page.keyboard.press("PageUp")
    expect(status).to_have_text("Column 6 of 6: update")
    page.keyboard.press("Home")
    page.keyboard.press("PageUp")
    expect(page).to_have_url(re.compile(r"lesson-5-seed2\.html\?present=1#slide-3$"))


def test_it_works_from_a_subfolder_in_a_sandboxed_frame(open_page, small_site):
    (small_site.parent / "platform.html").write_text(
        '<link rel="icon" href="data:,"><iframe sandbox="allow-scripts" width="1000" height="640" '
        f'src="{small_site.name}/lesson-5.html"></iframe>'
    )
    handler = partial(SimpleHTTPRequestHandler, directory=small_site.parent)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            page = open_page("platform.html", f"http://127.0.0.1:{server.server_port}")
            frame = page.frame_locator("iframe")
            frame.get_by_role("radio", name="One, or very few").check()
            frame.get_by_role("button", name="Submit").click()
            expect(frame.get_by_text("You were right")).to_be_visible()
            expect(frame.locator("figure .status")).to_have_text("Column 60 of 60")
            frame.get_by_role("link", name="Glossary").click()
            expect(frame.get_by_role("dialog")).to_contain_text("path degeneracy")
        finally:
            server.shutdown()


def test_a_recording_that_fails_to_load_leaves_a_picture(open_page):
    page = open_page("lesson-5.html")
    page.locator("#slide-1 script").evaluate("script => { script.dataset.file = 'missing.js' }")
    page.keyboard.press("PageDown")
    expect(page.locator("#slide-1 .stills svg")).to_be_visible()


@pytest.mark.parametrize("scripts", [False, True], ids=["no scripts", "on paper"])
def test_every_slide_shows_its_pictures_above_its_text(open_page, scripts):
    page = open_page("lesson-5.html#slide-1", java_script_enabled=scripts)
    if scripts:
        # The width of A4 inside its margins.
        page.set_viewport_size({"width": 688, "height": 1000})
        page.emulate_media(media="print")
        assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) == 2
    expect(page.locator("button:visible")).to_have_count(0)
    for slide in page.locator(".slide:not(.question)").all():
        text = slide.locator(".slide-text").bounding_box()
        pictures = [each.bounding_box() for each in slide.locator(".picture").all()]
        assert pictures and all(100 < each["height"] <= text["y"] - each["y"] for each in pictures)


def test_a_chosen_answer_stands_out_in_forced_colours(open_page):
    page = open_page("lesson-5.html", forced_colors="active")
    page.get_by_role("radio").first.check()
    first, second, _ = page.locator(".letter").evaluate_all(
        "letters => letters.map(letter => getComputedStyle(letter).color)"
    )
    assert first != second


def test_step_through_reports_no_place_after_a_clicker_has_left_it(open_page):
    page = open_page("step.html?step=1")
    expect(page.locator("figure .status")).to_have_text(re.compile("Column 1"))
    heard = page.locator(".run-player").evaluate("""async (host) => {
      const heard = [];
      const onMove = () => heard.push("move"), onEdge = () => heard.push("edge");
      Object.assign(host.shadowRoot.player.options, { onMove, onEdge });
      for (const key of ["PageUp", "PageUp"]) {
        document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
      }
      await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve, 500)));
      return heard;
    }""")
    assert heard == ["edge"]


def test_a_slides_player_takes_letters_only_with_the_focus_and_hands_arrows_back(open_page):
    page = open_page("lesson-5.html#slide-3")
    status, session = page.locator("figure .status"), page.context.new_cdp_session(page)
    russian_n = {"type": "keyDown", "key": "т", "code": "KeyN"}
    page.locator(".tree").first.click()
    page.keyboard.press("Home")
    session.send("Input.dispatchKeyEvent", russian_n)
    expect(status).to_have_text("Column 2 of 60")
    page.locator("h1").click()
    page.keyboard.press("n")
    assert status.inner_text() == "Column 2 of 60"
    page.locator(".tree").first.click()
    for _ in range(2):
        page.keyboard.press("ArrowLeft")
    expect(page.locator("#slide-2.current")).to_be_visible()
