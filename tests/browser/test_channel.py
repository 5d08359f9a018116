from urllib.parse import parse_qs, urlsplit

import numpy as np
from playwright.sync_api import expect

from capvis.constraints import constraint_for, parse_constraint
from tests.browser.actions import click, headline
from tests.ui.visiting import drawn_lattice
from tools.browser import settle

# With one particle, a capacity takes little more than its set-up.
QUICK = "/channel?N=1&constraint="


def tool(page, name):
    return page.get_by_role("button", name=name, exact=True)


def cell(page, row, column):
    return page.get_by_role("button", name=f"Row {row}, column {column}:")


def expect_rule(page, typed):
    """The server has heard of it, and has put it in the link."""
    name = parse_constraint(typed)
    expect(page.get_by_role("textbox", name="Or type it")).to_have_value(name)
    page.wait_for_url(lambda url: parse_qs(urlsplit(url).query)["constraint"] == [name])


def patterns(page):
    labels = page.locator(".card").evaluate_all("cards => cards.map(card => card.ariaLabel)")
    return sorted(label.removeprefix("Pattern ") for label in labels)


def test_a_rule_is_drawn_in_quick_clicks_and_follows_the_visitor(visit):
    page = visit(QUICK + "unconstrained", (1280, 720))
    parts = ".board, .st-key-example, .st-key-limit, .st-key-towards, .st-key-verdict"
    where = "parts => parts.map(part => part.getBoundingClientRect().top)"
    before = page.locator(parts).evaluate_all(where)
    for column in 1, 2, 2, 3:
        cell(page, 2, column).click()
    tool(page, "Add rotations").click()
    expect_rule(page, "no-101")
    settle(page)
    cells = drawn_lattice(page.locator(".st-key-example").inner_html())
    assert not constraint_for("no-101").clashes(cells).any() and 0.2 < np.mean(cells) < 0.5
    assert abs(float(headline(page)) - 0.679) < 0.01
    assert page.locator(parts).evaluate_all(where) == before

    page.get_by_role("link", name="Step through").click()
    expect(page.get_by_text("no row or column may contain 101")).to_be_visible()
    page.get_by_role("link", name="Channel", exact=True).click()
    expect(page.locator(".card")).to_have_count(2)
    assert patterns(page) == ["1/0/1", "101"]


def test_each_tool_adds_its_own_relatives_and_undo_takes_them_back(visit):
    page = visit(QUICK + "forbid:110/1..")
    for name, added in {
        "Add rotations": ["11/.1/.0", "..1/011", "0./1./11"],
        "Add reflections": ["011/..1", "1../110", "..1/011"],
        "Add complement": ["001/0.."],
    }.items():
        tool(page, name).click()
        assert patterns(page) == sorted(["110/1..", *added])
        expect(tool(page, name)).to_be_disabled()
        tool(page, "Undo").click()
    tool(page, "Remove").click()
    expect_rule(page, "unconstrained")


def test_a_typing_error_is_in_view_and_a_matrix_is_read_by_its_rows(visit):
    page = visit(QUICK + "forbid:0,1", (1366, 650))
    box = page.get_by_role("textbox", name="Or type it")
    box.fill("rll(3,1)")
    box.press("Enter")
    expect(page.locator(".st-key-rule").get_by_role("alert")).to_be_in_viewport(ratio=0.9)
    box.clear()
    page.keyboard.insert_text("1 1\r\n1 1")
    box.press("Enter")
    expect(page.get_by_role("button", name="Pattern 11/11")).to_be_visible()
    box.press_sequentially("0 1\n")
    expect(page.get_by_role("button", name="Pattern 11/11/01")).to_be_visible()


def test_long_patterns_survive_an_edit_and_can_be_edited(visit):
    page = visit(QUICK + "rll-0-7")
    tool(page, "Add complement").click()
    expect_rule(page, "00000000,11111111,0/0/0/0/0/0/0/0")
    tool(page, "Pattern 0/0/0/0/0/0/0/0").click()
    cell(page, 8, 1).click()
    expect_rule(page, "00000000,11111111,0/0/0/0/0/0/0")
    tool(page, "Add rotations").click()
    assert "0000000" in patterns(page)


def test_by_keyboard_alone(visit):
    page = visit(QUICK + "forbid:0,1")
    expect(page.get_by_text("No 1×1 lattice is valid")).to_be_visible()
    tool(page, "Start from").focus()
    for key in "Tab", "ArrowDown", "ArrowRight", "1", "ArrowRight", "Space", "Enter":
        page.keyboard.press(key)
    expect_rule(page, "forbid:10,1")
    # Past four tools, Undo and Clear all, to the tray; then to its second pattern, and back.
    for key in *["Tab"] * 7, "ArrowRight", *["Shift+Tab"] * 3, "Enter":
        page.keyboard.press(key)
    expect_rule(page, "forbid:10")


def test_a_phone_shows_the_lattice_beside_the_board_and_takes_taps(browser, server):
    phone = browser.new_context(viewport={"width": 390, "height": 700}, has_touch=True)
    page = phone.new_page()
    page.goto(server.url + QUICK + "forbid:0,1")
    cell(page, 2, 3).tap()
    expect_rule(page, "forbid:01,1")
    for part in ".st-key-example svg", ".figures b", ".board":
        expect(page.locator(part).last).to_be_in_viewport(ratio=1)
    assert page.get_by_test_id("stMain").evaluate("main => main.scrollWidth") == 390
    phone.close()


def test_at_the_limit_nothing_more_can_be_added(visit):
    many = ",".join(f"{n // 16:04b}/{n % 16:04b}" for n in range(62))
    page = visit(f"{QUICK}forbid:0,1,{many}")
    expect(page.get_by_text("64 forbidden patterns, the limit")).to_be_visible()
    page.locator(".card").last.click()
    for name in "New pattern", "Add rotations":
        expect(tool(page, name)).to_be_disabled()
    click(page, "Remove")
    expect(tool(page, "New pattern")).to_be_enabled()
