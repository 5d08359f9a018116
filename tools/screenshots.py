"""Retakes the pictures in assets/, and the README's animation."""

import io
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser, Page

from tools.browser import chromium, serving, settle

ASSETS = Path(__file__).parent.parent / "assets"
WIDTH = 1440
# name: (link, height)
SHOTS = {
    "step": ("/step?seed=13&step=11", 760),
    "channel": ("/channel?constraint=no-101", 750),
    "compare": ("/compare", 840),
}
FRAMES, FRAME_MS, LAST_FRAME_MS = 88, 80, 2500
MOST_BYTES = 2 * 10**6
_SHOW = """(figure, share) => {
  const player = figure.getRootNode().player, clock = player.clock;
  clock.playing = share < 1;
  clock.position = share * clock.last;
  clock.target = Math.ceil(clock.position);
  cancelAnimationFrame(clock.request);
  player.draw();
}"""


def opened(browser: Browser, url: str, height: int) -> Page:
    page = browser.new_page(viewport={"width": WIDTH, "height": height})
    page.goto(url)
    settle(page)
    page.wait_for_timeout(2000)  # charts are drawn after the script has ended
    return page


def animate(page: Page, path: Path) -> None:
    """Save the player's run as a GIF. The clock is set for each frame, so speed does not matter."""
    frames = []
    for frame in range(FRAMES):
        page.get_by_role("figure").evaluate(_SHOW, frame / (FRAMES - 1))
        frames.append(Image.open(io.BytesIO(page.screenshot())).convert("RGB"))
    # One palette for all, so that a frame need hold only the pixels that changed.
    some = frames[FRAMES // 8 :: FRAMES // 4]
    sheet = Image.new("RGB", (WIDTH * len(some), frames[0].height))
    for place, picture in enumerate(some):
        sheet.paste(picture, (place * WIDTH, 0))
    palette = sheet.quantize(128, Image.Quantize.FASTOCTREE)
    *growing, finished = (
        each.quantize(palette=palette, dither=Image.Dither.NONE) for each in frames
    )
    # The finished run comes first, for viewers that show only one frame.
    durations = [LAST_FRAME_MS] + [FRAME_MS] * len(growing)
    finished.save(path, save_all=True, append_images=growing, duration=durations, loop=0)
    if path.stat().st_size > MOST_BYTES:
        raise RuntimeError(f"{path.name} has {path.stat().st_size:,} bytes: lower FRAMES")


def main() -> None:
    with serving() as server, chromium() as browser:
        animate(opened(browser, server.url, 820), ASSETS / "explore.gif")
        for name, (link, height) in SHOTS.items():
            opened(browser, server.url + link, height).screenshot(path=ASSETS / f"{name}.png")


if __name__ == "__main__":
    main()
