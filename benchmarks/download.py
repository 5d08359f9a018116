"""What a new visitor downloads to see Explore: every response's body, and the websocket's messages.

The argument, if any, is the folder of another version of capvis, which is measured too.
"""

import sys
from pathlib import Path

from playwright.sync_api import Browser, Page, Request

from tools.browser import chromium, serving, settle, wait_until_idle


def megabytes_since(page: Page, requests: list[Request], messages: list[bytes | str]) -> str:
    """Wait for the page to finish, and report and forget what it has received."""
    settle(page)
    page.wait_for_load_state("networkidle")
    page.wait_for_timeout(3000)  # a chart's script is asked for after the page has been drawn
    files = sum(request.sizes()["responseBodySize"] for request in requests) / 10**6
    websocket = sum(map(len, messages)) / 10**6
    report = f"{files + websocket:.2f} MB, of which {websocket:.2f} on the websocket"
    requests.clear()
    messages.clear()
    return report


def measure(browser: Browser, url: str, name: str) -> None:
    page = browser.new_page(viewport={"width": 1366, "height": 650})
    requests: list[Request] = []
    messages: list[bytes | str] = []
    page.on("requestfinished", lambda request: requests.append(request))
    page.on("websocket", lambda socket: socket.on("framereceived", lambda m: messages.append(m)))
    page.goto(url)
    print(f"{name}, Explore: {megabytes_since(page, requests, messages)}")
    page.get_by_text("Sampled lattices").click()
    page.locator(".heatmaplayer image").first.wait_for(timeout=120_000)
    print(f"{name}, then Sampled lattices: {megabytes_since(page, requests, messages)}")
    page.close()


def main() -> None:
    with chromium() as browser:
        for folder in Path.cwd(), *map(Path, sys.argv[1:]):
            with serving(folder=folder) as server:
                wait_until_idle(server)
                measure(browser, server.url, folder.name)


if __name__ == "__main__":
    main()
