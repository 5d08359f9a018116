"""Grids of runs, kept in a file that survives a crash."""
