"""Measures the wait for the first picture, with no compiled kernels and then with cached ones."""

import os
import tempfile
import time

import psutil

from tools.browser import chromium, serving

_ROUNDS = 3
_PICTURES = ".st-key-run canvas", ".mark-line path"


def start_once() -> tuple[float, float, float]:
    """Return the seconds until the server listens, then until the picture, and its CPU time."""
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        launched = time.perf_counter()
        with serving() as server:
            listening = time.perf_counter()
            page.goto(server.url)
            for selector in _PICTURES:
                page.wait_for_selector(selector, state="attached", timeout=300_000)
            drawn = time.perf_counter()
            cpu = sum(psutil.Process(server.process.pid).cpu_times()[:2])
    return listening - launched, drawn - listening, cpu


def main() -> None:
    """Print the best of a few starts of each kind."""
    times: dict[str, list[tuple[float, float, float]]] = {"first start": [], "later starts": []}
    for _ in range(_ROUNDS):
        with tempfile.TemporaryDirectory() as empty:
            os.environ["NUMBA_CACHE_DIR"] = empty
            for found in times.values():
                found.append(start_once())
    print("| seconds | until the server is up | from then to the first picture | server's CPU |")
    print("|---|---|---|---|")
    for name, found in times.items():
        best = (f"{min(column):.1f}" for column in zip(*found, strict=True))
        print(f"| {name} | {' | '.join(best)} |")


if __name__ == "__main__":
    main()
