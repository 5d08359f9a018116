"""Each named constraint's capacity by the default method and by SMC, with their CPU times.

    python -m benchmarks.capacities [--seeds 0] [--particles 200] [NAME ...]

With --seeds, SMC is repeated to count how often its interval holds the value from contraction.
"""

import time
from typing import Any

import click

import capvis
from capvis.constraints import NAMED
from capvis.running.runs import compile_kernels
from capvis.text import formatting


def timed(name: str, **options: Any) -> tuple[capvis.Capacity, float]:
    """Return a capacity, and the CPU time of all the threads that found it."""
    start = time.process_time()
    return capvis.capacity(name, seed=1, **options), time.process_time() - start


def figure(result: capvis.Capacity) -> str:
    """Return a result's value and error, and whether it warns."""
    text = formatting.to_precision(result.capacity, result.error)
    if result.error:
        text += f" ± {result.error:.0e}"
    return text + ", warns" * bool(result.warnings)


def coverage(name: str, truth: capvis.Capacity, seeds: int, particles: int) -> str:
    """Return how many of SMC's intervals hold the true value, of those that have no warning."""
    tries = [capvis.capacity(name, method="smc", particles=particles, seed=n) for n in range(seeds)]
    held = [
        abs(each.capacity - truth.capacity) <= each.error + truth.error
        for each in tries
        if not each.warnings
    ]
    return f"{sum(held)} of {len(held)}"


@click.command()
@click.argument("names", nargs=-1)
@click.option("--seeds", default=0, help="How many seeds try SMC's interval.")
@click.option("--particles", default=200, help="N for those seeds.")
def main(names: tuple[str, ...], seeds: int, particles: int) -> None:
    """Print a Markdown table with a row for each constraint."""
    compile_kernels("twisted")
    capvis.capacity("forbid:11")  # the first call imports libraries
    print("| constraint | default | by | CPU | SMC | CPU | ratio | SMC's intervals hold |")
    print("|---" * 8 + "|")
    for name in names or NAMED:
        (default, seconds), (sampled, smc_seconds) = timed(name), timed(name, method="smc")
        row = [name, figure(default), default.method, formatting.duration(seconds), figure(sampled)]
        row += [formatting.duration(smc_seconds), f"{seconds / smc_seconds:.2f}"]
        known = default.method == "contraction" and not default.warnings
        row.append(coverage(name, default, seeds, particles) if seeds and known else "")
        print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
