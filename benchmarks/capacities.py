"""Each named constraint's capacity, and how often its interval holds over many seeds.

    python -m benchmarks.capacities [--seeds 20] [--particles 200] [NAME ...]

The check is tensor contraction, which shares no code with the samplers.
"""

import math
import time

import click

import capvis
from capvis.constraints import NAMED, constraint_for
from capvis.text import formatting
from capvis.truth import contraction

SHORT, LONG = 54, 60
BONDS = (16, 24)
MAX_SECONDS = 60
# The rounding error of the contraction, which takes differences of large logarithms.
ROUNDING = 1e-11


def by_contraction(name: str) -> tuple[float, float] | None:
    """Return the capacity and the gap between two bond dimensions; None if slow or unconverged."""
    patterns = constraint_for(name).patterns
    if contraction.effort(patterns, (SHORT + LONG) * LONG, BONDS[-1]) > MAX_SECONDS:
        return None
    values = []
    for bond in BONDS:
        low, high = (contraction.log_counts(patterns, 1.0, m, LONG, bond) for m in (SHORT, LONG))
        gain = (high - low)[LONG - 1] - (high - low)[SHORT - 1]
        values.append(float(gain) / (LONG - SHORT) ** 2 / math.log(2))
    gap = abs(values[1] - values[0])
    return (values[1], gap) if gap < 1e-4 else None


@click.command()
@click.argument("names", nargs=-1)
@click.option("--seeds", default=20, help="How many seeds try the interval.")
@click.option("--particles", default=200, help="N for those seeds.")
def main(names: tuple[str, ...], seeds: int, particles: int) -> None:
    """Print a Markdown table of each constraint's capacity and its interval's coverage."""
    print("| constraint | capacity | CPU | warns | contraction | seeds: warned | held | missed |")
    print("|---" * 8 + "|")
    for name in names or NAMED:
        start = time.process_time()
        result = capvis.capacity(name, seed=1)
        row = [name, formatting.plus_minus(result.capacity, result.error)]
        row += [formatting.duration(time.process_time() - start), " ".join(result.warnings)]
        if check := by_contraction(name):
            truth, gap = check
            tries = [capvis.capacity(name, particles=particles, seed=n) for n in range(seeds)]
            trusted = [each for each in tries if not each.warnings]
            held = [abs(each.capacity - truth) <= each.error + ROUNDING for each in trusted]
            row.append(formatting.plus_minus(truth, max(gap, ROUNDING)))
            row += map(str, (seeds - len(held), sum(held), len(held) - sum(held)))
        print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
