"""The classes of one server: their devices, votes and runs, and the limits on them."""

import secrets
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from capvis.course.lessons import COURSE
from capvis.settings import new_seed
from capvis.studies.estimate import Estimate

MAX_CLASSES = 20
MAX_DEVICES = 1000
# For one device, in any window of this many seconds.
MAX_REQUESTS = 40
REQUEST_WINDOW_SECONDS = 10
IDLE_SECONDS = 3 * 3600
# On a full server, a class that nobody has joined gives way after this long without its presenter.
UNUSED_SECONDS = 600
LETTERS = "ABCD"
FINALE = "finale"

# No vowels, so that no code spells a word, and nothing that looks like a digit.
_CODE_LETTERS = "CDFGHJKMNPQRTVWX"
_CODE_LENGTH = 4

Action = Literal["show", "again", "reveal", "clear"]


class Refused(Exception):
    """A request that cannot be served. The message is for the person who made it."""

    def __init__(self, message: str, status: int) -> None:
        super().__init__(message)
        self.status = status


class Notice(NamedTuple):
    """What a phone shows about its last press of a button."""

    heading: str
    detail: str
    tone: Literal["good", "plain", "warning"]


class Screen(NamedTuple):
    """What the projector shows: a lesson's key, its slide (0 is the question) and its control."""

    lesson: str
    slide: int
    value: Any


@dataclass(eq=False)
class Device:
    """One phone. Nothing is known of it but a random cookie."""

    seed: int
    notice: Notice | None = None
    window_start: float = -float("inf")
    requests: int = 0


@dataclass
class Question:
    """The votes on one lesson's question, in up to two rounds."""

    # For each round, each device's choice as an index.
    rounds: list[dict[Device, int]] = field(default_factory=lambda: [{}])
    phase: Literal["voting", "shown", "revealed"] = "voting"

    def apply(self, action: Action) -> None:
        """Carry out the presenter's action. Repeating one has no further effect."""
        if action == "clear":
            self.rounds, self.phase = [{}], "voting"
        elif action == "again":
            if self.phase == "shown" and len(self.rounds) == 1:
                self.rounds.append({})
                self.phase = "voting"
        elif self.phase != "revealed":
            if len(self.rounds) > 1 and not self.rounds[-1]:
                self.rounds.pop()
            self.phase = "shown" if action == "show" else "revealed"

    def counts(self, choices: int) -> list[list[int]]:
        """Return each round's number of votes for each choice."""
        tallies = [Counter(votes.values()) for votes in self.rounds]
        return [[tally[choice] for choice in range(choices)] for tally in tallies]


@dataclass(eq=False)
class Classroom:
    """One class. Students know its code, and only its presenter knows its key."""

    code: str
    clock: Callable[[], float]
    last_used: float
    key: str = field(default_factory=secrets.token_urlsafe)
    screen: Screen | None = None
    devices: dict[str, Device] = field(default_factory=dict)
    questions: dict[str, Question] = field(default_factory=dict)
    # The finale's results in order of arrival, for each value of its control.
    runs: dict[Any, dict[Device, Estimate]] = field(default_factory=dict)
    first_seed: int = field(default_factory=new_seed)

    def admit(self, cookie: str) -> Device:
        """Return the device with this cookie, adding it if it is new.

        Raises `Refused` if the class is full, or the device has sent too many requests.
        """
        if cookie not in self.devices:
            if len(self.devices) >= MAX_DEVICES:
                raise Refused(f"This class is full: it takes {MAX_DEVICES:,} devices.", 503)
            self.devices[cookie] = Device(self.first_seed + len(self.devices))
        device, now = self.devices[cookie], self.clock()
        if now - device.window_start > REQUEST_WINDOW_SECONDS:
            device.window_start, device.requests = now, 0
        device.requests += 1
        if device.requests > MAX_REQUESTS:
            raise Refused(
                f"That was too many presses, and it was not counted. Wait "
                f"{REQUEST_WINDOW_SECONDS} seconds, and try again.",
                429,
            )
        return device

    def question_on_screen(self) -> Question | None:
        """Return the question that the projector shows, if it shows one."""
        if self.screen is None or self.screen.slide:
            return None
        return self.questions.setdefault(self.screen.lesson, Question())

    def vote(self, device: Device, letter: str) -> Notice:
        """Count a vote in place of the device's earlier one in this round, if voting is open."""
        question = self.question_on_screen()
        if self.screen is None or question is None or question.phase != "voting":
            return Notice("Not counted", "No question is open for voting.", "warning")
        lesson = COURSE[self.screen.lesson]
        letters = list(LETTERS[: len(lesson.choices)])
        if letter not in letters:
            detail = f"The choices for this question are A to {letters[-1]}."
            return Notice("Not counted", detail, "warning")
        choice = question.rounds[-1][device] = letters.index(letter)
        second = "Second vote on" if len(question.rounds) > 1 else "Your vote on"
        return Notice(
            f"Sent {letter}: {lesson.choices[choice]}", f"{second} “{lesson.question}”", "good"
        )


class Classrooms:
    """All the classes of a server, by code."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._by_code: dict[str, Classroom] = {}

    def start(self) -> Classroom:
        """Start a class with a new code."""
        self._drop_idle(make_room=len(self._by_code) >= MAX_CLASSES)
        if len(self._by_code) >= MAX_CLASSES:
            raise Refused(f"This server already has its limit of {MAX_CLASSES} classes.", 503)
        code = ""
        while not code or code in self._by_code:
            code = "".join(secrets.choice(_CODE_LETTERS) for _ in range(_CODE_LENGTH))
        self._by_code[code] = Classroom(code, self._clock, last_used=self._clock())
        return self._by_code[code]

    def find(self, typed: str) -> Classroom:
        """Return the class with this code. Case, spaces and punctuation make no difference."""
        self._drop_idle()
        code = "".join(filter(str.isalnum, typed)).upper()
        if code not in self._by_code:
            raise Refused(
                f"There is no class with the code “{code[:12]}”. Check it against the screen; "
                "the class may also have ended.",
                404,
            )
        self._by_code[code].last_used = self._clock()
        return self._by_code[code]

    def end(self, classroom: Classroom) -> None:
        """Forget a class and all its votes."""
        self._by_code.pop(classroom.code, None)

    def _drop_idle(self, make_room: bool = False) -> None:
        """End the expired classes. To make room, those that nobody joined expire sooner."""
        for classroom in list(self._by_code.values()):
            limit = UNUSED_SECONDS if make_room and not classroom.devices else IDLE_SECONDS
            if self._clock() - classroom.last_used > limit:
                self.end(classroom)
