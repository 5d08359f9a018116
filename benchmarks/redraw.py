"""What a slider move near the defaults costs: on the server, and until the browser has drawn it."""

import asyncio
from statistics import median

import psutil

from tools.browser import Server, chromium, serving, settle
from tools.websocket_client import visitor

_NEAR_THE_OPENING = (*range(23, 30), *range(31, 38))
# Resolves with the milliseconds until the answer, the player and the plot have each changed, and
# until the frame after the last of those has been painted.
_WATCH = """() => { window.redraw = new Promise(resolve => {
  const player = [...document.querySelectorAll('.st-key-run *')].find(e => e.shadowRoot).shadowRoot;
  const parts = [
    () => document.querySelector('.figures b').textContent,
    () => player.querySelector('figure').getAttribute('aria-label'),
    () => document.querySelector('.mark-line path').outerHTML,
  ];
  const before = parts.map(part => part()), times = [];
  let start;
  addEventListener('pointerup', () => { start = performance.now(); }, {once: true, capture: true});
  const observer = new MutationObserver(() => {
    const now = performance.now() - start;
    parts.forEach((part, k) => { if (part() != before[k]) times[k] ??= now; });
    if (times.filter(Boolean).length < parts.length) return;
    observer.disconnect();
    requestAnimationFrame(() => setTimeout(() => resolve([...times, performance.now() - start])));
  });
  for (const root of [document.querySelector('.st-key-panes'), player]) {
    observer.observe(root, {subtree: true, childList: true, characterData: true, attributes: true});
  }
}); }"""


async def on_the_server(server: Server) -> None:
    process = psutil.Process(server.process.pid)
    async with visitor(server.url) as guest:
        await guest.open("")
        while process.cpu_percent(interval=0.5) > 5:  # a new server first computes true values
            pass
        for name in "a new value", "a value seen before":
            cpu, passes = sum(process.cpu_times()[:2]), guest.passes
            times = [await guest.slide("Lattice size M", str(side)) for side in _NEAR_THE_OPENING]
            cpu = (sum(process.cpu_times()[:2]) - cpu) / len(times)
            print(
                f"Server, {name}: median {1000 * median(times):.0f} ms, slowest "
                f"{1000 * max(times):.0f} ms, {1000 * cpu:.0f} ms of CPU, "
                f"{(guest.passes - passes) / len(times):g} pass of the script"
            )


def in_the_browser(server: Server) -> None:
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.goto(server.url + "/?M=30&N=200&seed=2")
        settle(page)
        box = page.locator("[class*=st-key-explore-size-slider]").bounding_box()
        times = []
        for share in 0.38, 0.25, 0.37, 0.26, 0.36, 0.24, 0.39, 0.27, 0.35:
            page.evaluate(_WATCH)
            page.mouse.click(box["x"] + share * box["width"], box["y"] + 0.68 * box["height"])
            times.append(page.evaluate("window.redraw"))
            settle(page)
    answer, player, plot, painted = map(median, zip(*times, strict=True))
    print(
        f"Browser: answer {answer:.0f} ms, player {player:.0f} ms, plot {plot:.0f} ms, "
        f"all painted {painted:.0f} ms"
    )


def main() -> None:
    with serving() as server:
        asyncio.run(on_the_server(server))
        in_the_browser(server)


if __name__ == "__main__":
    main()
