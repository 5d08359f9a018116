"""How much work and memory a study may ask for."""

from capvis import wording
from capvis.constraints import CONSTRAINTS
from capvis.engine.kernels import words_for
from capvis.engine.lanes import LANES, padded
from capvis.engine.trellis import trellis_for
from capvis.engine.twist import twist_trellis
from capvis.parsing import SettingError
from capvis.settings import Settings

# In cells drawn: rows × columns × particles × runs. Hours for the fastest kernel.
MAX_WORK = 2 * 10**13
MAX_BYTES = 4 * 10**9
MAX_TRACE_BYTES = 10**9


def work_in(settings: Settings) -> int:
    return settings.cells * settings.particles * settings.runs


def bytes_per_run(settings: Settings) -> int:
    """It does not depend on the number of columns."""
    if settings.method == "twisted":
        trellis = twist_trellis(settings)
    else:
        trellis = trellis_for(settings.constraint, settings.strip_width)
    messages = (settings.rows + 2) * (len(trellis.degree) + 1) * LANES
    fronts = 2 * CONSTRAINTS[settings.constraint].column_reach * words_for(settings.rows)
    particles = 0 if settings.method == "tree" else padded(settings.particles) * (fronts + 6)
    return 8 * (messages + particles)


def runs_at_once(settings: Settings, workers: int) -> int:
    return max(1, min(workers, settings.runs, MAX_BYTES // bytes_per_run(settings)))


def trace_bytes(settings: Settings) -> int:
    strips = 8 * settings.strip_width * words_for(settings.rows)
    return settings.steps * settings.particles * (strips + 13)


def check_work(work: int, factors: str) -> None:
    if work > MAX_WORK:
        raise SettingError(
            f"{factors} is {wording.rough(work)}, past the work limit of "
            f"{wording.rough(MAX_WORK)}. Lower one of them."
        )


def check_memory(needed: int, limit: int, settings: Settings, what: str) -> None:
    if needed > limit:
        most = wording.rough(0.95 * settings.particles * limit / needed)
        raise SettingError(
            f"particles (N) must be at most about {most} for {what} of this size: "
            f"{settings.particles:,} would need {wording.memory(needed)}, and the memory limit is "
            f"{wording.memory(limit)}."
        )


def check_limits(settings: Settings) -> None:
    check_memory(bytes_per_run(settings), MAX_BYTES, settings, "a run")
    check_work(work_in(settings), "cells (size) × particles (N) × runs")
