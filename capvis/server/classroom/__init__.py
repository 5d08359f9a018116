"""A class whose students vote and run SMC from their phones.

It is served by plain HTTP routes beside Streamlit's, so it does not depend on anyone's session. All
its state is in memory, and is touched only from the server's event loop, so it needs no locks.
"""
