"""The entry for `streamlit run app.py`."""

from capvis.ui.shell import main

main()
