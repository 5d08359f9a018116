"""What a slider move near the defaults costs: on the server, and until the browser has drawn it."""

import asyncio
from statistics import median

import psutil

from benchmarks.driving import Server, chromium, serving, settle
from benchmarks.visitor import visitor

# Resolves with the milliseconds until the answer changed, the first chart did, and anything did.
_WATCH = """() => { window.redraw = new Promise(resolve => {
  const answer = () => document.querySelector('.figures b').textContent, before = answer();
  const line = () => document.querySelector('.mark-line path').outerHTML, old = line();
  let start, answered, plotted, last, timer;
  addEventListener('pointerup', () => { start = performance.now(); }, {once: true, capture: true});
  const observer = new MutationObserver(() => {
    last = performance.now();
    if (!answered && answer() != before) answered = last;
    if (!plotted && line() != old) plotted = last;
    clearTimeout(timer);
    if (answered) timer = setTimeout(() => {
      observer.disconnect(); resolve([answered - start, plotted - start, last - start]);
    }, 1000);
  });
  const page = document.querySelector('.st-key-panes');
  observer.observe(page, {subtree: true, childList: true, characterData: true});
}); }"""


async def on_the_server(server: Server) -> None:
    process = psutil.Process(server.process.pid)
    async with visitor(server.url) as guest:
        await guest.open("M=31")
        while process.cpu_percent(interval=0.5) > 5:  # a new server first computes true values
            pass
        for name in "a new value", "a value seen before":
            cpu, passes = sum(process.cpu_times()[:2]), guest.passes
            times = [await guest.slide("Lattice size M", str(side)) for side in range(14, 28)]
            cpu = (sum(process.cpu_times()[:2]) - cpu) / len(times)
            print(
                f"Server, {name}: median {1000 * median(times):.0f} ms, slowest "
                f"{1000 * max(times):.0f} ms, {1000 * cpu:.0f} ms of CPU, "
                f"{(guest.passes - passes) / len(times):g} pass of the script"
            )


def in_the_browser(server: Server) -> None:
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 900})
        page.goto(server.url + "/?seed=2")
        settle(page)
        box = page.locator(".st-key-explore-size-slider").bounding_box()
        times = []
        for share in 0.30, 0.14, 0.28, 0.16, 0.26, 0.13, 0.29, 0.17, 0.27:
            page.evaluate(_WATCH)
            page.mouse.click(box["x"] + share * box["width"], box["y"] + 0.68 * box["height"])
            times.append(page.evaluate("window.redraw"))
    answered, plotted, drawn = map(median, zip(*times, strict=True))
    print(f"Browser: answer {answered:.0f} ms, live plots {plotted:.0f} ms, all {drawn:.0f} ms")


def main() -> None:
    with serving() as server:
        asyncio.run(on_the_server(server))
        in_the_browser(server)


if __name__ == "__main__":
    main()
