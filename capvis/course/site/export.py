"""Builds the site: a page for each lesson, value and seed, and the pages around them."""

import gzip
import hashlib
import json
from base64 import b64encode
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from markupsafe import Markup

from capvis.course.lessons import COURSE
from capvis.course.site.folder import replaceable_files, write_site
from capvis.course.viewer import assets, outline
from capvis.course.viewer.outline import LAST_SLIDE, STEP_THROUGH, Target
from capvis.course.viewer.rendering import Host, render_lesson, render_player
from capvis.player.close_up import OPENING_SEED, record_close_up
from capvis.player.recording import record
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.text.html import macros

MOST_SEEDS = 20
_FOLDER = Path(__file__).parent
NOTEBOOK = _FOLDER / "exercises.ipynb"
# The presets of the Explore page that the site shows as players.
PRESETS: dict[str, dict[str, Any]] = {
    "A few, to follow by eye": {"size": (8, 8), "particles": 10},
    "All lines merge": {"size": (60, 60), "particles": 30},
    "Too few particles": {"size": (120, 120), "particles": 20},
    "Drawing blind": {"size": (12, 12), "particles": 200, "method": "bootstrap"},
}
_PAGES = macros("course/site/templates/pages.html")
_FIRST_SEED = 1


def export_course(folder: Path, seeds: int, work: Work) -> None:
    """Write the course, run with the seeds from 1 to `seeds`, into a new or empty folder.

    An earlier export is replaced. Any other content raises `SettingError`, before any work.
    """
    replaceable_files(folder)
    write_site(folder, build_site(seeds, work))


def build_site(seeds: int, work: Work) -> dict[str, bytes]:
    """Return the contents of each of the site's files, by name."""
    files: dict[str, str] = {}

    def store_recording(text: str) -> str:
        # Pages that play the same run share its file. It is a script, as players.js explains.
        name = f"recording-{hashlib.sha256(text.encode()).hexdigest()[:12]}.js"
        packed = b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode()
        files[name] = f'document.currentScript.recording = "{packed}";\n'
        return name

    host = Host(address, range(_FIRST_SEED, _FIRST_SEED + seeds), store_recording)
    presets = {
        f"run-{number}.html": (name, Settings(**values, seed=_FIRST_SEED, runs=1))
        for number, (name, values) in enumerate(PRESETS.items(), 1)
    }
    pages = {address(target): partial(_course_page, target, host) for target in _targets(host)}
    pages |= {name: partial(_preset_page, presets, name, host) for name in presets}

    def build_page(name: str) -> None:
        # Each thread takes a whole page. Sharing the signals lets Ctrl-C stop them all.
        own_work = Work(1)
        own_work.signals = work.signals
        files[name] = pages[name](own_work)

    work.report(0)
    for done, _ in enumerate(work.map(build_page, pages), 1):
        work.report(done / len(pages))
    files["index.html"] = _PAGES.index(host, outline, COURSE, presets)
    for name, contents in assets.reference_pages().items():
        files[f"{name}.html"] = _PAGES.reference(host, outline, name.capitalize(), contents)
    files["course.css"] = assets.style() + (_FOLDER / "site.css").read_text("utf-8")
    files["course.js"] = _script()
    files[NOTEBOOK.name] = NOTEBOOK.read_text("utf-8")
    return {name: text.encode() for name, text in files.items()}


def address(target: Target) -> str:
    """Return a target's relative address. Its file's name omits a default value and seed."""
    seed = "" if target.seed == _FIRST_SEED else f"-seed{target.seed}"
    if target.part == STEP_THROUGH:
        return f"step{seed}.html" + ("?step=end" if target.at_end else "")
    lesson = COURSE[target.part]
    value = lesson.default if target.option is None else lesson.values[target.option]
    label = outline.option_label(value).lower().replace(",", "").replace("×", "x")
    option = "" if value == lesson.default else f"-{lesson.control_name}-{label}"
    slide = f"#slide-{LAST_SLIDE}" if target.at_end else ""
    return f"lesson-{target.part}{option}{seed}.html{slide}"


def _targets(host: Host) -> Iterator[Target]:
    """Yield every combination of a part of the course, a value of its control and a seed."""
    for part in outline.PARTS:
        options = [None] if part == STEP_THROUGH else range(len(COURSE[part].values))
        # The values of one seed share runs, which threads that reach them together would repeat.
        for option in options:
            yield from (Target(part, seed, option) for seed in host.seeds)


def _course_page(target: Target, host: Host, work: Work) -> str:
    """Run one lesson, or Step through, and return its page."""
    if target.part == STEP_THROUGH:
        seed = OPENING_SEED if target.seed == _FIRST_SEED else target.seed
        settings = Settings((6, 6), particles=6, seed=seed, runs=1)
        player = render_player([record(settings, work)], host, [record_close_up(settings, work)])
        return _PAGES.step(host, outline, target, player)
    value = COURSE[target.part].values[target.option or 0]
    lesson = render_lesson(target.part, value, target.seed, host, work)
    return _PAGES.lesson(outline.title(target.part), Markup(lesson.html))


def _preset_page(
    presets: dict[str, tuple[str, Settings]], name: str, host: Host, work: Work
) -> str:
    """Record the preset whose file has this name, and return its page."""
    _, settings = presets[name]
    player = render_player([record(settings, work)], host)
    return _PAGES.preset(host, outline, presets, name, player)


def _script() -> str:
    """Return the one script of all pages, which holds the viewer and both views of the player."""
    arguments = [
        assets.player_script("overview"),
        assets.player_script("close-up"),
        json.dumps(str(assets.dialogs())),
    ]
    modules = assets.script(_FOLDER / "site.js")
    return f'(() => {{\n"use strict";\n{modules}startPage({", ".join(arguments)});\n}})();\n'
