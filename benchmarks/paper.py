"""Measures each of the paper's claims, for docs/paper.md."""

import numpy as np

import capvis
from capvis.charts.comparison import sampler_name
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.studies.race import leads, race
from capvis.text import formatting


def errors(size: int, particles: int, runs: int) -> np.ndarray:
    """Return each run's error in the capacity of a square lattice."""
    log2_z = capvis.estimate(size, particles, runs=runs, seed=particles).log2_z
    return log2_z / size**2 - capvis.reference(size).capacity


def main() -> None:
    """Print the measurement for each claim."""
    result = capvis.estimate(10, 20_000, seed=1)
    print("C_10:", formatting.plus_minus(result.capacity, result.stderr))
    counts = [100, 300, 1000, 3000, 10_000]
    slope = np.polyfit(
        np.log(counts), [np.log(np.mean(errors(10, n, 2000) ** 2)) for n in counts], 1
    )
    print(f"Mean squared error against N at M = 10: slope {slope[0]:.2f}")
    for size, particles, runs in (10, 100, 20_000), (60, 100, 4000), (60, 1000, 4000):
        found = errors(size, particles, runs)
        share = found.mean() ** 2 / np.mean(found**2)
        print(
            f"M = {size}, N = {particles:,}: squared bias is {share:.1%} of the mean squared error"
        )
    # The comparisons at M = 60 are in benchmarks/speed.py.
    samplers = tuple(Settings((10, 10), runs=100, seed=1, method=m) for m in ("adapted", "tree"))
    *_, last = race(samplers, 20, Work())
    for lead in leads(last):
        print(
            f"M = 10: {sampler_name(lead.winner)} beats {sampler_name(lead.other)} "
            f"{formatting.rounded(lead.ratio)} times, at up to {formatting.duration(lead.seconds)}"
        )


if __name__ == "__main__":
    main()
