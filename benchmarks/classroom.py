"""A class of 500 phones on loopback: all join and vote within 10 s, and then all press Run mine.

A press is timed until the phone has its confirmation. The projector polls as the real one does, and
its delay is from a phone's confirmation until the projector has a count that includes it.
"""

import asyncio
import json
import random
import re
import time
from collections.abc import Awaitable, Callable
from urllib.parse import urlsplit

import numpy as np
import psutil

from capvis.course.lessons.finale import CLASS_SLIDE
from tools.browser import Server, serving, wait_until_idle

STUDENTS = 500
VOTING_SECONDS = 10
RUNNING_SECONDS = 5
POLL_SECONDS = 0.7


async def http(port: int, path: str, body: str | None = None, header: str = "") -> str:
    """Send one request on a new connection, as a phone that has been asleep does."""
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    method, body = ("GET", "") if body is None else ("POST", body)
    head = f"{method} {path} HTTP/1.1\r\nHost: lectern\r\nConnection: close\r\nAccept: text/html"
    writer.write(f"{head}\r\n{header}Content-Length: {len(body)}\r\n\r\n{body}".encode())
    reply = await asyncio.wait_for(reader.read(), 30)
    writer.close()
    return reply.decode()


def json_of(reply: str) -> dict:
    return json.loads(reply.partition("\r\n\r\n")[2])


class Class:
    """A class on the server, with its presenter's key and its students' cookies."""

    def __init__(self, port: int, started: dict) -> None:
        self.port, self.code, self.key = port, started["code"], started["key"]
        self.cookies: dict[int, str] = {}

    async def poll(self, **screen: object) -> dict:
        header = f"X-Capvis-Key: {self.key}\r\n"
        body = json.dumps({"value": 0, **screen})
        return json_of(await http(self.port, f"/class/{self.code}", body, header))

    async def press(self, student: int, button: str, confirmation: str) -> None:
        path = f"/vote/{self.code}"
        if student not in self.cookies:
            cookie = re.search("set-cookie: ([^;]+)", await http(self.port, path))[1]
            self.cookies[student] = f"Cookie: {cookie}\r\n"
            await http(self.port, path + "?joined", None, self.cookies[student])
        await http(self.port, path, f"press={button}", self.cookies[student])
        assert confirmation in await http(self.port, path, None, self.cookies[student])


async def measure(
    name: str,
    seconds: float,
    press: Callable[[int], Awaitable[None]],
    count_on_projector: Callable[[], Awaitable[int]],
) -> None:
    """Have every student press a button within `seconds`, and print the delays."""
    rng, waits, confirmed, polls = random.Random(1), [], [], []

    async def student(number: int) -> None:
        await asyncio.sleep(rng.uniform(0, seconds))
        start = time.monotonic()
        await press(number)
        confirmed.append(time.monotonic())
        waits.append(confirmed[-1] - start)

    async def projector() -> None:
        deadline = time.monotonic() + seconds + 30
        while time.monotonic() < deadline and not (polls and polls[-1][1] == STUDENTS):
            await asyncio.sleep(POLL_SECONDS)
            count = await count_on_projector()
            polls.append((time.monotonic(), count))

    await count_on_projector()
    await asyncio.gather(projector(), *map(student, range(STUDENTS)))
    delays = [
        next((at for at, count in polls if count > place), np.inf) - when
        for place, when in enumerate(confirmed)
    ]
    middle, high = np.percentile(waits, [50, 95])
    print(
        f"{name}, over {seconds} s: {polls[-1][1]} of {STUDENTS} counted; median {middle:.3f} s, "
        f"95th percentile {high:.3f} s; the projector at most {max(delays):.2f} s behind"
    )


async def hold_class(server: Server) -> None:
    port, process = urlsplit(server.url).port, psutil.Process(server.process.pid)
    started = await http(port, "/class", json.dumps({"base": "http://lectern/"}))
    room, runs = Class(port, json_of(started)), 0
    wait_until_idle(server)
    memory = process.memory_info().rss

    async def votes() -> int:
        return (await room.poll(lesson="1", slide=0))["question"]["voted"]

    async def runs_drawn() -> int:
        nonlocal runs
        runs = (await room.poll(lesson="finale", slide=CLASS_SLIDE + 1, runs=runs))["runs"]
        return runs

    await measure(
        "Join and vote", VOTING_SECONDS, lambda n: room.press(n, "ABCD"[n % 4], "Sent"), votes
    )
    counts = (await room.poll(lesson="1", slide=0, action="show"))["question"]["counts"]
    print("Votes for A to D:", *counts[0])
    await measure(
        "Run mine", RUNNING_SECONDS, lambda n: room.press(n, "run", "Your interval"), runs_drawn
    )
    print(f"The server grew by {(process.memory_info().rss - memory) / 1e6:.0f} MB")


if __name__ == "__main__":
    with serving() as server:
        asyncio.run(hold_class(server))
