"""Lattices and diagrams as inline SVG, which scales freely and takes the page's text colour."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike, NDArray

from capvis.charts.style import BLUE, FOUNDER_COLOURS
from capvis.text.html import macros

TEXT_COLOUR = "currentColor"
Anchor = Literal["start", "middle", "end"]
Point = tuple[float, float]

_SHAPES = macros("charts/templates/shapes.svg")
# Smaller cells are drawn without gaps, which would blur them.
_MIN_CELL_WITH_GAP = 8


@dataclass(frozen=True)
class Drawing:
    """An SVG diagram and the text that goes around it."""

    title: str
    svg: Markup
    # One sentence on how to read the diagram.
    caption: str


def particle_colour(particle: int) -> str:
    """Return the colour of the particle with this index. The colours repeat after a few."""
    return FOUNDER_COLOURS[particle % len(FOUNDER_COLOURS)]


class Canvas:
    """A builder of one SVG picture, with coordinates measured from the top left.

    At the default width, text of the default size is still legible on a phone.
    """

    def __init__(self, width: int = 560, height: int = 340) -> None:
        self._width, self._height = width, height
        self._parts: list[Markup] = []

    def text(
        self,
        x: float,
        y: float,
        content: object,
        anchor: Anchor = "start",
        size: int = 20,
        bold: bool = False,
        colour: str = TEXT_COLOUR,
    ) -> None:
        """Write one line of text, centred vertically on `y`."""
        self._parts.append(_SHAPES.text(x, y + 0.35 * size, content, anchor, size, bold, colour))

    def box(
        self, x: float, y: float, width: float, height: float, colour: str, opacity: float = 1
    ) -> None:
        """Draw a filled rectangle whose top left corner is at (x, y)."""
        self._parts.append(_SHAPES.box(x, y, width, height, colour, opacity))

    def dot(self, x: float, y: float, radius: float) -> None:
        """Draw a black dot with a white outline, centred on (x, y)."""
        self._parts.append(_SHAPES.dot(x, y, radius))

    def line(
        self, *points: Point, colour: str = TEXT_COLOUR, width: float = 2, dash: str = "none"
    ) -> None:
        """Draw a line through the points. `dash` is an SVG dash array, such as "6 6"."""
        self._parts.append(_SHAPES.line(points, colour, width, dash))

    def segments(
        self, starts: ArrayLike, ends: ArrayLike, colour: str, width: float, opacity: float = 1
    ) -> None:
        """Draw a line from each start to its end. Both are arrays of (x, y) rows."""
        rows = np.hstack([starts, np.subtract(ends, starts)]).round(1).tolist()
        self._parts.append(_SHAPES.segments(map(tuple, rows), colour, width, opacity))

    def dots(self, centres: ArrayLike, colour: str, radius: float, opacity: float = 1) -> None:
        """Draw a plain dot at each (x, y) row of `centres`."""
        self.segments(centres, centres, colour, 2 * radius, opacity)

    def polygon(self, corners: ArrayLike, colour: str, opacity: float = 1) -> None:
        """Fill the polygon whose corners are the (x, y) rows of `corners`."""
        self._parts.append(_SHAPES.polygon(map(tuple, np.asarray(corners)), colour, opacity))

    def upright_text(self, x: float, y: float, content: object) -> None:
        """Write one line of text that reads upwards, centred on (x, y)."""
        self.text(0, 0, content, "middle")
        self._parts[-1:] = [_SHAPES.upright(self._parts[-1:], x, y)]

    def arrow(self, left: float, right: float, y: float) -> None:
        """Draw a horizontal arrow that points to the right."""
        self.line((left, y), (right, y))
        self.line((right - 9, y - 6), (right, y), (right - 9, y + 6))

    def image(self, x: float, y: float, width: float, height: float, url: str) -> None:
        """Draw a bitmap, stretched to fill the rectangle whose top left corner is at (x, y)."""
        self._parts.append(_SHAPES.image(x, y, width, height, url))

    def lattice(
        self, x: float, y: float, cells: NDArray, cell: float, colours: str | NDArray = BLUE
    ) -> None:
        """Draw a lattice, or a single column, as squares whose centres are `cell` apart.

        Its top left corner is at (x, y). The 0s are grey, and `colours` gives the colour of the 1s:
        one for the whole lattice, one for each column, or one for each cell.
        """
        ones = cells.reshape(len(cells), -1) != 0
        cell_colours = np.broadcast_to(colours, ones.shape)
        ones_by_colour = {
            colour: np.argwhere(ones & (cell_colours == colour)).tolist()
            for colour in np.unique(colours).tolist()
        }
        side = 0.9 if cell >= _MIN_CELL_WITH_GAP else 1
        self._parts.append(
            _SHAPES.lattice(x, y + cell / 2, cell, side, *ones.shape, ones_by_colour)
        )

    def crosses(
        self, x: float, y: float, marked: NDArray, cell: float, colour: str = "#fff"
    ) -> None:
        """Draw a cross on each marked cell of a lattice with the same `x`, `y` and `cell`."""
        self._parts.append(_SHAPES.crosses(x, y, cell, np.argwhere(marked).tolist(), colour))

    @contextmanager
    def frame(self) -> Iterator[None]:
        """Group what is drawn in the `with` block as one frame of a loop that the viewer plays."""
        start = len(self._parts)
        yield
        self._parts[start:] = [_SHAPES.frame(self._parts[start:])]

    def svg(self, label: str, css_width: str | None = None) -> Markup:
        """Return the picture as an SVG element, with `label` as its text for screen readers.

        Without `css_width`, the page's style sheet decides its size.
        """
        return _SHAPES.document(self._parts, self._width, self._height, label, css_width)

    def drawing(self, title: str, caption: str, description: str = "") -> Drawing:
        """Return the picture together with a title and a caption.

        Screen readers are also given `description`, since they skip the text inside a picture.
        """
        label = f"{title}. {caption} {description}".rstrip()
        return Drawing(title=title, svg=self.svg(label), caption=caption)


class Plot(Canvas):
    """A canvas with two labelled axes, for plots with too many marks to send as a chart."""

    _RIGHT, _TOP, _BOTTOM = 540, 12, 282

    def __init__(self, x_title: str, x_range: Point, y_title: str, y_range: Point) -> None:
        """Draw the axes. Each range is (lowest, highest), and x has ticks at integers only."""
        super().__init__()
        y_ticks = _ticks(*y_range)
        self._left = 42 + 11 * max(map(len, y_ticks.values()))
        self._x_range, self._y_range = x_range, y_range
        for y, label in y_ticks.items():
            ends = self.points(x_range, y)
            self.segments(ends[:1], ends[1:], TEXT_COLOUR, 1, 0.15)
            self.text(self._left - 8, ends[0, 1], label, "end")
        for x, label in _ticks(*x_range, min_step=1).items():
            self.text(self.points(x, 0)[0, 0], self._BOTTOM + 17, label, "middle")
        self.text((self._left + self._RIGHT) / 2, self._BOTTOM + 43, x_title, "middle")
        self.upright_text(11, (self._TOP + self._BOTTOM) / 2, y_title)

    def points(self, x: ArrayLike, y: ArrayLike) -> NDArray[np.float64]:
        """Return the (x, y) rows on the canvas of data values, which are clipped to the axes."""
        across = np.interp(np.asarray(x), self._x_range, (self._left, self._RIGHT))
        down = np.interp(np.asarray(y), self._y_range, (self._BOTTOM, self._TOP))
        return np.stack(np.broadcast_arrays(across, down), axis=-1).reshape(-1, 2)

    def curve(
        self, x: ArrayLike, y: ArrayLike, colour: str, width: float = 3, dash: str = "none"
    ) -> None:
        """Draw a line through data values."""
        self.line(*map(tuple, self.points(x, y).round(1)), colour=colour, width=width, dash=dash)

    def band(self, x: ArrayLike, low: ArrayLike, high: ArrayLike, colour: str) -> None:
        """Shade the area between two curves of data values."""
        self.polygon(np.vstack([self.points(x, low), self.points(x, high)[::-1]]), colour, 0.25)


def _ticks(low: float, high: float, min_step: float = 0) -> dict[float, str]:
    """Return the labels of up to six round values from `low` to `high`, by value."""
    rough = max((high - low) / 5.5, min_step)
    power = math.floor(math.log10(rough))
    step = next(lead * 10.0**power for lead in (1, 2, 5, 10) if lead * 10.0**power >= rough)
    decimals = max(0, -math.floor(math.log10(step) + 1e-9))
    values = (step * n for n in range(math.ceil(low / step), math.floor(high / step) + 1))
    return {value: f"{value:,.{decimals}f}".replace("-", "−") for value in values}
