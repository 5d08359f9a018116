"""How often contraction is confidently wrong, on random constraints.

    python -m benchmarks.random_capacities [--constraints 400] [--seed 0]

A result misses if it has no warning, and yet disagrees with either of two checks. Neither shares
any code with contraction.

1. The growth rates of exact strips. A strip of m rows gains g(m) bits with each column. The
   capacity is at most g(m) / m, and g(m) - g(m - p) tends to p times the capacity.
2. SMC, if the strips give fewer than five decimals and SMC has no warning of its own.
"""

import math
import time
from collections import Counter
from collections.abc import Iterator

import click
import numpy as np

import capvis
from capvis.constraints import Constraint, constraint_of
from capvis.constraints.patterns import Pattern, pattern_of, transposed
from capvis.diagnostics.diagnosis import diagnoses_of
from capvis.running.work import Work
from capvis.studies.capacity import Capacity
from capvis.studies.capacity_by_contraction import contract_capacity
from capvis.studies.capacity_methods import disagreement
from capvis.truth.transfer import build_transfer

BOXES = ((2, 2), (2, 3), (2, 3), (3, 3), (1, 4))
FUGACITIES = (1.0, 1.0, 1.0, 0.3, 3.0)
MAX_ROWS, MAX_STATES, COLUMNS = 16, 10_000, 180
PARTICLES = 200


def random_constraints(rng: np.random.Generator) -> Iterator[Constraint]:
    """Yield distinct sets of one to four small patterns, half of them with their transposes."""
    seen = set()
    while True:
        rows, columns = BOXES[rng.integers(len(BOXES))]
        patterns = []
        for _ in range(rng.choice([1, 2, 2, 3, 4])):
            places = rng.permutation(rows * columns)[: rng.choice([2, 3, 3, 4, 4, 5])].tolist()
            cells = [(*divmod(place, columns), int(rng.integers(2))) for place in places]
            patterns.append(pattern_of(cells))
        if rows == 1 or rng.random() < 0.5:
            patterns += list(map(transposed, patterns))
        if (rule := constraint_of(patterns)).name not in seen:
            seen.add(rule.name)
            yield rule


def by_strips(patterns: tuple[Pattern, ...], fugacity: float) -> tuple[float, float, float]:
    """Return the capacity from strips, its error and an upper bound. Too few give an error of ∞."""
    growth, drift = [0.0], 0.0
    for rows in range(1, MAX_ROWS + 1):
        if (matrix := build_transfer(patterns, rows, MAX_STATES)) is None:
            break
        log2_z = matrix.log_counts(COLUMNS, fugacity) / math.log(2)
        if log2_z[-1] == -math.inf:
            return -math.inf, 0.0, -math.inf
        # Sixty columns hold a whole number of any period up to 6.
        earlier, later = np.diff(log2_z[59::60]) / 60
        growth.append(float(later))
        drift = abs(later - earlier)
    estimates = [(math.inf, 0.0)]
    for period in (1, 2, 3, 4):
        if len(growth) > period + 4:
            steps = (np.array(growth[period:]) - growth[:-period]) / period
            error = 3 * (np.ptp(steps[-3:]) + drift) + 1e-12
            estimates.append((float(error), float(steps[-1])))
    error, value = min(estimates)
    return value, error, (growth[-1] + 3 * drift) / (len(growth) - 1) + 1e-12


def check(result: Capacity, rule: Constraint) -> tuple[float, list[str]]:
    """Return the error of the most precise check on a result, and a line for each that it fails."""
    assert result.capacity is not None and result.error is not None
    fugacity, failures = result.settings.fugacity, []
    value, error, bound = by_strips(rule.patterns, fugacity)
    if (
        abs(result.capacity - value) > result.error + error
        or result.capacity - result.error > bound
    ):
        failures.append(f"strips give {value} ± {error:.1e}, and at most {bound}")
    if error > 1e-5:
        sampled = capvis.capacity(
            rule.name, method="smc", particles=PARTICLES, seed=1, fugacity=fugacity, workers=1
        )
        if sampled.error is not None and not sampled.warnings:
            error = min(error, 2 * sampled.error)
            if disagreement(result, sampled):
                failures.append(f"SMC gives {sampled.capacity} ± {sampled.error:.1e}")
    return error, failures


@click.command()
@click.option("--constraints", default=400, help="How many random constraints to try.")
@click.option("--seed", default=0, help="The seed that draws them.")
def main(constraints: int, seed: int) -> None:
    """Print a line for each constraint, and then the numbers with each outcome."""
    outcomes = Counter({"no warning, but missed": 0})
    start, rng = time.process_time(), np.random.default_rng(seed)
    for _, rule in zip(range(constraints), random_constraints(rng), strict=False):
        fugacity = float(rng.choice(FUGACITIES))
        *_, result = contract_capacity(rule.name, fugacity, Work(1))
        if result.warnings:
            found = [f"warns: {type(diagnoses_of(result)[-1].cause).__name__}"]
            note = found[0]
        else:
            error, failures = check(result, rule)
            found = ["no warning"] + ["no warning, but missed"] * bool(failures)
            found += [f"no warning, checked to 1e-{n}" for n in (2, 4, 6, 9) if error <= 10**-n]
            note = "MISS: " + "; ".join(failures) if failures else f"checked to {error:.1e}"
        outcomes.update(found)
        print(
            f"{rule.name} at {fugacity:g}: {result.capacity} ± {result.error}, {note}", flush=True
        )
    for outcome, count in sorted(outcomes.items()):
        print(f"{count:4} {outcome}")
    print(f"{time.process_time() - start:.0f} s of CPU")


if __name__ == "__main__":
    main()
