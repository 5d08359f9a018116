"""The app, when the network, the machine or the browser's language is not the developer's."""

import asyncio
import os
import re
import socket
import sys
import threading
from contextlib import AsyncExitStack, suppress
from urllib.parse import urlsplit
from urllib.request import urlopen

import pytest
from playwright.sync_api import expect

from tests.browser.actions import click, download, headline, slide, stop_button
from tests.support import ROOT, run_async
from tools.browser import LAN_NAME, serving, settle
from tools.websocket_client import visitor


class Cable:
    """A relay on loopback that can be pulled out, and plugged into any server."""

    def __init__(self):
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"http://127.0.0.1:{self._listener.getsockname()[1]}"
        self._port, self._ends = None, []
        threading.Thread(target=self._accept, daemon=True).start()

    def plug_into(self, server):
        self._port = urlsplit(server.url).port

    def pull_out(self):
        self._port = None
        while self._ends:
            with suppress(OSError), self._ends.pop() as end:
                end.shutdown(socket.SHUT_RDWR)

    def close(self):
        self.pull_out()
        self._listener.close()

    def _accept(self):
        with suppress(OSError):
            while near := self._listener.accept()[0]:
                if (port := self._port) is None:
                    near.close()
                    continue
                far = socket.create_connection(("127.0.0.1", port))
                self._ends += near, far
                for ends in (near, far), (far, near):
                    threading.Thread(target=self._copy, args=ends, daemon=True).start()

    @staticmethod
    def _copy(source, sink):
        with suppress(OSError):
            while data := source.recv(65536):
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)


@pytest.fixture
def cable(server):
    made = Cable()
    made.plug_into(server)
    yield made
    made.close()


@pytest.fixture(scope="module")
def desktop(tmp_path_factory):
    """`streamlit run`, on a desktop with an AI editor and a soft limit of 256 open files."""
    home = tmp_path_factory.mktemp("home")
    (home / ".cursor").mkdir()
    # `true` stands in for the browser that a desktop launch opens.
    (home / "xdg-open").symlink_to("/bin/true")
    setting = [f"HOME={home}", f"PATH={home}:{os.environ['PATH']}", "BROWSER=true"]
    limited = ["sh", "-c", 'ulimit -S -n 256 && exec env "$@"', "sh", *setting, sys.executable]
    words = ["-m", "streamlit", "run", "app.py", "--server.headless", "false", "--server.port"]
    with serving(command=[*limited, *words], folder=ROOT, log=home / "log") as started:
        yield started, home / "log"
    assert "Traceback" not in (home / "log").read_text()


def connection(page, state):
    app = expect(page.get_by_test_id("stApp"))
    (app.to_have_attribute if state else app.not_to_have_attribute)(
        "data-test-connection-state", "CONNECTED"
    )


def test_a_long_job_carries_on_through_a_dropped_connection(visit, cable, server):
    page = visit("/?M=256&N=100000&runs=501", base=cable.url)
    page.get_by_role("button", name="Run", exact=True).click()
    # Streamlit fetches the scripts for these when it first needs them, and does not try twice.
    expect(page.get_by_role("progressbar")).to_be_visible()
    expect(page.locator(".mark-line").first).to_be_attached()
    cable.pull_out()
    # Longer than a job outlives a closed tab. A second visitor is asked first unless it lives on.
    page.wait_for_timeout(2500)
    other = visit("/step")
    other.goto(server.url + "/?M=256&N=100000&runs=501")
    expect(stop_button(other)).to_be_visible()
    other.close()
    cable.plug_into(server)
    connection(page, True)
    stop_button(page).click()
    expect(page.get_by_text("Stopped, so this is incomplete")).to_be_visible()


