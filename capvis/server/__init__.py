"""Launching the app, and the work that a server does once, when it starts."""
