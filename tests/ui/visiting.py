"""Runs a page's script without a browser."""

import re
from html import unescape
from urllib.parse import parse_qsl

import numpy as np
from streamlit.testing.v1 import AppTest

from capvis.ui.state import PageState


def visit(page, link="", remembered=None):
    """Open a page at a link. `remembered` holds what the visitor set on other pages."""
    app = AppTest.from_function(_open_page, args=(page,), default_timeout=120)
    app.session_state["page-state"] = PageState(remembered=remembered or {})
    app.query_params.update(parse_qsl(link))
    return checked(app.run())


def _open_page(page):
    from capvis.ui.navigation import show_menu
    from capvis.ui.shell import PAGES

    # AppTest opens the menu's first page.
    show_menu({page: PAGES[page]} | PAGES).run()


def expanded(app, title):
    """Open an expander. AppTest does not send its state again, so call this before each run."""
    app.session_state[f"expander-{title}"] = True
    return app


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label == label)


def code_blocks(app):
    return list(map(unescape, re.findall("<code>(.*?)</code>", html(app), re.DOTALL)))


def checked(app):
    assert not app.exception, app.exception[0].stack_trace
    assert not {"nan", "NaN", "None", "inf"} & set(
        html(app).replace("<", " ").replace(">", " ").split()
    )
    return app


def html(app):
    return " ".join(element.proto.body for element in app.get("html")).replace("\xa0", " ")


def drawn_lattice(markup):
    """The cells of a picture from `charts.cells.lattice_picture`."""
    zeros, ones = (
        np.array(re.findall(r"M(\d+) (\d+)", path), int).reshape(-1, 2)
        for path in re.findall(r'<path d="([^"]*)"', markup)
    )
    cells = np.zeros(np.concatenate([zeros, ones]).max(axis=0)[::-1] + 1, np.uint8)
    cells[ones[:, 1], ones[:, 0]] = 1
    return cells
