import csv
import json
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

import capvis
from capvis.course.lessons import COURSE
from capvis.course.lessons.finale import CLASS_SLIDE, student_settings
from capvis.output.records import arguments
from capvis.server.classroom import state
from capvis.text import formatting
from capvis.ui import addresses

LESSON = COURSE["1"]
THREE_CHOICES = next(key for key, lesson in COURSE.items() if len(lesson.choices) == 3)


def vote(presenter, letters):
    phones = [presenter.phone() for _ in letters]
    for phone, letter in zip(phones, letters, strict=True):
        assert f"Sent {letter}" in phone.press(letter).text
    return phones


def test_the_students_page_is_small_has_no_script_and_names_what_was_sent(room):
    presenter = room.start()
    presenter.show("1")
    page = presenter.phone().press("B")
    assert f"Sent B: {LESSON.choices[1]}" in page.text and LESSON.question in page.text
    assert len(page.raw.encode()) < 20_000 and "<script" not in page.raw
    assert re.findall('name="press" value="([A-Za-z]+)"', page.raw) == [*"ABCD", "run"]


def test_votes_stay_hidden_until_shown_and_two_rounds_are_kept_apart(room):
    presenter = room.start()
    presenter.show("1")
    phones = vote(presenter, "AAC")
    hidden = {"phase": "voting", "round": 1, "voted": 3, "counts": []}
    assert presenter.poll() == {"joined": 3, "question": hidden}
    assert presenter.act("show")["counts"] == [[2, 0, 1, 0]]
    assert "Not counted" in phones[0].press("D").text
    for _ in range(2):
        assert presenter.act("again") == hidden | {"round": 2, "voted": 0}
    assert "Second vote" in phones[0].press("C").text
    assert presenter.act("show")["counts"] == [[2, 0, 1, 0], [0, 0, 1, 0]]
    assert presenter.act("reveal")["phase"] == presenter.act("show")["phase"] == "revealed"
    assert presenter.act("clear") == hidden | {"voted": 0}


def test_a_second_round_with_no_votes_is_dropped(room):
    presenter = room.start()
    presenter.show("1")
    vote(presenter, "B")
    presenter.act("show"), presenter.act("again")
    assert presenter.act("reveal")["counts"] == [[0, 1, 0, 0]]


def test_a_device_has_one_vote_and_its_last_one_counts(room):
    presenter = room.start()
    presenter.show("1")
    (phone,) = vote(presenter, "A")
    phone.press("A"), phone.press("D")
    assert "Sent D" in phone.send(f"{room.base}vote/{presenter.code.lower()}/").text
    assert presenter.act("show")["counts"] == [[0, 0, 0, 1]] and presenter.poll()["joined"] == 1


@pytest.mark.parametrize(
    ("screen", "button", "said"),
    [
        ((None,), "A", "No question is open"),
        (("1", 1), "A", "No question is open"),
        ((THREE_CHOICES,), "D", "are A to C"),
        (("1",), "AB", "are A to D"),
        (("1",), "", "are A to D"),
        (("1",), "run", "is for the finale"),
    ],
)
def test_a_press_that_cannot_count_is_refused(room, screen, button, said):
    presenter = room.start()
    presenter.show(*screen)
    assert said in presenter.phone().press(button).text
    assert presenter.show(screen[0] or "1")["question"]["voted"] == 0


def test_a_phone_without_cookies_is_told_so_and_does_not_join(room):
    presenter = room.start()
    presenter.show("1")
    phone = presenter.phone(cookies=False)
    assert "Allow cookies" in phone.page.text and "Allow cookies" in phone.press("A").text
    assert presenter.poll()["joined"] == 0


def test_only_the_presenter_controls_a_class_and_classes_are_separate(room):
    first, second = room.start(), room.start()
    first.show("1"), second.show("1")
    vote(first, "A")
    reveal = json.dumps(first.screen | {"action": "reveal"}).encode()
    for key in "", second.key, "é":
        for request in ("POST", "", reveal), ("DELETE", ""), ("GET", "/votes.csv"):
            assert first.call(*request, key=key).status == 403
    assert first.key not in first.phone().page.raw
    assert first.poll()["question"]["phase"] == "voting" and second.poll()["joined"] == 0


