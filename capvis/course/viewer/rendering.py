"""Runs a lesson's experiment, and renders its question and slides as the viewer's HTML."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from string import ascii_uppercase
from typing import Any

import numpy as np
from markupsafe import Markup

from capvis.charts.drawing import Drawing
from capvis.course.lesson import Lesson, Picture, Slide
from capvis.course.lessons import COURSE
from capvis.course.viewer import outline
from capvis.course.viewer.chart_svg import chart_svg
from capvis.course.viewer.markdown import keep_together, markdown
from capvis.course.viewer.outline import Target
from capvis.engine.textbook import smc
from capvis.player.recording import Recording
from capvis.player.still import draw_still
from capvis.running.work import Work
from capvis.settings import SETTINGS, Settings
from capvis.text.html import macros, render

_PARTS = macros("course/viewer/templates/parts.html")
_VIEW_BOX = re.compile(r'viewBox="0 0 ([\d.]+) ([\d.]+)"')


@dataclass(frozen=True)
class Host:
    """What differs between the pages that show the viewer: the app and the exported site."""

    # Returns the address of a link's target.
    address: Callable[[Target], str]
    # The seeds that the exported site holds. The app lists none, because it accepts any seed.
    seeds: Sequence[int] = ()
    # Saves a recording's JSON as a file, and returns its address. If None, the page holds the JSON.
    store_recording: Callable[[str], str] | None = None


@dataclass(frozen=True)
class RenderedLesson:
    """One lesson, for one value of its control and one seed."""

    html: str
    # The settings with which the student can continue on the Explore page.
    settings: Settings


def render_lesson(part: str, value: Any, seed: int, host: Host, work: Work) -> RenderedLesson:
    """Run and render the lesson `COURSE[part]`, with its control set to `value`."""
    lesson = COURSE[part]
    result = lesson.experiment(value, seed, work)
    html = render(
        "course/viewer/templates/lesson.html",
        host=host,
        here=Target(part, seed, list(lesson.values).index(value)),
        outline=outline,
        lesson=lesson,
        control_label=SETTINGS[lesson.control_name].label,
        letters=ascii_uppercase,
        answer_text=_answer_text(lesson, value),
        opening=_opening_picture(lesson, value, seed, work),
        slides=result.slides,
        markdown=markdown,
        keep_together=keep_together,
        picture=_picture,
        player=partial(render_player, host=host),
    )
    return RenderedLesson(str(html), result.settings)


def _answer_text(lesson: Lesson, value: Any) -> str:
    """Return the text of a lesson's answer.

    If the question is about the control's default and `value` differs, the text names the default.
    """
    if value == lesson.default or not lesson.asks_about_default:
        return lesson.answer
    symbol = SETTINGS[lesson.control_name].label.split()[-1]
    return f"{lesson.answer}, for {symbol} = {outline.option_label(lesson.default)}"


def render_slide(slide: Slide, number: int) -> Markup:
    """Return the contents of one slide, to replace those of slide `number` in an open lesson."""
    template = macros("course/viewer/templates/slide.html")
    return template.contents(slide, number, markdown, _picture, render_player)


def render_player(
    recordings: Sequence[Recording], host: Host | None = None, texts: Sequence[str] = ()
) -> Markup:
    """Return the element that plays these recordings side by side, with a still picture of each.

    If `texts` are given, the player gets them in place of the recordings' own JSON.
    """
    return _PARTS.player(
        texts or [recording.text for recording in recordings],
        host.store_recording if host else None,
        [_picture(draw_still(recording)) for recording in recordings],
    )


def _opening_picture(lesson: Lesson, value: Any, seed: int, work: Work) -> Markup:
    """Return the question's picture, or else a random valid lattice for the student to edit."""
    if lesson.opening_picture:
        return _picture(lesson.opening_picture(seed, work))
    rows, columns = value
    return _PARTS.board(smc(rows, columns, 1, np.random.default_rng(seed))[1][0].tolist())


def _picture(picture: Picture) -> Markup:
    """Return a chart or a drawing as a figure with its title, legend and caption."""
    if isinstance(picture, Drawing):
        svg, legend = picture.svg, []
    else:
        svg, legend = chart_svg(picture), list(picture.legend)
    width, height = map(float, _VIEW_BOX.findall(svg)[0])
    return _PARTS.picture(picture, svg, legend, width / height, 'class="frame"' in svg)
