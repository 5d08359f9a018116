"""The player: recordings of runs, and the script that animates them in a browser.

The engine computes every number and every draw. The script only shows them.
"""
