"""The script for `streamlit run app.py`."""

from capvis.server.startup import start_up
from capvis.ui.shell import show_app

show_app(start_up())
