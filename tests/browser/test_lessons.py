import re

from playwright.sync_api import expect

from tests.browser.actions import click
from tools.browser import settle

OVERFLOW = "main => [main.scrollWidth - main.clientWidth, main.scrollHeight - main.clientHeight]"


def test_a_student_finishes_the_first_lesson_on_a_phone(visit):
    page = visit("/lessons", (390, 800))
    expect(page.get_by_text("Valid, with")).to_be_visible()
    for cell in "0-0", "0-1":
        if (button := page.locator(f".st-key-cell-{cell} button")).inner_text() == "0":
            button.click()
            settle(page)
    expect(page.get_by_text("Not valid")).to_be_visible()
    page.get_by_text("About 1 time in 30 million").click()
    click(page, "Submit")
    expect(page.get_by_text("You were right")).to_be_in_viewport()
    page.locator(".st-key-lesson-footer").get_by_text("6", exact=True).click()
    expect(page.get_by_text("Z is 5,598,861 at 6×6")).to_be_visible()
    for _ in range(2):
        assert page.get_by_test_id("stMain").evaluate(OVERFLOW)[0] == 0
        click(page, "Next")
        expect(page.locator(".claim")).to_be_in_viewport()
    click(page, "Next: step through a run")
    expect(page).to_have_url(re.compile("/step"))


def test_a_clicker_walks_through_a_lesson_that_never_scrolls(visit):
    page = visit("/lessons?lesson=4&present=1", (1280, 720))
    # A vote leaves the focus in an input, where the clicker must still work.
    page.get_by_text("About a quarter").click()
    settle(page)
    for slide in range(1, 4):
        assert page.get_by_test_id("stMain").evaluate(OVERFLOW) == [0, 0]
        page.keyboard.press("PageDown")
        expect(page.get_by_text(f"{slide} of 3", exact=True)).to_be_visible()
        settle(page)
        evidence = page.locator(".st-key-lesson-evidence").bounding_box()
        words = page.locator(".st-key-lesson-slide > div").last.bounding_box()
        assert evidence["height"] > 360 and evidence["y"] + evidence["height"] <= words["y"]
    page.keyboard.press("PageUp")
    expect(page.get_by_role("figure", name="SMC run")).to_be_visible()
    page.keyboard.press("PageDown")
    expect(page.get_by_role("button", name="Next lesson")).to_be_in_viewport(ratio=1)
    page.keyboard.press("PageDown")
    expect(page).to_have_url(re.compile("lesson=5.*present=1"))


def shown_result(page):
    """Return the slide's paragraph, whose figures depend on the seed, unlike its heading."""
    return page.locator(".st-key-lesson-slide > div").last.inner_text()


def test_two_quick_clicks_show_the_second_ones_result(visit):
    page = visit("/lessons?lesson=9&present=1", (1280, 720))
    click(page, "Reveal")
    button, claim = page.get_by_role("button", name="New seed"), page.locator(".claim")
    first = shown_result(page)
    for gap in 100, 200, 300:
        button.click()
        page.wait_for_timeout(gap)
        button.click()
        settle(page)
        expect(claim).to_be_visible()
    fresh = visit(page.url[page.url.index("/lessons") :], (1280, 720))
    click(fresh, "Reveal")
    assert shown_result(page) == shown_result(fresh) != first
