"""Starts the app on loopback and drives it with Chromium, for benchmarks and browser tests."""

import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import psutil
from playwright.sync_api import Browser, BrowserContext, Page, sync_playwright

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
# Chromium sends this name to loopback, but treats it as another machine on plain http.
LAN_NAME = "lectern.test"
_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    f"--host-resolver-rules=MAP {LAN_NAME} 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
]
_APP = (sys.executable, "-m", "capvis", "app", "--no-browser", "--port")
# Streamlit's own state can lag behind a click, so this waits for a calm spell.
_SETTLE = """() => new Promise(resolve => {
  let calm = 0;
  const timer = setInterval(() => {
    const idle = document.querySelector('[data-test-script-state="notRunning"]')
      && document.querySelector('h1') && !document.querySelector('[data-testid="stSkeleton"]');
    calm = idle ? calm + 1 : 0;
    if (calm > 6) { clearInterval(timer); resolve(true); }
  }, 40);
})"""


class Server(NamedTuple):
    """A running app: its address and its process."""

    url: str
    process: subprocess.Popen


def free_port() -> int:
    """Return a loopback port that is not in use."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


@contextmanager
def serving(
    *flags: str, command: Sequence[str] = _APP, folder: Path | None = None, log: Path | None = None
) -> Iterator[Server]:
    """Serve the app on a free port. `command` must end with the flag that takes the port."""
    port = free_port()
    with open(log or os.devnull, "w") as output:
        process = subprocess.Popen(
            [*command, str(port), *flags], cwd=folder, stdout=output, stderr=subprocess.STDOUT
        )
    try:
        deadline = time.monotonic() + 60
        while not _listening(port):
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError("the app did not start")
            time.sleep(0.1)
        yield Server(f"http://127.0.0.1:{port}", process)
    finally:
        process.kill()
        process.wait()


def wait_until_idle(server: Server) -> None:
    """Wait for a new server to compile its kernels and compute its first true values."""
    process = psutil.Process(server.process.pid)
    while process.cpu_percent(interval=5) > 2:  # longer than its pause between the two
        pass


def _listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def chromium() -> Iterator[Browser]:
    """Start a headless Chromium that can reach only loopback."""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=_QUIET)
        yield browser
        browser.close()


def persistent_profile(browser: Browser, folder: Path, **options: Any) -> BrowserContext:
    """Start a Chromium that opens the app with little CPU time, for the tests.

    Only a profile on disk caches compiled scripts. One process for all tabs saves about a tenth
    more, and Chromium's headless shell, where it is installed, another fifth.
    """
    flags = [
        *_QUIET,
        "--process-per-site",
        "--renderer-process-limit=1",
        "--font-render-hinting=none",  # the shell would otherwise space letters unevenly
    ]
    program = shutil.which("chromium-headless-shell") or CHROMIUM
    return browser.browser_type.launch_persistent_context(
        folder, executable_path=program, args=flags, **options
    )


def settle(page: Page) -> None:
    """Wait until the app has finished drawing the page."""
    page.wait_for_function(_SETTLE, timeout=120_000)
