"""The scripts that `capvis app` gives to Streamlit, and their configuration.

They have a folder to themselves, because Streamlit makes a script's folder importable.
"""
