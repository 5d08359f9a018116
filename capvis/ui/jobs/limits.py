"""The limits on one background job."""

import os

from capvis.parsing import Real

MAX_JOB_BYTES = 400 * 10**6
DEFAULT_MAX_SECONDS = 600
MAX_SECONDS_VARIABLE = "CAPVIS_MAX_SECONDS"


def max_seconds() -> float:
    """Return the longest time for which a job may run, which `--max-seconds` sets."""
    given = os.environ.get(MAX_SECONDS_VARIABLE, DEFAULT_MAX_SECONDS)
    return Real("max-seconds", 1, 1e6)(given)
