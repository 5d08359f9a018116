"""Lattices and diagrams as inline SVG, which scales freely and takes the page's text colour."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Literal

import numpy as np
from markupsafe import Markup
from numpy.typing import NDArray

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
        centre = x + side * cell / 2, y + cell / 2
        self._parts.append(_SHAPES.lattice(*centre, cell, side, *ones.shape, ones_by_colour))

    def crosses(
        self, x: float, y: float, marked: NDArray, cell: float, colour: str = "#fff"
    ) -> None:
        """Draw a cross on each marked cell of a lattice with the same `x`, `y` and `cell`."""
        self._parts.append(_SHAPES.crosses(x, y, cell, np.argwhere(marked).tolist(), colour))

    @contextmanager
    def frame(self, number: int) -> Iterator[None]:
        """Group what is drawn in the `with` block as one frame of a CSS animation."""
        start = len(self._parts)
        yield
        self._parts[start:] = [_SHAPES.frame(self._parts[start:], number)]

    def svg(self, label: str, css_width: str | None = None) -> Markup:
        """Return the picture as an SVG element, with `label` as its text for screen readers.

        Without `css_width`, the page's style sheet decides its size.
        """
        return _SHAPES.document(self._parts, self._width, self._height, label, css_width)

    def drawing(self, title: str, caption: str) -> Drawing:
        """Return the picture together with a title and a caption."""
        return Drawing(title=title, svg=self.svg(f"{title}. {caption}"), caption=caption)
