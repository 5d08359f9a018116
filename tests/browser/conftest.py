import os
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tools.browser import CHROMIUM, LAN_NAME, chromium, persistent_profile, serving, settle

expect.set_options(timeout=20_000)


@pytest.fixture(scope="session")
def browser():
    if CHROMIUM is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("there is no chromium on PATH")
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    """Started by the command, in a folder that has nothing of the project's."""
    folder = tmp_path_factory.mktemp("app")
    with serving("--max-seconds", "100000", folder=folder, log=folder / "log") as started:
        yield started
    assert "Traceback" not in (folder / "log").read_text()


@pytest.fixture(scope="session")
def profile(browser, tmp_path_factory):
    """Tabs share a cache, which makes them quick to open. Each is still a visitor of its own."""
    # With no GPU, painting is much of the time, so these tabs have few pixels.
    options = {"reduced_motion": "reduce", "device_scale_factor": 0.5}
    with persistent_profile(browser, tmp_path_factory.mktemp("profile"), **options) as context:
        yield context


@pytest.fixture
def visit(profile, server):
    """Opens a tab. Any script error, exception box or outside request fails the test."""
    faults = []

    def check(request):
        if urlsplit(request.url).hostname not in ("127.0.0.1", LAN_NAME, None):
            faults.append(request.url)

    def open_tab(path, size=(1024, 768), base=server.url, **media):
        page = profile.new_page()
        page.set_viewport_size({"width": size[0], "height": size[1]})
        page.emulate_media(**media)
        page.on("request", check)
        page.on("pageerror", lambda error: faults.append(error.message))
        page.goto(base + path)
        settle(page)
        return page

    yield open_tab
    for page in profile.pages[1:]:  # the first is the blank tab that keeps Chromium open
        faults += page.get_by_test_id("stException").all_inner_texts()
        page.close()
    assert not faults
