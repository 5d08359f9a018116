"""The routes that the presenter's script calls. All but the first need the class's key."""

import csv
import io
import json
import secrets
from typing import Any, get_args

import segno
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, Response

from capvis.course.lessons import COURSE
from capvis.course.lessons.finale import CLASS_SLIDE, class_slide
from capvis.course.viewer.rendering import render_slide
from capvis.server.classroom.requests import NO_STORE, read_body
from capvis.server.classroom.state import (
    FINALE,
    LETTERS,
    Action,
    Classroom,
    Classrooms,
    Refused,
    Screen,
)
from capvis.studies.estimate import Estimate
from capvis.ui.addresses import shareable_url


async def start_class(classrooms: Classrooms, request: Request) -> Response:
    """Start a class. The body gives the app's address as the presenter's browser sees it."""
    base = shareable_url(_field(await _read_json(request), "base", str))
    if base is None:
        raise Refused("Only this machine can reach the app.", 409)
    classroom = classrooms.start()
    address = f"{base}vote/{classroom.code}"
    qr_code = segno.make(address, error="m", micro=False).svg_data_uri(light="white", omitsize=True)
    started = {"code": classroom.code, "key": classroom.key, "address": address, "qr": qr_code}
    return JSONResponse(started, headers=NO_STORE)


async def update_class(classrooms: Classrooms, request: Request) -> Response:
    """Record what the projector shows, carry out any action, and return the class's state.

    Every poll says what is on screen, so one that gets through makes up for any that were lost.
    """
    classroom, given = _own_class(classrooms, request), await _read_json(request)
    classroom.screen = screen = _screen(given)
    state: dict[str, Any] = {"joined": len(classroom.devices)}
    if screen and (question := classroom.question_on_screen()):
        if given.get("action") in get_args(Action):
            question.apply(given["action"])
        counts = question.counts(len(COURSE[screen.lesson].choices))
        state["question"] = {
            "phase": question.phase,
            "round": len(counts),
            "voted": sum(counts[-1]),
            # While a round is open, not even the first one's bars may sway the vote.
            "counts": [] if question.phase == "voting" else counts,
        }
    if screen and screen.lesson == FINALE:
        estimates = list(classroom.runs.get(screen.value, {}).values())
        state["runs"] = len(estimates)
        on_screen = screen.slide == CLASS_SLIDE + 1  # the question is slide 0
        if on_screen and estimates and given.get("runs") != len(estimates):
            state["slide"] = await run_in_threadpool(_class_slide_html, estimates)
    return JSONResponse(state, headers=NO_STORE)


async def end_class(classrooms: Classrooms, request: Request) -> Response:
    """End a class, and forget its votes."""
    classrooms.end(_own_class(classrooms, request))
    return JSONResponse({}, headers=NO_STORE)


async def download_votes(classrooms: Classrooms, request: Request) -> Response:
    """Return the number of votes for each choice of each round, as CSV."""
    classroom, table = _own_class(classrooms, request), io.StringIO()
    rows = csv.writer(table)
    rows.writerow(["lesson", "question", "round", "letter", "choice", "correct", "votes"])
    for key, lesson in COURSE.items():
        asked = classroom.questions.get(key)
        for number, counts in enumerate(asked.counts(len(lesson.choices)) if asked else [], 1):
            if any(counts):
                rows.writerows(
                    [key, lesson.question, number, letter, choice, int(choice == lesson.answer), n]
                    for letter, choice, n in zip(LETTERS, lesson.choices, counts, strict=False)
                )
    # Excel reads UTF-8 only after a byte order mark.
    return Response(table.getvalue().encode("utf-8-sig"), 200, NO_STORE, "text/csv")


def _class_slide_html(estimates: list[Estimate]) -> str:
    """Return the contents of the finale's slide, drawn from the class's own runs."""
    return render_slide(class_slide(estimates, simulated=False), CLASS_SLIDE + 1)


def _own_class(classrooms: Classrooms, request: Request) -> Classroom:
    """Return the class that the path names, if the request carries its key."""
    classroom = classrooms.find(request.path_params["code"])
    key = request.headers.get("x-capvis-key", "")
    if not secrets.compare_digest(key.encode(), classroom.key.encode()):
        raise Refused("Only the browser that started this class can control it.", 403)
    return classroom


def _screen(given: dict[str, Any]) -> Screen | None:
    """Return the screen that a poll describes, or None if no lesson is being presented."""
    if given.get("lesson") is None:
        return None
    lesson = COURSE.get(key := _field(given, "lesson", str))
    place = _field(given, "value", int)
    if lesson is None or not 0 <= place < len(lesson.values):
        raise Refused("The course has no such lesson, or its control has no such value.", 400)
    return Screen(key, _field(given, "slide", int), lesson.values[place])


async def _read_json(request: Request) -> dict[str, Any]:
    """Return the JSON object in a request's body."""
    try:
        given = json.loads(await read_body(request))
    except (ValueError, RecursionError):
        given = None
    if not isinstance(given, dict):
        raise Refused("The request must be a JSON object.", 400)
    return given


def _field(given: dict[str, Any], name: str, kind: type) -> Any:
    """Return one field of a request, which must have this type."""
    if not isinstance(given.get(name), kind):
        raise Refused(f"The request needs {name}, of type {kind.__name__}.", 400)
    return given[name]
