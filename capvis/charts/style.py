"""Colours that suit light and dark pages and colour-blind readers (after Okabe and Ito).

No picture depends on the page's theme, which Streamlit may not know until after the first draw.
"""

from capvis.methods import METHODS

METHOD_COLOURS = {name: method.colour for name, method in METHODS.items()}
# Each method has one colour, so variants of a method are distinguished by their dashes.
DASHES = ((1, 0), (7, 3), (2, 2), (9, 3, 2, 3), (14, 4), (1, 5), (4, 7), (9, 2, 2, 2, 2, 2))
TRUTH = "#868b94"
MARK = "#e0600f"
# The first and second colours of a picture that does not compare methods.
BLUE, ORANGE = METHOD_COLOURS["adapted"], MARK
EMPTY_CELL = "rgba(134,139,148,0.16)"
DEAD_LINE = "rgba(134,139,148,0.45)"
FONT_SIZE = 14

# A founder passes its colour on to all its descendants. The first are the easiest to tell apart.
FOUNDER_COLOURS = (
    "#2a7fd4",
    "#e69f00",
    "#009e73",
    "#cc79a7",
    "#e0600f",
    "#56b4e9",
    "#8e6bd8",
    "#a8a000",
)
