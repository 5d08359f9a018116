"""The data model of a lesson: a question, and an experiment whose result is shown as slides.

Text is Markdown. A term is in **bold** where it is defined, and must also be in the glossary.
A "figure" is a number that a lesson states. Every figure has a name, by which the tests check it,
so a sentence can be reworded without changing a test.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from string import Formatter
from typing import Any

from capvis.charts.chart import Chart
from capvis.charts.drawing import Drawing
from capvis.player.recording import Recording
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.text import formatting

Picture = Chart | Drawing


class FigureFormatter(Formatter):
    """A formatter like `str.format`, with four more format specifications.

    ====================  ===============================================
    `{x:rounded}`         two significant digits
    `{x:from_log2}`       2 to the power x, to two significant digits
    `{x:dimensions}`      a lattice's size, such as 8×8
    `{x:plural founder}`  a count and its noun, such as "3 founders"
    ====================  ===============================================
    """

    def format_field(self, value: Any, format_spec: str) -> str:
        """Return one value, formatted by its specification."""
        match format_spec.split(maxsplit=1):
            case ["rounded"]:
                return formatting.rounded(value)
            case ["from_log2"]:
                return formatting.large_count(value, 2)
            case ["dimensions"]:
                return formatting.dimensions(value)
            case ["plural", noun]:
                return formatting.plural(int(value), noun)
        return format(value, format_spec)


@dataclass(frozen=True, eq=False)
class Slide:
    """One claim, the pictures that support it, and a paragraph. All must be true of this run."""

    claim: str
    # The paragraph, with a `FigureFormatter` field in place of each number.
    template: str
    # The values of those fields, and of any figure in the claim or a caption that tests check.
    figures: Mapping[str, Any] = field(default_factory=dict)
    pictures: tuple[Picture, ...] = ()
    # Runs to play side by side, in step with each other.
    recordings: tuple[Recording, ...] = ()

    @property
    def text(self) -> str:
        """Return the paragraph as Markdown, with its figures filled in."""
        return FigureFormatter().vformat(self.template, (), self.figures)


@dataclass(frozen=True, eq=False)
class LessonResult:
    """The outcome of a lesson's experiment, for one value of its control and one seed."""

    slides: tuple[Slide, ...]
    # The settings with which the student can continue on the Explore page.
    settings: Settings


@dataclass(frozen=True, eq=False)
class Lesson:
    """A question for the student to predict the answer to, and the experiment that answers it."""

    # The title must not reveal the answer.
    title: str
    introduction: str
    # Draws the opening picture from (seed, work). If None, the student builds a lattice by hand.
    opening_picture: Callable[[int, Work], Picture] | None
    question: str
    choices: tuple[str, ...]
    answer: str
    # The lesson's one control: the name of the setting, its possible values, and its first value.
    control_name: str
    values: Sequence[Any]
    default: Any
    # Runs the experiment, given (the control's value, seed, work).
    experiment: Callable[[Any, int, Work], LessonResult]
    # Whether the question is about the control's default, so that the answer may differ elsewhere.
    asks_about_default: bool = False
    # The figures in the introduction, the question or the answer that tests check.
    figures: Mapping[str, Any] = field(default_factory=dict)
