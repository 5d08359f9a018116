"""A lecturer at a projector, and students on phones with no JavaScript."""

import re

import pytest
from playwright.sync_api import expect

from capvis.course.lessons import COURSE
from capvis.course.lessons.finale import CLASS_SLIDE
from tests.browser.actions import download
from tools.browser import LAN_NAME, settle


@pytest.fixture
def present(visit, server):
    """Opens a lesson on the projector, by an address that other machines could use."""
    pages = []

    def open_lesson(query):
        base = server.url.replace("127.0.0.1", LAN_NAME)
        pages.append(visit(f"/lessons?{query}&present=1", (1280, 720), base=base))
        return pages[-1]

    yield open_lesson
    pages[0].evaluate("localStorage.clear()")


@pytest.fixture
def phone(browser):
    contexts = []

    def join(address):
        size = {"width": 360, "height": 640}
        contexts.append(browser.new_context(java_script_enabled=False, viewport=size))
        page = contexts[-1].new_page()
        page.goto(address)
        return page

    yield join
    for context in contexts:
        context.close()


def start_class(projector):
    projector.get_by_role("button", name="Start a class").click()
    expect(projector.get_by_role("img", name="QR code")).to_be_visible()
    return projector.locator(".class-address").inner_text()


def press(phone, button, said):
    phone.get_by_role("button", name=re.compile(f"^{button}")).click()
    expect(phone.get_by_role("status")).to_contain_text(said)


def test_two_rounds_of_votes_from_the_clicker_survive_a_reload_and_an_outage(present, phone):
    projector = present("lesson=1")
    address = start_class(projector)
    first, second = phone(address), phone(address[:-4] + address[-4:].lower())
    expect(projector.locator(".class-joined")).to_have_text("2 joined")
    projector.keyboard.press("PageDown")  # closes the dialog
    press(first, "A", "Sent A")
    projector.route("**/class/*", lambda route: route.abort())
    expect(projector.get_by_text("no connection")).to_be_visible()
    press(second, "C", COURSE["1"].question)
    projector.unroute("**/class/*")
    projector.reload()
    votes, bars = projector.locator(".class-votes"), projector.locator(".class-bar")
    expect(votes).to_contain_text("2 of 2 have voted")
    expect(bars).to_have_count(0)

    projector.keyboard.press("PageDown")
    expect(bars).to_have_text(["50% (1)", "0% (0)", "50% (1)", "0% (0)"])
    expect(projector.locator(".class-correct")).to_have_count(0)
    press(first, "B", "No question is open")
    with projector.expect_response(lambda reply: '"again"' in (reply.request.post_data or "")):
        projector.keyboard.press("PageUp")
    press(first, "C", "Second vote")
    expect(votes).to_contain_text("1 of 2 have voted")
    projector.keyboard.press("PageDown")
    expect(projector.locator('[data-letter="C"] .class-bar')).to_have_text(["50% (1)", "100% (1)"])
    projector.keyboard.press("PageDown")
    expect(projector.locator(".choice:has(.class-correct)")).to_contain_text(COURSE["1"].answer)
    expect(votes).to_be_in_viewport(ratio=1)
    projector.keyboard.press("PageDown")
    expect(projector.locator("#slide-1")).to_be_visible()

    projector.get_by_role("button", name="joined").click()
    table = download(projector, projector.get_by_role("button", name="Download votes"))
    assert len(table.read_text("utf-8").splitlines()) == 1 + 2 * 4
    for label in "End class", "Yes, end it":
        projector.get_by_role("button", name=label).click()
    expect(projector.get_by_role("button", name="Start a class")).to_be_visible()
    press(first, "A", "may also have ended")


def test_the_finale_draws_the_classs_own_runs_and_no_votes_cost_no_presses(present, phone):
    projector = present("lesson=finale")
    student = phone(start_class(projector))
    projector.get_by_role("button", name="Close").click()
    expect(projector.locator(".class-votes")).to_contain_text("0 of 1 have voted")
    for _ in range(CLASS_SLIDE + 1):
        projector.keyboard.press("PageDown")
    text = projector.locator(".current .slide-text:visible")
    expect(text).to_contain_text("simulated")
    press(student, "Run mine", "Your 95% interval")
    expect(text).to_contain_text("Of 1 interval,")
    expect(text).not_to_contain_text("simulated")
    with projector.expect_response(
        lambda reply: "lesson" not in (reply.request.post_data or "lesson")
    ):
        projector.get_by_text("Present", exact=True).click()
    settle(projector)
    expect(text).to_contain_text("simulated")
    press(student, "Run mine", "Not run")


def test_on_loopback_the_button_names_the_command_that_serves_a_class(visit):
    page = visit("/lessons?present=1", (1280, 720))
    page.get_by_role("button", name="Start a class").click()
    expect(page.get_by_role("dialog")).to_contain_text("capvis app --host 0.0.0.0")
