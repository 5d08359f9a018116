"""Arithmetic and random numbers for sixteen particles at a time, and the compiler's settings."""
