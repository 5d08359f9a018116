"""Times `capvis course`, and measures the site and what a browser loads for a lesson's question.

python -m benchmarks.course
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urlsplit
from urllib.request import url2pathname

import capvis
from tools.browser import chromium


def export(folder: Path) -> tuple[float, float]:
    """Run the command in a new process, and return its elapsed time and its CPU time."""
    start, before = time.perf_counter(), os.times()
    command = [sys.executable, "-m", "capvis", "course", "--out", str(folder)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    after = os.times()
    user = after.children_user - before.children_user
    return time.perf_counter() - start, user + after.children_system - before.children_system


def first_screen_bytes(folder: Path) -> dict[str, int]:
    """Return, for each lesson's page, the size of all the files that it loads on opening."""
    sizes, addresses = {}, []
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 720})
        page.on("request", lambda request: addresses.append(urlsplit(request.url)))
        for path in sorted(folder.glob("lesson-*.html")):
            addresses.clear()
            page.goto(path.as_uri())
            page.locator("#slide-0.current").wait_for()
            outside = [each for each in addresses if each.scheme not in ("file", "data")]
            assert not outside, outside
            files = {url2pathname(each.path) for each in addresses if each.scheme == "file"}
            sizes[path.name] = sum(map(os.path.getsize, files))
    return sizes


def main() -> int:
    # The kernels are compiled only once for an installation, so that is not timed.
    for width, method in (1, "adapted"), (2, "adapted"), (3, "adapted"), (1, "twisted"):
        capvis.estimate(8, 16, width, method=method, seed=1)
    with TemporaryDirectory() as scratch:
        folder = Path(scratch, "course")
        seconds, cpu_seconds = export(folder)
        files = [path.stat().st_size for path in folder.iterdir()]
        screens = first_screen_bytes(folder)
    largest = max(screens, key=screens.__getitem__)
    results = (
        (f"the export, which used {cpu_seconds:.0f} s of CPU", seconds, 60, "s"),
        (f"the site, in {len(files)} files", sum(files) / 1e6, 15, "MB"),
        (
            f"the largest of {len(screens)} first screens, {largest}",
            screens[largest] / 1e3,
            500,
            "kB",
        ),
    )
    for name, value, limit, unit in results:
        verdict = "under" if value < limit else "OVER"
        print(f"{name}: {value:.3g} {unit}, {verdict} the target of {limit} {unit}")
    return any(value >= limit for _, value, limit, _ in results)


if __name__ == "__main__":
    sys.exit(main())
