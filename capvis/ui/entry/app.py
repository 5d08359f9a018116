"""What the `capvis` command has Streamlit run.

It has a folder to itself, because Streamlit makes that folder importable and looks in it for pages.
"""

from capvis.ui.shell import main

main()
