"""Records one run of SMC with its whole history."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from capvis.diagnostics.rules import diagnose_extinction
from capvis.engine.genealogy import Genealogy
from capvis.engine.signals import Signals
from capvis.engine.simd.streams import Purpose, stream
from capvis.engine.smc import ParticleSampler
from capvis.methods import SMC_METHODS
from capvis.parsing import SettingError
from capvis.running.limits import MAX_TRACE_BYTES, check_limits, check_memory, trace_bytes
from capvis.running.runs import TimedRun, prepare
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.studies.estimate import add_settings_rows, outcome_of, read_only
from capvis.text import formatting
from capvis.text.results import Result, measured_rows, with_warnings


@dataclass(frozen=True, eq=False, repr=False)
class Trace(Result):
    """One run of SMC with its whole history. A step adds one strip of columns.

    Attributes
    ----------
    settings : Settings
        What was run, with the seed that repeats it.
    log2_z : ndarray, shape (steps,)
        Item k estimates log2 of the number of valid lattices as wide as step k has built. It is
        -inf from the step at which every particle died.
    ess : ndarray, shape (steps,)
        Item k is the effective sample size, from 1 to N, of the weights from which step k's
        parents were chosen; 0 once every particle has died. Bootstrap weighs a strip after drawing
        it, so there the ESS of step k's strips is ``ess[k + 1]``, and `weights` give the last.
    ancestors : ndarray, shape (steps - 1, N)
        ``ancestors[k - 1, i]`` is the parent that particle i had at step k.
    weights : ndarray, shape (N,)
        The final particles' weights. They sum to 1, or are all 0 if every particle died.
    warnings : tuple of str
        Empty unless every particle died.
    """

    settings: Settings
    log2_z: NDArray[np.float64]
    ess: NDArray[np.float64]
    ancestors: NDArray[np.int32]
    weights: NDArray[np.float64]
    warnings: tuple[str, ...]
    _genealogy: Genealogy

    def _rows(self) -> dict[str, str]:
        settings = self.settings
        value = float(self.log2_z[-1]) / settings.cells if self.weights.any() else None
        rows = measured_rows(formatting.quantity_name(settings.fugacity), value, None, None) | {
            "Steps": f"{settings.steps:,}",
            "Lowest ESS": f"{ess_by_column(self).min() / settings.particles:.1%} of N",
        }
        return add_settings_rows(rows, settings)

    def lattices(self, indices: ArrayLike | None = None) -> NDArray[np.uint8]:
        """Return the final particles at `indices`, or all, with shape (n, rows, columns).

        They are weighted: if `weights` differ, resample before using them as draws.
        """
        count = self.settings.particles
        try:
            wanted = np.arange(count)[slice(None) if indices is None else _as_index(indices)]
        except IndexError:
            raise SettingError(f"indices must be whole numbers from 0 to {count - 1:,}.") from None
        return self._genealogy.lattices(wanted.reshape(-1), self.settings.size)


def ess_by_column(trace: Trace) -> NDArray[np.float64]:
    """Return the ESS of the weights due to each step's strip, for plotting at its column."""
    if not trace.settings.traits.blind:
        return trace.ess
    # A blind particle is weighed after its strip is drawn, so the next step is the first to see it.
    squares = float(np.square(trace.weights).sum())
    return np.append(trace.ess[1:], 1 / squares if squares else 0.0)


def _as_index(indices: ArrayLike) -> NDArray | slice:
    """Return a NumPy index. An empty list becomes integers, since NumPy would make it reals."""
    if isinstance(indices, slice):
        return indices
    array = np.asarray(indices)
    return array if array.size else array.astype(int)


def check_traceable(settings: Settings) -> None:
    """Raise `SettingError` if the method has no particles, or the run is past the limits."""
    if not settings.traits.has_particles:
        raise SettingError(
            f"method must be one of {', '.join(SMC_METHODS)} here: the {settings.method} sampler "
            "has no particles, and so no trace."
        )
    check_limits(settings)


def run_trace(settings: Settings, work: Work) -> Trace:
    """Perform run 0 of these settings and return its history."""
    check_traceable(settings)
    check_memory(trace_bytes(settings), MAX_TRACE_BYTES, settings, "a trace")
    return work.call(lambda: _trace(settings, work.signals))


def _trace(settings: Settings, signals: Signals) -> Trace:
    """Perform run 0 on the calling thread, and keep every particle of every step."""
    sampler = ParticleSampler(prepare(settings, signals).model, settings, keep_strips=True)
    genealogy = Genealogy(sampler.generations(stream(settings.seed, Purpose.RUN), signals))
    ancestors = np.empty((settings.steps - 1, settings.particles), np.int32)
    for row, level in zip(ancestors, genealogy.levels[1:], strict=False):
        row[:] = level.parents
    # Once every particle has died, each is its own parent.
    ancestors[len(genealogy.levels) - 1 :] = np.arange(settings.particles)
    run = sampler.result()
    died = outcome_of(TimedRun(0, run, 0.0), settings).died_in_column
    warnings = () if died is None else (diagnose_extinction(settings, [died]),)
    log2_z, ess, weights = map(read_only, (run.log2_z, run.ess, sampler.weights()))
    trace = Trace(settings, log2_z, ess, read_only(ancestors), weights, (), genealogy)
    return with_warnings(trace, warnings)
