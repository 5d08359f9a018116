"""What a slider move near the defaults costs: on the server, and until the browser has drawn it.

The argument, if any, is the folder of another version of capvis. Its server takes turns with ours.
"""

import asyncio
import sys
from collections import defaultdict
from contextlib import AsyncExitStack, ExitStack
from pathlib import Path
from statistics import median

import psutil

from tools.browser import Server, chromium, serving, settle, wait_until_idle
from tools.websocket_client import visitor

_NEAR_THE_OPENING = (*range(23, 30), *range(31, 38))
_ROUNDS = 5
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


async def on_the_servers(servers: dict[str, Server]) -> None:
    processes = {name: psutil.Process(each.process.pid) for name, each in servers.items()}
    waits, cpu = defaultdict(list), defaultdict(list)
    async with AsyncExitStack() as stack:
        guests = {}
        for name, server in servers.items():
            guests[name] = await stack.enter_async_context(visitor(server.url))
            await guests[name].open("")
        for seed in range(10, 10 + _ROUNDS):
            for name, guest in guests.items():
                await guest.open(f"M=30&N=200&seed={seed}")
                for case in "a new value", "a value seen before":
                    before = sum(processes[name].cpu_times()[:2])
                    for side in _NEAR_THE_OPENING:
                        waits[name, case].append(await guest.slide("Lattice size M", str(side)))
                    used = sum(processes[name].cpu_times()[:2]) - before
                    cpu[name, case].append(1000 * used / len(_NEAR_THE_OPENING))
    for (name, case), rounds in cpu.items():
        print(
            f"{name}, {case}: {median(rounds):.0f} ms of CPU ({min(rounds):.0f} to "
            f"{max(rounds):.0f}), and the page is sent in {1000 * median(waits[name, case]):.0f} ms"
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
    folders = Path.cwd(), *map(Path, sys.argv[1:])
    with ExitStack() as stack:
        servers = {each.name: stack.enter_context(serving(folder=each)) for each in folders}
        for server in servers.values():
            wait_until_idle(server)
        asyncio.run(on_the_servers(servers))
        in_the_browser(servers[folders[0].name])


if __name__ == "__main__":
    main()
