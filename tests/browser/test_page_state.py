"""Sequences of actions after which the controls, the link and the result must still agree."""

import re
from urllib.parse import parse_qsl, urlsplit

import pytest
from playwright.sync_api import expect

from tests.browser.actions import click, headline, history_position, menu, slide
from tools.browser import LAN_NAME, settle


def query(page):
    return dict(parse_qsl(urlsplit(page.url).query))


def test_widgets_that_mount_late_supply_no_value(visit):
    page = visit("/?M=120&N=20&seed=1&present=1")
    click(page, "Share")
    page.keyboard.press("Escape")
    settle(page)
    click(page, "Settings")
    expect(page.get_by_role("textbox", name="Seed")).to_have_value("1")
    click(page, "New seed")
    expect(page).not_to_have_url(re.compile("seed=1&"))
    assert (query(page)["M"], query(page)["N"]) == ("120", "20")
    expect(page.get_by_role("figure")).to_have_accessible_name(re.compile("20 particles on 120 "))


def test_the_menu_adds_one_entry_and_back_returns_to_the_page_that_was_left(visit):
    page = visit("/?M=12&N=300&seed=5&method=twisted")
    address, number, position = page.url, headline(page), history_position(page)
    menu(page, "Step through")
    expect(page).to_have_url(re.compile(r"/step\?M=12&N=6&W=1&seed=5&method=adapted"))
    assert history_position(page) == position + 1
    page.go_back()
    expect(page.locator(".figures b").first).to_have_text(number)
    assert page.url == address
    expect(page.get_by_role("alert")).to_have_count(0)


def test_a_pattern_that_ends_like_a_number_survives_a_reload(visit):
    page = visit("/?M=6&N=50&constraint=forbid:1.0")
    slide(page, "Particles N")
    expect(page).to_have_url(re.compile("N=100"))
    number = headline(page)
    page.reload()
    expect(page.locator(".figures b").first).to_have_text(number)
    assert query(page)["constraint"] == "forbid:1.0" and number.startswith("0.66")


def test_the_link_and_the_qr_code_hold_the_step_on_screen(visit, server):
    page = visit("/step?M=6&N=6", base=server.url.replace("127.0.0.1", LAN_NAME))
    length = page.evaluate("history.length")
    for _ in range(6):
        page.keyboard.press("ArrowRight")
    expect(page).to_have_url(re.compile("step=18"))
    settle(page)
    assert page.evaluate("history.length") == length
    page.get_by_text("Present", exact=True).click()
    expect(page).to_have_url(re.compile("present=1.*step=18"))
    page.keyboard.press("PageDown")
    expect(page).to_have_url(re.compile("step=19"))
    click(page, "Share")
    expect(page.locator(".copyable code")).to_have_text(re.compile(f"{LAN_NAME}.*/step.*step=19"))
    page.go_back()
    expect(page.locator("figure .status")).to_have_text("Column 2 of 6: propagate")


@pytest.mark.parametrize(
    ("path", "label", "target"),
    [
        ("/step?M=3", "Go on to lesson 2", "/lessons"),
        ("/channel?N=1&constraint=forbid:1", "Watch SMC build one", "/"),
    ],
)
def test_our_own_links_keep_the_embed_options(visit, path, label, target):
    page = visit(path + "&embed=true&embed_options=dark_theme")
    page.get_by_role("link", name=label).click()
    page.wait_for_url(lambda url: urlsplit(url).path == target)
    settle(page)
    assert {"embed": "true", "embed_options": "dark_theme"}.items() < query(page).items()


def test_a_clicker_keeps_the_embed_options(visit):
    page = visit("/step?M=2&step=99&present=1&embed=true")
    expect(page.locator("figure .status")).to_have_text("Column 2 of 2: update")
    page.keyboard.press("PageDown")
    expect(page).to_have_url(re.compile("embed=true.*lesson=2"))


def test_a_copy_button_works_on_plain_http_from_another_machine(visit, server):
    page = visit("/?M=4&N=5&seed=3", base=server.url.replace("127.0.0.1", LAN_NAME))
    assert not page.evaluate("isSecureContext")
    page.get_by_text("Export", exact=True).click()
    expect(page.get_by_role("button", name="Copy")).to_have_count(2)
    page.get_by_role("button", name="Copy").last.click()
    expect(page.get_by_role("button", name="Copied")).to_be_visible()
    box = page.get_by_role("textbox", name="Seed")
    box.fill("")
    box.press("ControlOrMeta+v")
    expect(box).to_have_value("capvis estimate -M 4 -N 5 --seed 3")
