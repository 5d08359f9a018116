"""Brute force, and the statistics that several tests share."""

import asyncio
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

import numpy as np
from scipy import stats

from capvis.settings import CapacitySettings
from capvis.studies.capacity import Capacity

ROOT = Path(__file__).parent.parent
CAPVIS = [sys.executable, "-m", "capvis"]

# Written out from the definitions, and not read from the product's table of offsets.
TOUCH = {
    "hard-square": lambda down, right: abs(down) + abs(right) == 1,
    "hard-hexagon": lambda down, right: abs(down) + abs(right) == 1 or down == right in (1, -1),
    "kings": lambda down, right: max(abs(down), abs(right)) == 1,
    "rwim": lambda down, right: abs(right) == 1 and abs(down) <= 1,
    "rll-2": lambda down, right: down * right == 0 and 0 < abs(down + right) <= 2,
    "rll-3": lambda down, right: down * right == 0 and 0 < abs(down + right) <= 3,
}


@cache
def lattices_without(size, patterns):
    """Return every lattice that contains none of these patterns, each written like "1./01"."""
    rows, columns = size
    found = np.zeros((1, *size), np.uint8)
    for cell in np.ndindex(size):
        ones = found.copy()
        ones[:, cell[0], cell[1]] = 1
        found = np.concatenate([found, ones])
        for pattern in patterns:
            given = [
                (row, column, int(sign))
                for row, signs in enumerate(pattern.split("/"))
                for column, sign in enumerate(signs)
                if sign != "."
            ]
            # The one occurrence that this cell completes.
            down, right = cell[0] - given[-1][0], cell[1] - given[-1][1]
            moved = [(row + down, column + right, bit) for row, column, bit in given]
            if all(0 <= row < rows and 0 <= column < columns for row, column, _ in moved):
                found = found[np.any([found[:, r, c] != bit for r, c, bit in moved], axis=0)]
    return found


@cache
def all_lattices(size, constraint="hard-square"):
    """Return every valid lattice, in an array of shape (count, rows, columns)."""
    found = np.zeros((1, *size), np.uint8)
    for row, column in np.ndindex(size):
        near = [cell for cell in np.ndindex(size) if _touch(constraint, cell, (row, column))]
        free = found[~sum((found[:, r, c] for r, c in near), np.zeros(len(found))).astype(bool)]
        free[:, row, column] = 1
        found = np.concatenate([found, free])
    return found


def _touch(constraint, first, second):
    return TOUCH[constraint](first[0] - second[0], first[1] - second[1])


def is_valid(lattice, constraint="hard-square"):
    """Return whether no two 1s of the lattice touch, as the constraint defines touching."""
    ones = {tuple(cell) for cell in np.argwhere(lattice).tolist()}
    steps = [(d, r) for d in range(-3, 4) for r in range(-3, 4) if TOUCH[constraint](d, r)]
    return not any((row + d, column + r) in ones for row, column in ones for d, r in steps)


def assert_mean(values, expected, standard_errors=4.5):
    """Assert that the mean is as expected. At 4.5 standard errors, one check in 150,000 fails."""
    values = np.asarray(values, float)
    slack = standard_errors * values.std(axis=0, ddof=1) / np.sqrt(len(values))
    np.testing.assert_array_less(np.abs(values.mean(axis=0) - expected), slack + 1e-11)


def assert_distributed(samples, lattices, weights=None):
    """Assert by a chi-square test that independent samples follow the lattices' weights."""
    places = {lattice.tobytes(): place for place, lattice in enumerate(lattices)}
    counts = np.bincount([places[each.tobytes()] for each in samples], minlength=len(lattices))
    expected = None if weights is None else weights / weights.sum() * len(samples)
    assert stats.chisquare(counts, expected).pvalue > 1e-5


def run_command(*words, **options):
    """Run the `capvis` command in a new process, and return the completed process."""
    return subprocess.run(
        [*CAPVIS, *map(str, words)], capture_output=True, encoding="utf-8", timeout=120, **options
    )


def capacity_of(method, value, error, warns):
    """A final result of `capvis.capacity`, made up."""
    interval = None if error is None else (value - error, value + error)
    warnings = (f"A warning from {method}.",) * warns
    return Capacity(CapacitySettings(), value, error, interval, (), 0.0, warnings, method, True)


def run_async(coroutine):
    """Run a coroutine on a thread of its own, since Playwright may have this one's event loop."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(asyncio.run, coroutine).result()
