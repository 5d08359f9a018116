"""The widgets that display one slide of a lesson: its claim, pictures or players, and text."""

import streamlit as st
from markupsafe import Markup

from capvis.charts.drawing import Drawing
from capvis.course.lesson import Picture, Slide
from capvis.text.html import macros
from capvis.ui.widgets.player import show_player

_PARTS = macros("course/templates/slide.html")


def show_slide(slide: Slide, verdict: str) -> None:
    """Display a slide. `verdict` is trusted HTML that is shown beside the claim."""
    st.html(_PARTS.claim(slide.claim, Markup(verdict)))
    with st.container(key="lesson-evidence", horizontal=True, gap="medium"):
        if slide.recordings:
            show_player(f"lesson-player-{len(slide.recordings)}", *slide.recordings, keys=False)
        for picture in slide.pictures:
            show_picture(picture)
    st.markdown(slide.text.replace(" × 10", "&nbsp;×&nbsp;10"))


def show_picture(picture: Picture) -> None:
    """Display a chart or a drawing with its title, legend and caption."""
    legend = () if isinstance(picture, Drawing) else picture.legend
    with st.container(gap=None):
        _show_html_with_svg(_PARTS.picture_title(picture.title, legend))
        if isinstance(picture, Drawing):
            _show_html_with_svg(_PARTS.drawing(picture.svg))
        else:
            st.vega_lite_chart(picture.data, picture.spec, height="stretch", alt=picture.title)
        st.caption(picture.caption)


def _show_html_with_svg(html: str) -> None:
    """Display HTML through Markdown, because `st.html` would remove the SVG in it."""
    st.markdown(html, unsafe_allow_html=True)
