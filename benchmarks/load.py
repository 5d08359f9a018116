"""A class on one server: 100 visitors on loopback, each changing a setting about every 10 s.

For the middle third of the time, one more visitor keeps a huge job running.
"""

import asyncio
import random
import sys
import time
from contextlib import suppress

import numpy as np
import psutil

from tools.browser import Server, serving
from tools.websocket_client import Visitor, visitor

VISITORS = 100
PAUSE_SECONDS = 10
_STOPS = {
    "Lattice size M": [str(side) for side in range(5, 41)],
    "Particles N": ["10", "30", "100", "300", "1,000", "2,000", "3,000"],
    "Strip width W": ["1", "2", "3"],
}


async def change_a_setting(guest: Visitor, rng: random.Random) -> float:
    label = rng.choice([*_STOPS, "New seed"])
    if label == "New seed":
        return await guest.click(label)
    return await guest.slide(label, rng.choice(_STOPS[label]))


async def student(url: str, number: int, until: float) -> tuple[list[float], int]:
    """The redraw times, and how many redraws showed an error or no answer."""
    rng, times, failed = random.Random(number), [], 0
    async with visitor(url) as guest:
        times.append(await guest.open(""))
        await asyncio.sleep(rng.uniform(0, PAUSE_SECONDS))
        while time.monotonic() < until:
            answers = guest.answers
            times.append(await change_a_setting(guest, rng))
            failed += guest.answers == answers
            await asyncio.sleep(PAUSE_SECONDS * rng.uniform(0.5, 1.5))
    return times, failed + guest.errors


async def hog(url: str, seconds: float) -> None:
    await asyncio.sleep(seconds)
    async with visitor(url) as guest:
        await guest.open("M=256&N=100000&runs=50")
        with suppress(TimeoutError):
            await asyncio.wait_for(guest.click("Run"), seconds)


async def memory(server: Server, seconds: float) -> list[int]:
    sizes = []
    for _ in range(10):
        await asyncio.sleep(seconds / 10)
        sizes.append(psutil.Process(server.process.pid).memory_info().rss // 10**6)
    return sizes


async def measure(server: Server, seconds: float) -> None:
    async with visitor(server.url) as guest:
        await guest.open("")
        rng = random.Random(-1)
        alone = np.median([await change_a_setting(guest, rng) for _ in range(40)])
    until = time.monotonic() + seconds
    students = (student(server.url, number, until) for number in range(VISITORS))
    sizes, _, *results = await asyncio.gather(
        memory(server, seconds), hog(server.url, seconds / 3), *students
    )
    times = np.concatenate([each[1:] for each, _ in results])
    middle, high = np.percentile(times, [50, 95])
    print(f"A lone visitor: median {alone:.2f} s")
    print(f"All opening one link at once: the last waits {max(r[0][0] for r in results):.2f} s")
    print(
        f"{len(times)} redraws: median {middle:.2f} s, 95th percentile {high:.2f} s "
        f"({high / alone:.1f} times the lone median), {sum(r[1] for r in results)} errors"
    )
    print(f"Memory in MB, at each tenth of {seconds:g} s:", *sizes)


def main() -> None:
    with serving() as server:
        asyncio.run(measure(server, float(sys.argv[1]) if len(sys.argv) > 1 else 600))


if __name__ == "__main__":
    main()
