"""Measurements, run by hand through the Makefile. docs/performance.md holds the figures."""
