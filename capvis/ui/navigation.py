"""The app's menu, and links from one page to another."""

from collections.abc import Callable

import streamlit as st

from capvis.ui.links import Link


def show_menu(pages: dict[str, tuple[str, Callable[[], None]]]) -> st.Page:
    """Show the menu, and return the page to run.

    `pages` maps each path to a title and the function that draws it. The first is at the root.
    """
    first = next(iter(pages))
    st.session_state["pages"] = made = {
        path: st.Page(show, title=title, url_path=path, default=path == first)
        for path, (title, show) in pages.items()
    }
    return st.navigation(list(made.values()), position="top")


def page_paths() -> list[str]:
    """Return the paths of the menu's pages, in order."""
    return list(st.session_state["pages"])


def show_page_link(label: str, path: str, link: Link) -> None:
    """Show a link to another page. It keeps the session, the base path and any embed options."""
    st.page_link(st.session_state["pages"][path], label=label, query_params=link)


def switch_page(path: str, link: Link) -> None:
    """End this redraw, and open another page."""
    st.switch_page(st.session_state["pages"][path], query_params=link)
