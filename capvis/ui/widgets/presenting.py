"""The view for a projector: large type, no controls in the way, and a link for the class."""

from urllib.parse import urlencode

import segno
import streamlit as st

from capvis.parsing import Choice
from capvis.ui.addresses import shareable_url
from capvis.ui.state import note_interaction
from capvis.ui.widgets.controls import Control
from capvis.ui.widgets.form import Form
from capvis.ui.widgets.markup import show_copyable

_YES, _NO = ("1", "true", "yes", "on"), ("0", "false", "no", "off")


def _parse_present_flag(value: object) -> bool:
    """Return whether a link's value for `present` turns Present mode on."""
    return Choice("present", _YES + _NO)(str(value)) in _YES


PRESENT = Control("present", "present", "Present", False, _parse_present_flag, "switch")


def show_present_switch(form: Form) -> None:
    """Show the Present switch, and Share while it is on. Call it in a horizontal container.

    The style sheet enlarges the whole page wherever it finds the key "presenting".
    """
    if form["present"]:
        with st.popover("Share", key="presenting", on_change=note_interaction) as share:
            if share.open:
                _show_shared_link(form)
    form.draw("present")


def _show_shared_link(form: Form) -> None:
    """Show the page's link and its QR code, at an address that other machines can reach."""
    address = shareable_url(st.context.url or "")
    if address is None:
        st.write(
            "Only this machine can reach the app. For a link that students can open, start it:"
        )
        show_copyable("capvis app --host 0.0.0.0")
        return
    link = f"{address}?{urlencode(form.link_with(present=False))}"
    with st.container(key="share", horizontal_alignment="center"):
        code = segno.make(link, error="l", micro=False)
        st.image(code.png_data_uri(scale=8, light="white"), alt="A QR code of the link below")
        show_copyable(link)
