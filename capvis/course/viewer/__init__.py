"""The slide viewer that the app, the exported site and the printed handout all use.

A lesson is rendered to HTML once, and a script turns its slides in the browser. script/viewer.js
describes how a page hosts the viewer, and how another script can extend it.
"""