def test_a_code_may_be_typed_loosely_and_a_wrong_one_is_named(room):
    presenter = room.start()
    code = presenter.code
    for path in f"vote/{code[:2].lower()}%20{code[2:]}", f"vote/?code=+{code.lower()}":
        assert room.open(room.base + path).page.url.startswith(f"{room.base}vote/{code}")
    assert "The code on the screen" in room.open(room.base + "vote").page.text
    wrong = room.open(room.base + "vote/%3Cb%3Eaaa").page
    assert wrong.status == 404 and "no class with the code “BAAA”" in wrong.text
    phone = presenter.phone()
    presenter.call("DELETE")
    assert "may also have ended" in phone.press("A").text


def test_a_class_outlasts_a_silent_presenter_and_expires_when_idle(room):
    presenter = room.start()
    presenter.show("1")
    phone = presenter.phone()
    room.now += 300
    phone.press("C")
    assert presenter.poll()["question"]["voted"] == 1
    room.now += state.IDLE_SECONDS + 1
    assert phone.press("A").status == 404


def test_each_limit_gives_a_refusal(room, monkeypatch):
    monkeypatch.setattr(state, "MAX_DEVICES", 2)
    monkeypatch.setattr(state, "MAX_CLASSES", 2)
    presenter, unused = room.start(), room.start()
    presenter.show("1")
    phones = vote(presenter, "AB")
    assert "This class is full" in presenter.phone().page.text
    assert phones[0].press("C" + "x" * 2000).status == 413
    assert [phones[1].press("B").status for _ in range(state.MAX_REQUESTS)][-1] == 429
    assert "limit of 2 classes" in room.start().started.text
    room.now += state.UNUSED_SECONDS + 1
    assert "Sent D" in phones[1].press("D").text
    assert room.start().code and unused.call("DELETE").status == 404
    assert presenter.act("show")["counts"] == [[1, 0, 0, 1]]


@pytest.mark.parametrize(
    "body",
    ["", "[]", '{"lesson": []}', '{"lesson": "0", "value": 0}', '{"lesson": "1", "value": 99}'],
)
def test_a_malformed_poll_is_refused(room, body):
    assert room.start().call("POST", body=body.encode()).status == 400


def test_the_address_suits_a_proxy_and_is_refused_on_loopback(room, monkeypatch):
    def address_from_localhost(host):
        binding = addresses.Binding(host, 8501, "course/smc")
        monkeypatch.setattr(addresses, "current_binding", lambda: binding)
        body = json.dumps({"base": "http://localhost:8501/course/smc/"}).encode()
        return json.loads(presenter.send(room.base + "class", body).raw).get("address", "")

    presenter = room.start()
    assert f"https://campus.example/smc/vote/{presenter.code}" in presenter.started.raw
    assert address_from_localhost("192.0.2.7").startswith("http://192.0.2.7:8501/course/smc/vote/")
    assert not address_from_localhost("127.0.0.1")


def test_each_device_gets_one_real_run_with_its_own_seed(room):
    presenter = room.start()
    presenter.show("finale", CLASS_SLIDE + 1)
    first, second = presenter.phone(), presenter.phone()
    with ThreadPoolExecutor(2) as taps:
        pages = [page.text for page in taps.map(first.press, ["run", "run"])]
    pages += [first.press("run").text, second.press("run").text]
    seeds = [int(re.search(r"from seed (\d+)", page)[1]) for page in pages]
    assert seeds[0] == seeds[1] == seeds[2] != seeds[3]
    result = capvis.estimate(**arguments(student_settings(COURSE["finale"].values[0], seeds[3])))
    low, high = result.interval
    holds = low <= capvis.reference(result.settings.size).capacity <= high
    assert formatting.interval(result.interval, result.stderr) in pages[3]
    assert f"interval {'holds' if holds else 'misses'} the truth" in pages[3]
    report = presenter.poll()
    assert report["runs"] == 2 and "simulated" not in report["slide"].lower()
    assert "slide" not in presenter.poll(runs=2)


def test_the_csv_holds_counts_and_nothing_about_a_student(room):
    presenter = room.start()
    presenter.show("2")
    presenter.show("1")
    vote(presenter, "CCA")
    text = presenter.call("GET", "/votes.csv").raw
    rows = list(csv.DictReader(text.removeprefix("\ufeff").splitlines()))
    assert list(rows[0]) == ["lesson", "question", "round", "letter", "choice", "correct", "votes"]
    assert [row["votes"] for row in rows] == ["1", "0", "2", "0"]
    assert [row["choice"] for row in rows if row["correct"] == "1"] == [LESSON.answer]


def test_no_text_in_the_csv_can_be_taken_for_a_formula():
    texts = [text for each in COURSE.values() for text in (each.question, *each.choices)]
    assert not [text for text in texts if text[0] in "=+-@"]
