"""How often an interval misses the exact capacity with no warning, under any constraint.

The limits in diagnostics/variance.py were chosen on other sets than these.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import groupby, islice

import numpy as np

from capvis.constraints import NAMED
from capvis.methods import SMC_METHODS
from capvis.settings import Lattice, Settings
from tools.interval_coverage import Coverage, measure_coverage
from tools.random_constraints import random_channels

SETS = 100
PARTICLES = (10, 100, 1000)
INTERVALS = 100
# Among so many cases some miss often by chance, so those are measured again with more seeds.
RETEST_ABOVE, RETEST_INTERVALS = 0.07, 1000


def measure(lattice: Lattice, method: str) -> Iterator[Coverage]:
    """Yield the coverage of one method on one lattice at each N."""
    for particles in PARTICLES:
        settings = Settings(**vars(lattice), particles=particles, method=method)
        found = measure_coverage(settings, INTERVALS)
        if found.missed_unwarned >= RETEST_ABOVE:
            found = measure_coverage(replace(settings, seed=INTERVALS), RETEST_INTERVALS)
        yield found


def named_channels() -> list[Lattice]:
    """Return a wide and a tall lattice for each named constraint."""
    names = [name for name, rule in NAMED.items() if rule.patterns]
    return [Lattice(size, name) for name in names for size in ((6, 24), (36, 6))]


def held_out_channels() -> list[Lattice]:
    """Return random constraints that were not used to choose the limits."""
    return list(islice(random_channels(seed=2), SETS))


def report(coverages: Iterable[Coverage]) -> None:
    """Print a Markdown table of coverage by method and N."""

    def kind(each: Coverage) -> tuple[str, int]:
        return each.settings.method, each.settings.particles

    print("| method | N | miss | miss unwarned | in the worst case | warn | good runs that warn |")
    print("|---|---|---|---|---|---|---|")
    for (method, particles), group in groupby(sorted(coverages, key=kind), kind):
        cases = list(group)
        warned, missed, missed_unwarned = np.array([case[1:4] for case in cases]).T
        good = warned[[case.good for case in cases]]
        needless = f"{good.mean():.0%} of {len(good)} cases" if len(good) else ""
        print(
            f"| {method} | {particles:,} | {missed.mean():.1%} | {missed_unwarned.mean():.1%} "
            f"| {missed_unwarned.max():.1%} | {warned.mean():.0%} | {needless} |"
        )


def main() -> None:
    """Print the table for the named constraints and for the random ones."""
    for title, lattices in ("Named", named_channels()), ("Random", held_out_channels()):
        print(f"\n{title} constraints, on {len(lattices)} lattices:\n", flush=True)
        report(found for each in lattices for m in SMC_METHODS for found in measure(each, m))


if __name__ == "__main__":
    main()
