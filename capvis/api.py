"""The public functions. Each checks its arguments and hands them to one study."""

from typing import TYPE_CHECKING, Any

from capvis.player.movie import Movie, make_movie
from capvis.running.work import Work
from capvis.settings import (
    CapacitySettings,
    Lattice,
    PlanSettings,
    RateSettings,
    Settings,
    SizeLike,
)
from capvis.studies.capacity import Capacity
from capvis.studies.capacity_methods import run_capacity
from capvis.studies.estimate import Estimate, run_estimate
from capvis.studies.plan import Plan, run_plan
from capvis.studies.rate import Rate, run_rate
from capvis.studies.trace import Trace, run_trace
from capvis.truth.reference import Reference, compute_reference

if TYPE_CHECKING:
    import altair


def estimate(
    size: SizeLike,
    particles: int = 1000,
    width: int = 1,
    *,
    runs: int = 10,
    seed: int | None = None,
    method: str = "adapted",
    resampling: str = "multinomial",
    ess_threshold: float = 1.0,
    constraint: str = "hard-square",
    fugacity: float = 1.0,
    workers: int | None = None,
) -> Estimate:
    """Estimate the capacity of a lattice by sequential Monte Carlo, with an error bar.

    The capacity is log2(Z) / cells, where Z is the number of ways to fill the lattice with 0s and
    1s that obey the constraint. A run grows many partial lattices, its particles, a strip of
    columns at a time, and gives one estimate of Z. The spread between runs gives the error bar.

    Parameters
    ----------
    size : int or (int, int)
        M for an M x M lattice, or its rows and columns. Each side is 1 to 1024.
    particles : int, default 1000
        N, the particles in each run: 1 to 10 million. For the tree sampler, its sweeps.
    width : int, default 1
        W, the columns added at each step: 1 to 8. Wider strips cost more and have less error.
    runs : int, default 10
        Independent runs: 1 to 100,000. One run gives no error bar.
    seed : int, optional
        From 0 to 2**128 - 1. By default one is drawn, and kept in the result's `settings`.
    method : {"adapted", "twisted", "bootstrap", "tree"}, default "adapted"
        "adapted" draws each strip from those that fit the particle. "twisted" also looks ahead,
        and is usually far more accurate. "bootstrap" draws blindly and drops what does not fit.
        "tree" is a Gibbs sampler with no particles, for comparison.
    resampling : {"multinomial", "stratified", "systematic", "residual"}, default "multinomial"
        The resampling scheme.
    ess_threshold : float, default 1.0
        Resample only when the effective sample size is under this share of N. 1 always
        resamples, and 0 never does.
    constraint : str, default "hard-square"
        What a lattice may not hold. The default forbids 1s that are side by side or stacked. Give
        a name such as "kings", run lengths such as "rll-0-2", or patterns such as
        "forbid:101,1/0/1", with "," between patterns, "/" between rows and "." for any cell.
    fugacity : float, default 1.0
        Count each lattice with weight ``fugacity ** ones``: 0.01 to 100. Away from 1, the result
        describes a lattice gas and is not a capacity.
    workers : int, optional
        Threads. By default, one for each core. The numbers do not depend on it.

    Returns
    -------
    Estimate
        With `capacity`, `stderr` and the 95% `interval`, in bits per cell. Read its `warnings`
        before relying on the interval.

    Raises
    ------
    SettingError
        If a value is out of range, or the job is past the limits on work and memory. It is a
        ValueError, and names the setting.

    See Also
    --------
    reference : The true value, where it is within reach.
    plan : Choose N and W for a target error.
    capacity : The limit as the lattice grows without end.

    Examples
    --------
    >>> import capvis
    >>> result = capvis.estimate(10, particles=5000, seed=1)
    >>> round(result.capacity, 3), result.warnings
    (0.608, ())

    Text works too, as on the command line:

    >>> capvis.estimate("12x8", "2k", method="twisted", constraint="kings").settings.particles
    2000
    """
    return run_estimate(_settings(Settings, locals()), Work(workers))


