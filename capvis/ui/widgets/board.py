"""A lattice of buttons, to build by hand. Buttons, unlike a chart's cells, work by keyboard."""

from typing import Any

import numpy as np
import streamlit as st

from capvis.constraints import constraint_for
from capvis.engine.textbook import smc
from capvis.text import formatting

# A 0, a 1 and a clash. lessons.css gives the last its colour.
_LOOKS: tuple[tuple[str, Any], ...] = (("0", "secondary"), ("1", "primary"), ("✕", "tertiary"))


def show(size: tuple[int, int], seed: int) -> None:
    """It starts as a valid lattice, drawn at random."""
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
                    label, kind = _LOOKS[int(cells[row, column]) + int(clashes[row, column])]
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
