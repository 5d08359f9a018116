"""Measures the wait for the first picture, with no compiled kernels and then with cached ones."""

import os
import subprocess
import sys
import tempfile
import time

from tools.browser import chromium, serving

_ROUNDS = 3
_PICTURES = ".st-key-run canvas", ".mark-line path"
_COMPILE = """
import time
from capvis.methods import METHODS
from capvis.running.runs import compile_kernels
for method in METHODS:
    start = time.process_time()
    compile_kernels(method)
    print(f"{method} {time.process_time() - start:.1f}")
"""


def start_once() -> tuple[float, float]:
    """Return the seconds until the server listens, and from then until Explore's pictures show."""
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        launched = time.perf_counter()
        with serving() as server:
            listening = time.perf_counter()
            page.goto(server.url)
            for selector in _PICTURES:
                page.wait_for_selector(selector, state="attached", timeout=300_000)
            return listening - launched, time.perf_counter() - listening


def main() -> None:
    """Print the time to compile each method in turn, and the best of a few starts of each kind."""
    with tempfile.TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:
        lines = subprocess.check_output([sys.executable, "-c", _COMPILE], text=True).splitlines()
    print(f"CPU seconds to compile: {', '.join(lines)}\n", flush=True)
    times: dict[str, list[tuple[float, float]]] = {"first start": [], "later starts": []}
    for _ in range(_ROUNDS):
        with tempfile.TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:
            for found in times.values():
                found.append(start_once())
    print("| seconds | until the server is up | from then to the first picture |")
    print("|---|---|---|")
    for name, found in times.items():
        best = (f"{min(column):.1f}" for column in zip(*found, strict=True))
        print(f"| {name} | {' | '.join(best)} |")


if __name__ == "__main__":
    main()
