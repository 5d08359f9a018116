"""The player's frame times without a GPU, and its recordings' sizes, at the hardest settings."""

import tempfile
from pathlib import Path

import numpy as np
from playwright.sync_api import Page

from capvis.player.movie import make_movie
from capvis.player.recording import record
from capvis.running.work import Work
from capvis.settings import Settings
from tools.browser import chromium, serving, settle

OVERVIEWS = {
    "M = 30, N = 200": Settings((30, 30), particles=200),
    "M = 30, N = 500": Settings((30, 30), particles=500),
    "M = 30, N = 1M": Settings((30, 30), particles=10**6),
    "M = 75, N = 200, twisted, systematic": Settings(
        (75, 75), particles=200, method="twisted", resampling="systematic"
    ),
    "M = 256, N = 5,000": Settings((256, 256), particles=5000),
    "M = 256, N = 5,000, no resampling": Settings((256, 256), particles=5000, ess_threshold=0),
    "M = 1024, N = 1,000": Settings((1024, 1024), particles=1000),
}
# Draws 150 frames spread over the run. Reading a pixel back makes the browser finish painting.
_TIME_FRAMES = """figure => {
  const player = figure.getRootNode().player ?? figure.parentNode.player, times = [];
  const canvases = [...figure.querySelectorAll('canvas')];
  player.measure();
  return (async () => {
    for (let frame = 1; frame <= 150; frame++) {
      await new Promise(requestAnimationFrame);
      const start = performance.now();
      player.clock.position = frame / 150 * player.clock.last;
      player.clock.target = Math.ceil(player.clock.position);
      player.draw();
      for (const canvas of canvases) canvas.getContext('2d').getImageData(0, 0, 1, 1);
      figure.offsetHeight;
      times.push(performance.now() - start);
    }
    return times;
  })();
}"""


def frame_times(page: Page) -> str:
    figure = page.get_by_role("figure")
    page.keyboard.press("Home")
    middle, high = np.percentile(figure.evaluate(_TIME_FRAMES), [50, 95])
    return f"median {middle:.1f} ms, 95th percentile {high:.1f} ms"


def main() -> None:
    with chromium() as browser, tempfile.TemporaryDirectory() as folder:
        pages = {
            density: browser.new_page(
                viewport={"width": 1120, "height": 640}, device_scale_factor=density
            )
            for density in (1, 2)
        }
        path = Path(folder) / "run.html"
        for name, settings in OVERVIEWS.items():
            make_movie(settings, Work()).save(path)
            print(f"{name}: {len(record(settings, Work()).text) / 1000:.0f} kB")
            for density, page in pages.items():
                page.goto(path.as_uri())
                print(f"  at density {density}: {frame_times(page)}")
        with serving() as server:
            print("The close-up, M = 12, N = 16")
            for density, page in pages.items():
                page.set_viewport_size({"width": 1440, "height": 900})
                page.goto(server.url + "/step?M=12&N=16")
                settle(page)
                print(f"  at density {density}: {frame_times(page)}")


if __name__ == "__main__":
    main()
