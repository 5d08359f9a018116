"""Checks what every lesson says, at each value of its control and over many seeds, and times it.

python -m benchmarks.lessons [SEEDS [LESSON ...]]
"""

import re
import sys
import time
from collections import Counter, defaultdict

import numpy as np
from scipy.stats import binom

import capvis
from capvis.course.lessons import LESSONS
from capvis.running.work import Work
from tests.course.claims import CLAIMS, Outcome, false_claims


def check(number: int, seeds: int) -> int:
    """Check one lesson's claims, print its CPU time, and return the number of failures."""
    lesson, failures, seconds = LESSONS[number - 1], defaultdict(list), []
    # The default comes first, as it does for a student, and so pays for what the others share.
    values = sorted(lesson.values, key=lambda value: value != lesson.default)
    for seed in range(seeds):
        for value in values:
            start = time.process_time()
            outcome = Outcome(lesson, value, lesson.experiment(value, seed, Work(1)))
            seconds.append(time.process_time() - start)
            for claim, figures in false_claims(number, outcome, timed=True):
                failures[claim.summary].append(f"{value}, seed {seed}: {figures}")
    slowest = np.median(np.reshape(seconds, (seeds, -1)), axis=0).max()
    checks, false = len(seconds) * len(CLAIMS[number]), sum(map(len, failures.values()))
    print(f"{number:2}. {lesson.title:28}{false} of {checks:,} checks fail; {slowest:.1f} s of CPU")
    for summary, cases in failures.items():
        print(f"      {summary} ({len(cases)})", *cases[:4], sep="\n        ", flush=True)
    return false


def check_finale(seeds: int) -> int:
    """Check the four steps that end the plan in docs/teaching.md, and count the failures."""
    truth, held, misses = capvis.reference(120).capacity, Counter(), 0
    for seed in range(seeds):
        few, enough, twisted = (
            capvis.estimate(120, particles, seed=seed, method=method, workers=1)
            for particles, method in ((20, "adapted"), (1000, "adapted"), (1000, "twisted"))
        )
        held["N = 20 is told to try hundreds"] += bool(re.search(r"N = \d{3} ", str(few.warnings)))
        held["N = 1,000 has no warning"] += not enough.warnings
        held["twisting is 100 times narrower"] += 100 * twisted.stderr < enough.stderr
        misses += not twisted.interval[0] <= truth <= twisted.interval[1]
    print("The finale", *(f"{step}: {n} of {seeds}" for step, n in held.items()), sep="\n      ")
    print(f"      the twisted interval misses: {misses} of {seeds}")
    return sum(seeds - n for n in held.values()) + (binom.sf(misses - 1, seeds, 0.05) < 1e-3)


if __name__ == "__main__":
    seeds, *numbers = map(int, sys.argv[1:] or [20])
    false = sum(check(number, seeds) for number in numbers or CLAIMS)
    if not numbers:
        false += check_finale(seeds)
    sys.exit(bool(false))