def test_a_page_works_on_a_server_that_has_forgotten_it(visit, cable, desktop):
    restarted, log = desktop
    page = visit("/?M=8&N=10&seed=5", base=cable.url)
    before = headline(page)
    page.get_by_text("Export", exact=True).click()
    expect(page.get_by_role("button", name="Result")).to_be_visible()
    settle(page)
    cable.pull_out()
    connection(page, False)
    cable.plug_into(restarted)
    connection(page, True)
    settle(page)
    assert b'"seed": 5' in download(page, page.get_by_role("button", name="Result")).read_bytes()
    click(page, "New seed")
    assert headline(page) != before
    expect(page.get_by_test_id("stSkillsNudge")).to_have_count(0)
    assert f"http://127.0.0.1:{urlsplit(restarted.url).port}" in log.read_text()


def test_a_class_of_100_fits_though_the_limit_on_open_files_starts_at_256(desktop):
    async def attend():
        async with AsyncExitStack() as room, asyncio.timeout(120):
            students = [await room.enter_async_context(visitor(desktop[0].url)) for _ in range(2)]
            await students[0].open("M=3&N=2&runs=2")
            students += [await room.enter_async_context(visitor(desktop[0].url)) for _ in range(98)]
            await students[-1].open("M=3&N=2&runs=2")
            return students[-1]

    last = run_async(attend())
    assert last.answers and not last.errors


@pytest.fixture(scope="module")
def stripped(tmp_path_factory):
    """`capvis app` under a base path, with no style sheet and without Streamlit's internals."""
    script = """
import streamlit, streamlit.runtime, capvis.ui.shell, capvis.__main__
del streamlit._event, streamlit.runtime.Runtime.get_client
capvis.ui.shell.STYLE_SHEET = "<style></style>"
capvis.__main__.main()
"""
    log = tmp_path_factory.mktemp("stripped") / "log"
    command = ["env", "STREAMLIT_SERVER_BASE_URL_PATH=course/smc", sys.executable, "-c", script]
    with serving(command=[*command, "app", "--no-browser", "--port"], log=log) as started:
        yield started, log
    assert "Traceback" not in log.read_text()


def test_the_printed_address_opens_a_usable_page_without_styles_or_internals(visit, stripped):
    started, log = stripped
    urlopen(started.url + "/course/smc/").close()  # it answers once it has printed its welcome
    address = re.search(r"On this machine +(\S+)", log.read_text())[1]
    page = visit("", (1280, 900), base=address)
    expect(page).to_have_url(re.compile(r"/course/smc/\?M=30&N=200"))
    before = headline(page)
    slide(page, "Particles N")
    expect(page.locator(".figures b").first).not_to_have_text(before)
    page.locator("figure.player").scroll_into_view_if_needed()
    expect(page.locator("figure.player")).to_be_in_viewport(ratio=0.9)


def test_under_streamlit_run_the_class_button_names_the_command(visit, desktop):
    page = visit("/lessons?present=1", (1280, 720), desktop[0].url.replace("127.0.0.1", LAN_NAME))
    page.get_by_role("button", name="Start a class").click()
    expect(page.get_by_role("dialog")).to_contain_text("capvis app --host 0.0.0.0")


def test_a_class_is_served_under_a_base_path(visit, stripped):
    base = stripped[0].url.replace("127.0.0.1", LAN_NAME) + "/course/smc"
    page = visit("/lessons?present=1", (1280, 720), base)
    page.get_by_role("button", name="Start a class").click()
    expect(page.locator(".class-address")).to_have_text(re.compile(f"^{base}/vote/[A-Z]{{4}}$"))
    page.goto(page.locator(".class-address").inner_text())
    expect(page.get_by_role("status")).to_contain_text("You have joined")


def test_sliders_run_left_to_right_in_any_language(browser, server):
    with browser.new_context(locale="ar-EG", device_scale_factor=0.5) as context:
        page = context.new_page()
        page.goto(server.url + "/?M=8&N=10")
        settle(page)
        slider = page.get_by_role("slider", name="Lattice size M")
        before = slider.bounding_box()["x"]
        slider.press("ArrowRight")
        expect(page).to_have_url(re.compile("M=9&"))
        assert slider.bounding_box()["x"] > before