def trace(
    size: SizeLike,
    particles: int = 1000,
    width: int = 1,
    *,
    seed: int | None = None,
    method: str = "adapted",
    resampling: str = "multinomial",
    ess_threshold: float = 1.0,
    constraint: str = "hard-square",
    fugacity: float = 1.0,
) -> Trace:
    """Run the sampler once, and keep its history: each step's estimate, ancestors and lattices.

    With the same settings and seed, this is run 0 of `estimate`.

    Parameters
    ----------
    size : int or (int, int)
        M for an M x M lattice, or its rows and columns.
    particles : int, default 1000
        N, the number of partial lattices that the run grows.
    width : int, default 1
        W, the columns added at each step.
    seed, method, resampling, ess_threshold, constraint, fugacity
        As for `estimate`. The tree sampler has no particles, and so no trace.

    Returns
    -------
    Trace
        With `log2_z` and `ess` for each step, `ancestors`, the final `weights`, and `lattices()`.

    Raises
    ------
    SettingError
        If a value is out of range, or the history would take more than 1 GB.

    Examples
    --------
    >>> import capvis
    >>> run = capvis.trace((4, 6), particles=50, seed=1)
    >>> run.ancestors.shape, run.lattices().shape
    ((5, 50), (50, 4, 6))

    The first step counts the valid columns of 4 cells exactly:

    >>> round(2 ** run.log2_z[0])
    8
    """
    return run_trace(_settings(Settings, {**locals(), "runs": 1}), Work(1))


def watch(
    size: SizeLike,
    particles: int = 100,
    width: int = 1,
    *,
    seed: int | None = None,
    method: str = "adapted",
    resampling: str = "multinomial",
    ess_threshold: float = 1.0,
    constraint: str = "hard-square",
    fugacity: float = 1.0,
) -> Movie:
    """Record one run as an animation of its particles' family tree, beside one of its lattices.

    With the same settings and seed, it is the run that `trace` gives.

    Parameters
    ----------
    size : int or (int, int)
        M for an M x M lattice, or its rows and columns.
    particles : int, default 100
        N. Fewer are easier to follow by eye.
    width, seed, method, resampling, ess_threshold, constraint, fugacity
        As for `trace`.

    Returns
    -------
    Movie
        It plays when it ends a notebook's cell. Its ``save(path)`` writes one HTML file that
        needs nothing else, and its `settings` hold the seed.

    Raises
    ------
    SettingError
        If `trace` would refuse the settings.

    Examples
    --------
    >>> import capvis
    >>> capvis.watch(12, particles=30, seed=1).save("run.html")
    """
    return make_movie(_settings(Settings, {**locals(), "runs": 1}), Work(1))


def reference(
    size: SizeLike, *, constraint: str = "hard-square", fugacity: float = 1.0
) -> Reference:
    """Compute the true capacity of a lattice, without sampling.

    A narrow lattice is counted exactly by a transfer matrix, and a wider one by tensor contraction.

    Parameters
    ----------
    size : int or (int, int)
        M for an M x M lattice, or its rows and columns.
    constraint, fugacity
        As for `estimate`.

    Returns
    -------
    Reference
        With `capacity`, its `error`, and Z as the integer `count` where that is known. The error
        is 0 for an exact count. After a contraction or an extrapolation it is an estimate, not a
        bound. Where the truth is out of reach, `capacity` is None and `warnings` says why.

    Raises
    ------
    SettingError
        If a value is out of range.

    Examples
    --------
    >>> import capvis
    >>> capvis.reference(3).count
    63
    >>> capvis.reference(2, constraint="forbid:11/11").count
    15
    """
    return compute_reference(_settings(Lattice, locals()))


def capacity(
    constraint: str = "hard-square",
    *,
    method: str = "auto",
    particles: int = 1000,
    seed: int | None = None,
    fugacity: float = 1.0,
    workers: int | None = None,
) -> Capacity:
    """Find the capacity of the infinite lattice, with an error bar.

    Cells at an edge have fewer neighbours, so a finite lattice carries more bits per cell than an
    infinite one. Tensor contraction computes the limit directly, often to 12 digits. SMC samples
    rectangles of several sizes, and combines them so that the edges cancel. It gives fewer digits,
    but also serves constraints whose tensors are too large.

    Parameters
    ----------
    constraint : str, default "hard-square"
        What a lattice may not hold: a name such as "kings", run lengths such as "rll-0-2", or
        patterns such as "forbid:101,1/0/1". See `estimate`.
    method : {"auto", "contraction", "smc"}, default "auto"
        "auto" uses contraction if that gives no warning. Otherwise it also runs SMC, and returns
        the more reliable of the two results.
    particles : int, default 1000
        N, the particles in each run of the twisted sampler. Contraction does not use it.
    seed, fugacity, workers
        As for `estimate`. Contraction is deterministic, so it does not use the seed.

    Returns
    -------
    Capacity
        With `capacity`, its `error` and `interval` in bits per cell, and the `method` that gave
        them. Its `warnings` say if the value has not converged, as near a phase transition or at
        zero capacity, or if the two methods disagree.

    Raises
    ------
    SettingError
        If a value is out of range, a pattern is malformed, or the job is past the limits.

    Examples
    --------
    >>> import capvis
    >>> result = capvis.capacity("hard-square")
    >>> round(result.capacity, 11), result.method, result.warnings
    (0.58789116178, 'contraction', ())
    >>> round(capvis.capacity("hard-square", method="smc", particles=100, seed=1).capacity, 5)
    0.58789
    """
    return run_capacity(_settings(CapacitySettings, locals()), Work(workers))


