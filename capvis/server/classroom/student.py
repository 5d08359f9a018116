"""The page that students open: a form that works like a hardware clicker, with no script.

Every address in it is relative, so it works under any base path or reverse proxy.
"""

import asyncio
import re
import secrets
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from urllib.parse import parse_qs, quote

from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from capvis.course.lessons.finale import student_settings, true_capacity
from capvis.running.work import Work
from capvis.server.classroom.requests import NO_STORE, read_body
from capvis.server.classroom.state import (
    FINALE,
    LETTERS,
    Classroom,
    Classrooms,
    Device,
    Notice,
    Refused,
)
from capvis.settings import Settings
from capvis.studies.estimate import Estimate, run_estimate
from capvis.text import formatting
from capvis.text.html import render

_COOKIE = "capvis-device"
_COOKIE_FORMAT = re.compile("[0-9a-f]{32}")
_COOKIE_SECONDS = 24 * 3600
# A run takes milliseconds. In the app's own queues, a whole class's would delay the lecturer.
_runs = ThreadPoolExecutor(1, "class")


async def student_page(classrooms: Classrooms, request: Request) -> Response:
    """Serve /vote/CODE. A press is answered by a redirect, so a reload does not repeat it."""
    typed = request.path_params["code"]
    if not typed:
        return _code_entry(request)
    up = "../" * typed.count("/")
    try:
        classroom = classrooms.find(typed)
    except Refused as refusal:
        return _page(Notice("No such class", str(refusal), "warning"), up=up, status=refusal.status)
    address, cookie = up + classroom.code, request.cookies.get(_COOKIE, "")
    if typed != classroom.code:
        return _redirect(address)
    try:
        if not _COOKIE_FORMAT.fullmatch(cookie):
            return _give_cookie(request, address)
        device = classroom.admit(cookie)
        if request.method != "POST":
            return _page(device.notice, classroom.code)
        pressed = parse_qs(await read_body(request)).get("press", [""])[0]
        if pressed == "run":
            device.notice = await _run(classroom, device)
        else:
            device.notice = classroom.vote(device, pressed)
        return _redirect(address)
    except Refused as refusal:
        notice = Notice("Not counted", str(refusal), "warning")
        return _page(notice, classroom.code, status=refusal.status)


def _code_entry(request: Request) -> Response:
    """Ask for a code, or go on to the one that was entered."""
    if code := "".join(filter(str.isalnum, request.query_params.get("code", ""))):
        return _redirect(quote(code[:12]))
    return _page(None)


def _give_cookie(request: Request, address: str) -> Response:
    """Set the cookie. A device joins only when it sends it back, so link previews do not count."""
    if "joined" in request.query_params or request.method == "POST":
        reason = "Allow cookies for this page, and try again. One tells your phone from the others."
        response = _page(Notice("Not counted", reason, "warning"), address, status=400)
    else:
        response = _redirect(address + "?joined")
    # With no path, the cookie applies to this folder, wherever a proxy has put it.
    response.set_cookie(_COOKIE, secrets.token_hex(16), _COOKIE_SECONDS, path=None, httponly=True)
    return response


async def _run(classroom: Classroom, device: Device) -> Notice:
    """Run the finale's estimate with the device's own seed, unless it has been run already."""
    screen = classroom.screen
    if screen is None or screen.lesson != FINALE:
        return Notice(
            "Not run", "This button is for the finale, which is not on screen.", "warning"
        )
    runs = classroom.runs.setdefault(screen.value, {})
    settings = student_settings(screen.value, device.seed)
    loop = asyncio.get_running_loop()
    # A double tap may compute it twice, but the seed is the same, and so is the place in `runs`.
    runs[device], notice = await loop.run_in_executor(_runs, _estimate, settings, runs.get(device))
    return notice


def _estimate(settings: Settings, known: Estimate | None) -> tuple[Estimate, Notice]:
    """Return the estimate, computing it unless it is known, and what the phone says about it."""
    estimate = known or run_estimate(settings, Work(1))
    truth = true_capacity()
    assert estimate.interval, "the finale's settings always give one"
    holds = estimate.interval[0] <= truth <= estimate.interval[1]
    detail = (
        f"Your 95% interval for the capacity is "
        f"{formatting.interval(estimate.interval, estimate.stderr)} bits per cell, from seed "
        f"{settings.seed}. The true value is {formatting.to_precision(truth, estimate.stderr)}."
    )
    if holds:
        return estimate, Notice("Your interval holds the truth", detail, "good")
    detail += " About one in twenty should miss."
    return estimate, Notice("Your interval misses the truth", detail, "plain")


def _page(notice: Notice | None, code: str = "", status: int = 200, up: str = "") -> Response:
    """Return the buttons of the class `code`, or with none, a box in which to type a code."""
    values: dict[str, Any] = {"notice": notice, "code": code, "letters": LETTERS, "up": up}
    return HTMLResponse(render("server/classroom/templates/vote.html", **values), status, NO_STORE)


def _redirect(address: str) -> Response:
    return RedirectResponse(address, 303, NO_STORE)
