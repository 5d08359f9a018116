"""The limits on the work and the memory that a study may ask for."""

from capvis.engine.genealogy import MAX_BYTES as MAX_GENEALOGY_BYTES
from capvis.engine.scratch import words_for
from capvis.parsing import SettingError
from capvis.running.costs import cost_of, modelling_bytes
from capvis.settings import Settings
from capvis.text import formatting

# In cells drawn: rows × columns × particles × runs. The fastest kernel needs hours for it.
MAX_WORK = 2 * 10**13
MAX_BYTES = 4 * 10**9
MAX_TRACE_BYTES = 10**9
# Parallel runs may take this much of a job's memory. The rest is for the model and the results.
_RUNS_SHARE = 0.7


def cells_sampled(settings: Settings) -> int:
    """Return the number of cells that all the runs draw, which is the unit of progress."""
    return settings.cells * settings.particles * settings.runs


def runs_at_once(settings: Settings, workers: int, memory: int = MAX_BYTES) -> int:
    """Return how many runs to perform in parallel: at least one, and no more than fit in memory."""
    fit = int(_RUNS_SHARE * memory) // cost_of(settings).bytes()
    return max(1, min(workers, settings.runs, fit))


def outputs_at_once(sampling: Settings, drawing: Settings, workers: int, memory: int) -> int:
    """Return how many outputs of the noisy channel to work on in parallel, as `runs_at_once` does.

    `drawing` has the settings of the runs that draw their inputs.
    """
    genealogy = min(trace_bytes(drawing), MAX_GENEALOGY_BYTES)
    each = cost_of(sampling).bytes() + modelling_bytes(sampling) + genealogy
    return max(1, min(workers, sampling.runs, int(_RUNS_SHARE * memory) // each))


def trace_bytes(settings: Settings) -> int:
    """Return the size of one run's whole history."""
    strips = 8 * settings.strip_width * words_for(settings.rows)
    return settings.steps * settings.particles * (strips + 13)


def check_work(work: int, factors: str) -> None:
    """Raise `SettingError` if `work` is past the limit. `factors` names what it multiplies."""
    if work > MAX_WORK:
        raise SettingError(
            f"{factors} is {formatting.rounded(work)}, past the work limit of "
            f"{formatting.rounded(MAX_WORK)}. Lower one of them."
        )


def check_memory(needed: int, limit: int, settings: Settings, what: str) -> None:
    """Raise `SettingError`, naming the largest N that fits, if `needed` is past the limit."""
    if needed > limit:
        most = formatting.rounded(0.95 * settings.particles * limit / needed)
        raise SettingError(
            f"particles (N) must be at most about {most} for {what} of this size: "
            f"{settings.particles:,} would need {formatting.memory(needed)}, and the memory limit "
            f"is {formatting.memory(limit)}."
        )


def check_limits(settings: Settings) -> None:
    """Raise `SettingError` if one run needs too much memory, or all the runs too much work."""
    check_memory(cost_of(settings).bytes(), MAX_BYTES, settings, "a run")
    check_work(cells_sampled(settings), "cells (size) × particles (N) × runs")
