"""Plan's predictions beside what its recommendations then do."""

import time

import numpy as np

import capvis
from capvis.methods import METHODS
from capvis.running.runs import compile_kernels

# One estimate knows its own error only to a sixth, so several are pooled.
REPEATS = 4
CASES = [
    (size, goal, method)
    for size, errors in [(10, (1e-9, 1e-5)), (60, (2e-8, 5e-6)), (200, (2e-8, 1e-5))]
    for method, stderr in zip((None, "adapted"), errors, strict=True)
    for goal in ({"stderr": stderr}, {"seconds": 2})
]


def main() -> None:
    """Print a Markdown table of each plan's observed error and time over its predictions."""
    for method in METHODS:
        compile_kernels(method)
    print("| M | asked | pilot | plan | error, observed / predicted | time, observed / predicted |")
    print("|---|---|---|---|---|---|")
    for size, goal, method in CASES:
        start = time.perf_counter()
        plan = capvis.plan(size, method=method, seed=0, **goal)
        pilot = time.perf_counter() - start
        given = {"runs": plan.runs, "method": plan.method}
        results = [
            capvis.estimate(size, plan.particles, plan.width, seed=seed, **given)
            for seed in range(1, REPEATS + 1)
        ]
        error = np.mean([result.stderr**2 for result in results]) ** 0.5 / plan.stderr
        seconds = np.mean([result.seconds for result in results]) / plan.seconds
        asked = ", ".join([*(f"{key}={value}" for key, value in goal.items()), method or "any"])
        chosen = f"{plan.method}, W = {plan.width}, N = {plan.particles:,}"
        chosen += " (warned)" * any(result.warnings for result in results)
        print(
            f"| {size} | {asked} | {pilot:.1f} s | {chosen} | {error:.2f} | {seconds:.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
