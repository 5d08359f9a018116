import re

from playwright.sync_api import expect

from tests.browser.actions import click, history_position
from tools.browser import settle

OVERFLOW = "main => [main.scrollWidth - main.clientWidth, main.scrollHeight - main.clientHeight]"


def expect_slide(page, lesson, slide):
    """Wait for a slide, where "last" stands for the lesson's last."""
    which = ".slide:last-child" if slide == "last" else f"#slide-{slide}"
    expect(page.locator(f'[data-lesson="{lesson}"] {which}')).to_be_visible()
    settle(page)


def test_a_student_finishes_the_first_lesson_on_a_phone(visit):
    page = visit("/lessons", (390, 800))
    expect(page.get_by_text("This lattice is valid")).to_be_visible()
    for cell in page.locator(".board button").all()[:2]:
        if cell.get_attribute("aria-pressed") == "false":
            cell.click()
    expect(page.get_by_text("Not valid: the cells")).to_be_visible()
    click(page, "Submit")
    expect(page.get_by_text("Choose an answer first")).to_be_visible()
    page.get_by_role("radio", name="About 1 time in 30 million").check()
    click(page, "Submit")
    expect(page.get_by_text("You were right")).to_be_in_viewport()
    page.get_by_role("link", name="6", exact=True).click()
    expect(page.locator(".current .slide-text")).to_contain_text("5,598,861")
    expect(page.get_by_text("You were right")).to_be_visible()
    for _ in range(page.locator(".slide").count() - 2):
        assert page.get_by_test_id("stMain").evaluate(OVERFLOW)[0] == 0
        page.get_by_role("button", name="Next", exact=True).click()
        expect(page.locator(".current .claim")).to_be_in_viewport()
    click(page, "Next: step through a run")
    expect(page).to_have_url(re.compile("/step"))


def test_a_clicker_walks_through_a_lesson_that_never_scrolls(visit):
    page = visit("/lessons?lesson=4&present=1&embed=true", (1280, 720))
    start = history_position(page)
    # A vote leaves the focus in an input, where the clicker must still work.
    page.get_by_role("radio").first.check()
    for slide in range(1, page.locator(".slide").count()):
        page.keyboard.press("PageDown")
        expect_slide(page, 4, slide)
        assert page.get_by_test_id("stMain").evaluate(OVERFLOW) == [0, 0]
        assert page.locator(".slides").evaluate(OVERFLOW) == [0, 0]
        assert page.locator(".current .evidence").bounding_box()["height"] > 360
    assert history_position(page) == start
    page.keyboard.press("PageDown")
    expect_slide(page, 5, 0)
    expect(page).to_have_url(re.compile("lesson=5.*present=1"))
    assert history_position(page) == start + 1 and "embed=true" in page.url
    page.keyboard.press("PageUp")
    expect_slide(page, 4, "last")
    expect(page).to_have_url(re.compile(f"slide={slide}"))
    page.go_back()
    expect_slide(page, 5, 0)


def test_a_clicker_passes_through_step_through_in_both_directions(visit):
    page = visit("/lessons?lesson=2&present=1", (1280, 720))
    start = history_position(page)
    page.keyboard.press("PageUp")
    expect(page.locator("figure .status")).to_have_text("Column 6 of 6: update")
    page.keyboard.press("Home")
    page.keyboard.press("PageUp")
    expect_slide(page, 1, "last")
    page.keyboard.press("PageDown")
    expect(page.locator("figure .status")).to_have_text(re.compile("Before column 1"))
    assert history_position(page) == start + 3 and "present=1" in page.url


def test_slides_turn_without_the_server_and_a_reload_stays(visit):
    page = visit("/lessons?lesson=2&slide=1", (1280, 720))
    expect_slide(page, 2, 1)
    page.evaluate("() => { WebSocket.prototype.send = () => {} }")
    page.keyboard.press("ArrowRight")
    assert page.locator("#slide-2").is_visible() and "slide=2" in page.url
    page.reload()
    expect_slide(page, 2, 2)


def test_a_script_can_follow_the_slides_and_take_over_a_press(visit):
    page = visit("/lessons?lesson=2&present=1", (1280, 720))
    page.evaluate("""() => {
      addEventListener("capvis:turn", (event) => event.preventDefault(), { once: true });
      addEventListener("capvis:slide", (event) => { window.seen = event.detail });
    }""")
    page.keyboard.press("PageDown")
    expect_slide(page, 2, 0)
    page.keyboard.press("PageDown")
    assert {"lesson": "2", "slide": 1, "presenting": True}.items() < page.evaluate("seen").items()


def shown_result(page):
    """Return the slide's paragraph, whose figures depend on the seed, unlike its heading."""
    return page.locator(".current .slide-text").inner_text()


def test_two_quick_clicks_show_the_second_ones_result(visit):
    page = visit("/lessons?lesson=9&slide=1", (1280, 720))
    button, first = page.get_by_role("button", name="New seed"), shown_result(page)
    for gap in 100, 300:
        button.click()
        page.wait_for_timeout(gap)
        button.click()
        settle(page)
    expect(button).to_be_focused()
    fresh = visit(page.url[page.url.index("/lessons") :], (1280, 720))
    assert shown_result(page) == shown_result(fresh) != first


def test_a_bad_seed_is_refused_with_a_reason(visit):
    page = visit("/lessons?lesson=2&slide=1", (1280, 720))
    page.get_by_role("textbox", name="Seed").fill("<b>")
    page.keyboard.press("Enter")
    expect(page.get_by_role("alert").filter(has_text="seed must be")).to_contain_text("<b>")
    expect_slide(page, 2, 1)
