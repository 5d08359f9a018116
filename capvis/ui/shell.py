"""What surrounds every page: the style sheet, the menu, and the wait for the first compilation."""

from concurrent.futures import Future, wait
from pathlib import Path

import streamlit as st
from markupsafe import Markup

from capvis.parsing import SettingError
from capvis.ui.internals import Connection
from capvis.ui.navigation import show_menu
from capvis.ui.pages import channel, compare, explore, lessons, noisy, plan, step
from capvis.ui.widgets.markup import parts

_HERE = Path(__file__).parent
_LOGO = (_HERE / "logo.svg").read_text(encoding="utf-8")
_SHEETS = (path.read_text(encoding="utf-8") for path in sorted(_HERE.glob("styles/*.css")))
# On one line, since Streamlit goes through every line at each redraw.
STYLE_SHEET = str(parts.style(Markup(" ".join("".join(_SHEETS).split()))))
PAGES = {
    "explore": ("Explore", explore.show),
    "step": ("Step through", step.show),
    "lessons": ("Lessons", lessons.show),
    "channel": ("Channel", channel.show),
    "compare": ("Compare", compare.show),
    "plan": ("Plan", plan.show),
    "noisy": ("Noisy channel", noisy.show),
}


def show_app(compiled: Future[None]) -> None:
    """Draw the page that the visitor asked for, once `compiled` says that the kernels are ready."""
    st.set_page_config(page_icon=_LOGO, layout="wide")
    st.logo(_LOGO)
    st.html(STYLE_SHEET)
    Connection().disable_nagle()
    page = show_menu(PAGES)
    st.set_page_config(page_title=f"{page.title} · capvis")
    with st.container(key="hidden-timer"):
        _redraw_on_reconnecting()
    try:
        _wait_for_kernels(compiled)
    except SettingError as error:
        st.error(error.message)
        return
    page.run()


@st.fragment(run_every="1d")
def _redraw_on_reconnecting() -> None:
    """Give the page a timer, because only then does a browser ask for it again on reconnecting.

    After a restart or a long absence the server has forgotten the old page, whose buttons would
    then do nothing. The link brings its settings back.
    """


def _wait_for_kernels(compiled: Future[None]) -> None:
    """Wait for the compilation, with a message if that is slow. Raise its error, if any."""
    place = st.empty()
    if wait([compiled], timeout=1).not_done:
        with place.container():
            st.title("Compiling the sampler")
            st.write("This happens once, and takes about 10 seconds. Later starts are quick.")
            with st.spinner("Compiling for this processor", show_time=True):
                wait([compiled])
        place.empty()
    compiled.result()
