"""The script that Streamlit runs for each redraw of a page."""

from capvis.server.startup import start_up
from capvis.ui.shell import show_app

show_app(start_up())