def plan(
    size: SizeLike,
    *,
    stderr: float | None = None,
    seconds: float | None = None,
    method: str | None = None,
    seed: int | None = None,
    constraint: str = "hard-square",
    fugacity: float = 1.0,
    workers: int | None = None,
) -> Plan:
    """Choose settings for `estimate` that reach a standard error, or use a time budget best.

    It times a pilot of a few seconds on this machine, so its advice varies a little between calls.

    Parameters
    ----------
    size : int or (int, int)
        M for an M x M lattice, or its rows and columns.
    stderr : float, optional
        The standard error to reach, in bits per cell. Give this or `seconds`.
    seconds : float, optional
        The wall time to spend.
    method : str, optional
        The sampler to plan for. By default, the better of "adapted" and "twisted".
    seed : int, optional
        For the pilot. By default one is drawn.
    constraint, fugacity, workers
        As for `estimate`.

    Returns
    -------
    Plan
        With the `method`, `particles`, `width` and `runs` to use, and the predicted `stderr`,
        `seconds` and `bytes`. If nothing will do, they are None and `warnings` says why.

    Raises
    ------
    SettingError
        If a value is out of range, or both or neither of `stderr` and `seconds` are given.

    Examples
    --------
    >>> import capvis
    >>> plan = capvis.plan(10, stderr=1e-3, method="adapted", seed=1)
    >>> result = capvis.estimate(10, plan.particles, plan.width, runs=plan.runs, seed=1)
    >>> result.stderr < 2e-3
    True
    """
    return run_plan(_settings(PlanSettings, locals()), Work(workers))


def information_rate(
    size: SizeLike,
    snr_db: float,
    *,
    outputs: int = 100,
    particles: int = 1000,
    seed: int | None = None,
    constraint: str = "hard-square",
    workers: int | None = None,
) -> Rate:
    """Estimate the bits per cell that a constrained lattice carries through Gaussian noise.

    Every valid lattice is sent equally often, so this is a lower bound on the noisy capacity.

    Parameters
    ----------
    size : int or (int, int)
        M for an M x M lattice, or its rows and columns. Each side is 1 to 256.
    snr_db : float
        The signal-to-noise ratio in dB, from -30 to 40.
    outputs : int, default 100
        Noisy lattices to average over: 1 to 100,000.
    particles : int, default 1000
        N, for the runs that draw each input and find its probability given the output.
    seed, constraint, workers
        As for `estimate`.

    Returns
    -------
    Rate
        With `rate`, `stderr` and the 95% `interval`, in bits per cell, and any `warnings`.

    Raises
    ------
    SettingError
        If a value is out of range, or the job is past the limits.

    Examples
    --------
    With little noise, the rate is the capacity:

    >>> import capvis
    >>> round(capvis.information_rate(6, snr_db=30, seed=1).rate, 2)
    0.62
    """
    return run_rate(_settings(RateSettings, locals()), Work(workers))


def plot(result: Estimate | Trace | Plan | Capacity) -> "altair.TopLevelMixin":
    """Draw a result as an Altair chart.

    Parameters
    ----------
    result : Estimate, Trace, Plan or Capacity
        An estimate shows its runs and interval beside the true value. A trace shows its effective
        sample size and error by column. A plan shows the predicted error over N and W. A capacity
        shows the finite lattices falling towards it.

    Returns
    -------
    altair.TopLevelMixin
        A chart that holds its own data. It shows itself in a notebook, and ``save(path)`` writes
        it as .png, .svg, .pdf or .html, according to the suffix.

    Raises
    ------
    TypeError
        For anything else.
    ValueError
        For a plan that recommends nothing.

    Examples
    --------
    >>> import capvis
    >>> capvis.plot(capvis.estimate(10, seed=1)).save("estimate.png")
    """
    from capvis.charts import results  # Altair takes most of a second to load

    return results.plot(result)


def _settings(kind: Any, given: dict[str, Any]) -> Any:
    """Return settings of this kind from a public function's arguments."""
    return kind(**{name: value for name, value in given.items() if name != "workers"})
