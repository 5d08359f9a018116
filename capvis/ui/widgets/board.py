"""A lattice that the student edits by hand. It is made of buttons, so it works by keyboard."""

from typing import Any

import numpy as np
import streamlit as st

from capvis.constraints import constraint_for
from capvis.engine.textbook import smc
from capvis.text import formatting

# The label and button type of a 0, a 1, and a 1 that touches another. lessons.css colours the last.
_BUTTON_STYLES: tuple[tuple[str, Any], ...] = (
    ("0", "secondary"),
    ("1", "primary"),
    ("✕", "tertiary"),
)


def show(size: tuple[int, int], seed: int) -> None:
    """Display the editable lattice, which starts as a random valid one, and say if it is valid."""
    if (name := f"cells-{size}") not in st.session_state:
        st.session_state[name] = smc(*size, 1, np.random.default_rng(seed))[1][0].astype(bool)
    cells = st.session_state[name]
    clashes = constraint_for("hard-square").clashes(cells)

    def flip(row: int, column: int) -> None:
        cells[row, column] ^= True

    with st.container(key="board", gap="xsmall"):
        for row in range(size[0]):
            with st.container(horizontal=True, wrap=False, gap="xxsmall"):
                for column in range(size[1]):
                    label, kind = _BUTTON_STYLES[
                        int(cells[row, column]) + int(clashes[row, column])
                    ]
                    st.button(
                        label,
                        f"cell-{row}-{column}",
                        on_click=flip,
                        args=(row, column),
                        type=kind,
                        width="stretch",
                    )
        ones = formatting.plural(int(cells.sum()), "cell")
        if clashes.any():
            st.caption(f"Not valid: the {int(clashes.sum())} cells marked ✕ are 1s that touch.")
        else:
            st.caption(f"Valid, with {ones} set to 1. Click a cell to flip it.")
