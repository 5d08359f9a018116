"""Pilot runs, which measure how a lattice's error depends on the method and the strip width."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from capvis.diagnostics.rules import diagnose_variance, proves_no_valid_lattice
from capvis.diagnostics.variance import (
    Outcome,
    Variance,
    enough_particles,
    estimate_variance,
    rare_event_error,
    why_exact,
)
from capvis.engine.simd.vector_math import LN2
from capvis.engine.trellis import max_width
from capvis.methods import METHODS
from capvis.parsing import SettingError
from capvis.running.batching import run_all
from capvis.running.costs import cost_of
from capvis.running.runs import compile_kernels, prepare, run_batch
from capvis.running.work import Work
from capvis.settings import MAX_WIDTH, Lattice, Settings
from capvis.studies.estimate import outcome_of

_SCREENING_ROWS = 24
_SCREENING_STEPS = 6
_SCREENING_PARTICLES = 512
# Seconds for all the full-height measurements, and the range of runs that each may use.
_MEASURING_SECONDS = 1.2
_MIN_RUNS = 40
_MAX_RUNS = 400
_MAX_VARIANCE = 1e30
# The variance of ln Ẑ to measure at: low enough that it falls as 1 / N.
_MEASURED_VARIANCE = 0.15
# Room for the pilot's own error, in the N that a plan recommends.
_PILOT_MARGIN = 2


@dataclass(frozen=True)
class Profile:
    """N × the variance of ln Ẑ for one method and width, from the runs' spread and their weights.

    Both are infinite if every particle of the pilot died.
    """

    settings: Settings
    variance: float
    weight_variance: float
    # From many runs at the lattice's full height, and not only scaled up from a small one.
    measured: bool = False
    # The particles died in a way that shows Z to be 0.
    no_valid_lattice: bool = False

    @property
    def exact(self) -> bool:
        """Whether these settings have no sampling error."""
        return why_exact(self.settings) is not None

    def stderr(self, particles: int, runs: int) -> float:
        """Return the predicted standard error of the capacity, in bits per cell."""
        total = particles * runs
        return max(math.sqrt(self.variance / total), self._rare_event_error / total) / self._scale

    def particles_for(self, stderr: float) -> float:
        """Return the N × runs that reaches this standard error. It is the inverse of `stderr`."""
        error = stderr * self._scale
        return max(self.variance / error**2, self._rare_event_error / error)

    @property
    def _rare_event_error(self) -> float:
        return 0.0 if self.exact else rare_event_error(self.settings)

    @property
    def _scale(self) -> float:
        """The factor that converts bits per cell to ln Z."""
        return LN2 * self.settings.cells

    def variance_at(self, particles: int) -> Variance:
        """Predict one run's variance of ln Ẑ at this N, both from the weights and in total."""
        return Variance(self.weight_variance / particles, self.variance / particles)

    def is_reliable(self, particles: int, runs: int) -> bool:
        """Return whether an estimate with this N and number of runs should have no warning."""
        settings = replace(self.settings, particles=particles, runs=runs)
        return self.exact or not diagnose_variance(settings, self.variance_at(particles))

    def safe_particles(self, runs: int) -> float:
        """Return the smallest N that is safe to recommend."""
        if self.exact:
            return 1
        settings = replace(self.settings, particles=1, runs=runs)
        padded = Variance(*(_PILOT_MARGIN * each for each in self.variance_at(1)))
        return enough_particles(settings, padded)


def run_pilots(lattice: Lattice, methods: tuple[str, ...], seed: int, work: Work) -> list[Profile]:
    """Return a profile for each of these methods at every strip width that it can use.

    Every width is screened on a small lattice. The narrowest and the most promising are then
    measured at full height.
    """
    candidates = [each for method in methods for each in _candidates(lattice, method, seed)]
    for method in methods:
        work.call(partial(compile_kernels, method))
    screened = {found.settings: found for found in work.map(lambda s: _screen(s, work), candidates)}
    work.report(0.4)
    profiles = []
    for done, method in enumerate(methods, start=1):
        own = [screened[each] for each in candidates if each.method == method]
        best = min(own, key=lambda each: each.variance * cost_of(each.settings).run_seconds())
        promising = [best] if best is own[0] else [own[0], best]
        seconds = _MEASURING_SECONDS / len(methods) / len(promising)
        measurements = [(each, _measure(each, seconds, work)) for each in promising]
        profiles += [_corrected(each, measurements) for each in own]
        work.report(0.4 + 0.6 * done / len(methods))
    return profiles


