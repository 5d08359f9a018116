"""Checks what every lesson says, at each value of its control and over many seeds, and times it.

python -m benchmarks.lessons [SEEDS [LESSON ...]]
"""

import sys
import time
from collections import defaultdict

import numpy as np

from capvis.course.lessons import COURSE, finale
from capvis.running.work import Work
from capvis.studies.estimate import run_estimate
from tests.course.claims import CLAIMS, Outcome, false_claims, plausible_count


def check(key: str, seeds: int) -> int:
    """Check one lesson's claims, print its CPU time, and return the number of failures."""
    lesson, failures, seconds = COURSE[key], defaultdict(list), []
    # The default comes first, as it does for a student, and so pays for what the others share.
    values = sorted(lesson.values, key=lambda value: value != lesson.default)
    for seed in range(seeds):
        for value in values:
            start = time.process_time()
            outcome = Outcome(lesson, value, lesson.experiment(value, seed, Work(1)))
            seconds.append(time.process_time() - start)
            for claim, figures in false_claims(key, outcome, timed=True):
                failures[claim.summary].append(f"{value}, seed {seed}: {figures}")
    by_value = np.median(np.reshape(seconds, (seeds, -1)), axis=0)
    checks, false = len(seconds) * len(CLAIMS[key]), sum(map(len, failures.values()))
    print(
        f"{key:>6}. {lesson.title:35}{false} of {checks:,} checks fail; CPU {by_value.max():.2f} s "
        f"at the slowest value, {by_value.sum():.2f} s for all",
        flush=True,
    )
    for summary, cases in failures.items():
        print(f"        {summary} ({len(cases)})", *cases[:4], sep="\n          ", flush=True)
    return false


def check_student_intervals(students: int) -> int:
    """Print how often a student's interval in the finale holds the truth, and count failures."""
    truth, false = finale.true_capacity(), 0
    for value in finale.LESSON.values:
        start = time.process_time()
        estimates = [
            run_estimate(finale.student_settings(value, seed), Work(1)) for seed in range(students)
        ]
        milliseconds = 1000 * (time.process_time() - start) / students
        low, high = np.array([each.interval for each in estimates]).T
        held = int(np.sum((low <= truth) & (truth <= high)))
        warned = sum(bool(each.warnings) for each in estimates)
        print(
            f"        N = {value}: {held / students:.1%} of {students:,} intervals hold the truth; "
            f"{warned} warnings; {milliseconds:.1f} ms each"
        )
        false += warned + (not plausible_count(held, students, 0.95))
    return false


if __name__ == "__main__":
    seeds, keys = int(sys.argv[1]) if sys.argv[1:] else 20, sys.argv[2:] or list(COURSE)
    false = sum(check(key, seeds) for key in keys)
    if "finale" in keys:
        false += check_student_intervals(100 * seeds)
    sys.exit(bool(false))
