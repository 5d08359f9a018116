"""Links to other pages that only a script activates.

Unlike `st.switch_page`, a page link adds exactly one entry to the browser's history.
"""

import streamlit as st

from capvis.ui.links import Link
from capvis.ui.navigation import show_page_link


def show_hidden_links(links: dict[str, tuple[str, Link]]) -> None:
    """Place each (path, link) where a script finds it with the selector `.st-key-link-NAME a`."""
    with st.container(key="hidden-links"):
        for name, (path, link) in links.items():
            with st.container(key=f"link-{name}"):
                show_page_link(name, path, link)