def _corrected(rough: Profile, measurements: list[tuple[Profile, Profile]]) -> Profile:
    """Correct a screening profile by how far off screening was at the nearest measured widths."""
    for before, after in measurements:
        if before is rough:
            return after
    known = [pair for pair in measurements if all(0 < each.variance < math.inf for each in pair)]
    if rough.exact or not known:
        dead = not rough.exact and any(after.variance == math.inf for _, after in measurements)
        return replace(rough, variance=math.inf, weight_variance=math.inf) if dead else rough

    def scaled(name: str) -> float:
        widths = [before.settings.width for before, _ in known]
        ratios = [getattr(after, name) / before.variance for before, after in known]
        return rough.variance * float(np.interp(rough.settings.width, widths, ratios))

    return replace(rough, variance=scaled("variance"), weight_variance=scaled("weight_variance"))


def _candidates(lattice: Lattice, method: str, seed: int) -> list[Settings]:
    """Return settings for every width that the method can use, or raise `SettingError` if none."""
    both_sides = not METHODS[method].has_particles
    most = max_width(lattice.constraint, min(MAX_WIDTH, lattice.columns), both_sides)
    found = [Settings(**vars(lattice), width=most, runs=1, seed=seed, method=method)]
    with suppress(SettingError):  # the tree sampler, on a strip that is too narrow
        while found[0].width > 1:
            found.insert(0, replace(found[0], width=found[0].width - 1))
    return found


def _screen(settings: Settings, work: Work) -> Profile:
    """Return a rough profile, scaled up from one run on a small lattice."""
    if why_exact(settings):
        died = _one_run(replace(settings, particles=1, method="adapted"), work).died_in_column
        return Profile(settings, 0.0, 0.0, measured=True, no_valid_lattice=bool(died))
    # Wide strips cost the most and change the least from step to step, so they get the least.
    steps = max(2, _SCREENING_STEPS - settings.width // 2)
    rows = _SCREENING_ROWS if settings.width <= 4 else _SCREENING_ROWS // 2
    size = min(settings.rows, rows), min(settings.columns, steps * settings.width)
    particles = _SCREENING_PARTICLES * (8 if settings.traits.blind else 1)
    small = replace(settings, size=size, particles=particles)
    outcome = _one_run(small, work)
    variance = _scale_up(
        estimate_variance(small, [outcome]).from_weights * particles, small, settings
    )
    died = outcome.died_in_column
    empty = died is not None and proves_no_valid_lattice(settings, [died])
    return Profile(settings, variance, variance, no_valid_lattice=empty)


def _one_run(settings: Settings, work: Work) -> Outcome:
    (timed,) = run_batch(prepare(settings, work.signals).model, settings, [0], work.signals)
    return outcome_of(timed, settings)


def _scale_up(variance: float, small: Settings, full: Settings) -> float:
    """Extrapolate N × variance from a small lattice to the full one.

    Log weights add up over rows, and SMC's variance over steps. A tree sweep counts as one step.
    """
    if variance == math.inf:
        return variance
    if not full.traits.has_particles:
        few = many = 1
        growth = full.rows * (full.steps - 1) / (small.rows * (small.steps - 1))
    else:
        few, many, growth = small.steps - 1, full.steps - 1, full.rows / small.rows
    return many * math.expm1(min(math.log1p(variance / few) * growth, math.log(_MAX_VARIANCE)))


def _measure(rough: Profile, seconds: float, work: Work) -> Profile:
    """Return a profile from many runs at full height, on as many columns as the time allows."""
    full = small = rough.settings
    if rough.exact or rough.no_valid_lattice:
        return rough
    while True:
        expected = rough.variance * (small.steps - 1) / (full.steps - 1)
        least = 64 if full.traits.has_particles else 1000
        small = replace(small, particles=int(min(max(least, expected / _MEASURED_VARIANCE), 1e6)))
        runs = int(
            (seconds - cost_of(small).set_up_seconds())
            * work.workers
            / cost_of(small).run_seconds()
        )
        if runs >= 3 * _MIN_RUNS or small.steps <= 12 or not full.traits.has_particles:
            break
        small = replace(small, size=(small.rows, max(12, small.steps // 2) * small.width))
    if runs < 1:
        return rough
    small = replace(small, runs=min(runs, _MAX_RUNS))
    model = work.call(lambda: prepare(small, work.signals)).model
    found = [outcome_of(timed, small) for batch in run_all(model, small, work) for timed in batch]
    from_weights, spread = estimate_variance(small, found)
    deaths = [run.died_in_column for run in found if run.died_in_column]
    if len(found) < _MIN_RUNS or deaths:
        spread = max(spread, from_weights)
    return Profile(
        settings=full,
        variance=_scale_up(spread * small.particles, small, full),
        weight_variance=_scale_up(from_weights * small.particles, small, full),
        measured=True,
        no_valid_lattice=len(deaths) == len(found) and proves_no_valid_lattice(full, deaths),
    )
