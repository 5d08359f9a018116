"""axe-core finds no violation of WCAG 2.2 AA, in light or dark. `make accessibility` runs these."""

import re
from functools import cache

import pytest
from playwright.sync_api import expect

import capvis
from capvis.course.lessons.finale import CLASS_SLIDE
from capvis.course.site.export import export_course
from capvis.running.work import Work
from capvis.ui.shell import PAGES
from tests.support import ROOT
from tools.browser import LAN_NAME, settle

pytestmark = pytest.mark.axe

LEVELS = ["wcag2a", "wcag2aa", "wcag21a", "wcag21aa", "wcag22aa"]
RUN_AXE = """async (levels) => {
  const {violations} = await axe.run({runOnly: levels, resultTypes: ['violations']});
  return violations.flatMap(({id, nodes}) =>
    nodes.map(({html, failureSummary}) => `${id}: ${html.slice(0, 200)} ${failureSummary}`));
}"""
# Streamlit changes its theme a little after the system does, and some colours then fade.
HAS_SCHEME = """dark => {
  const {color} = getComputedStyle(document.querySelector('h1, main') ?? document.body);
  return color.match(/\\d+/)[0] > 128 === dark
    && !document.getAnimations().some((each) => each instanceof CSSTransition);
}"""


@cache
def axe_source():
    return (ROOT / "node_modules/axe-core/axe.min.js").read_text("utf-8")


def violations(page):
    """Check the page as it stands, in both colour schemes."""
    if not page.evaluate("'axe' in window"):
        page.evaluate(axe_source())
    found = []
    for scheme in "dark", "light":
        page.emulate_media(color_scheme=scheme)
        page.wait_for_function(HAS_SCHEME, arg=scheme == "dark")
        if page.get_by_test_id("stApp").count():
            settle(page)
        found += [f"{scheme}, {each}" for each in page.evaluate(RUN_AXE, LEVELS)]
    return found


@pytest.fixture
def check():
    """Checks a page. All that is found is reported together, when the test ends."""
    found = {}

    def check_page(page):
        for each in violations(page):
            found.setdefault(each, page.url)

    yield check_page
    if found:
        pytest.fail("\n\n".join(f"{url}\n{each}" for each, url in found.items()), pytrace=False)


@pytest.fixture
def tab(browser):
    page = browser.new_page(reduced_motion="reduce")
    yield page
    page.close()


def test_a_faint_link_is_found(tab):
    tab.set_content("""<html lang="en"><title>A</title><style>:root { color-scheme: light dark }
        </style><main><a href="#a" style="color: #2a7fd4">Lessons</a></main>""")
    assert any(each.startswith("light, color-contrast") for each in violations(tab))


@pytest.mark.parametrize("path", PAGES)
def test_each_page_with_each_of_its_views(visit, check, path):
    page = visit("/" + path.removeprefix("explore"), size=(1280, 800))
    for expander in page.get_by_test_id("stExpander").locator("summary").all():
        expander.click()
        settle(page)
    check(page)
    views = page.locator('[data-variant="segmented_control"]')
    for name in views.all_inner_texts()[1:]:
        if (view := views.filter(has_text=name)).count():
            view.first.click()
            settle(page)
            check(page)
    page.set_viewport_size({"width": 390, "height": 800})
    check(page)


@pytest.mark.parametrize(
    "link",
    [
        "/?present=1&N=2",
        "/?M=oops",
        "/?M=256&N=1000000",
        "/?M=40&N=20&method=bootstrap&view=diagnostics",
        "/?M=100&N=20&constraint=knights",
        "/step?step=15&present=1",
        "/lessons?lesson=5&slide=1",
    ],
)
def test_warnings_errors_and_other_states(visit, check, link):
    check(visit(link, size=(1280, 800)))


def test_a_class(visit, server, check, tab):
    base = server.url.replace("127.0.0.1", LAN_NAME)
    projector = visit("/lessons?lesson=finale&present=1", (1280, 720), base=base)
    projector.get_by_role("button", name="Start a class").click()
    expect(projector.get_by_role("img", name="QR code")).to_be_visible()
    check(projector)
    tab.goto(projector.locator(".class-address").inner_text())
    check(tab)
    tab.get_by_role("button", name=re.compile("^A")).click()
    expect(tab.get_by_role("status")).to_contain_text("Sent A")
    check(tab)
    projector.get_by_role("button", name="Close").click()
    expect(projector.locator(".class-votes")).to_contain_text("1 of 1")
    while not projector.locator(f"#slide-{CLASS_SLIDE}").is_visible():
        projector.keyboard.press("PageDown")
        check(projector)
    tab.get_by_role("button", name=re.compile("^B")).click()
    tab.get_by_role("button", name="Run mine").click()
    expect(tab.get_by_role("status")).to_contain_text("interval")
    check(tab)
    projector.evaluate("localStorage.clear()")
    tab.goto(f"{base}/vote/NONE")
    check(tab)


def test_a_saved_run(tab, check, tmp_path):
    capvis.watch(8, 20, seed=1).save(tmp_path / "run.html")
    tab.goto((tmp_path / "run.html").as_uri())
    check(tab)


def test_every_slide_of_the_exported_course(tab, check, tmp_path):
    export_course(tmp_path, 1, Work())
    # A lesson's pages for the other values of its control differ only in their numbers.
    pages = sorted(tmp_path.glob("*.html"))
    pages = [path for path in pages if not re.match(r"lesson-\w+-", path.name)]
    assert len(pages) > 15
    for path in pages:
        tab.goto(path.as_uri())
        check(tab)
        for slide in range(1, tab.locator(".slide").count()):
            tab.goto(f"{path.as_uri()}#slide-{slide}")
            expect(tab.locator(f"#slide-{slide}")).to_be_visible()
            check(tab)
    for dialog in "Glossary", "Notation":
        tab.get_by_role("link", name=dialog).first.click()
        expect(tab.get_by_role("dialog", name=dialog)).to_be_visible()
        check(tab)
        tab.keyboard.press("Escape")
