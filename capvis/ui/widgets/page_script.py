"""Mounts page.js, the script that every page runs in the browser."""

from pathlib import Path
from urllib.parse import urlencode

import streamlit as st

from capvis.ui.navigation import page_paths
from capvis.ui.state import PageState

_SCRIPT = Path(__file__).with_name("page.js").read_text(encoding="utf-8")


def mount_page_script(state: PageState) -> None:
    """Mount the script, and tell it the link with which to fill in a bare address."""
    address = None
    if state.replaces is not None:
        address = {
            "page": state.page,
            "pages": page_paths(),
            "query": urlencode(state.link),
            "replaces": urlencode(state.replaces),
        }
    # Registered at each use, since every server, and every test of a page, has its own registry.
    script = st.components.v2.component("capvis_page", js=_SCRIPT)
    with st.container(key="hidden-script"):
        script(key="page-script", data={"address": address})
