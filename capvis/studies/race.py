"""Accuracy per second: several samplers on one lattice, as in the paper's experiments."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri

from capvis.parsing import SettingError
from capvis.running.forecast import predict_seconds
from capvis.running.runs import prepare
from capvis.running.work import Work
from capvis.settings import Settings
from capvis.studies.estimate import Estimate, run_estimate
from capvis.text import formatting
from capvis.text.results import warning_texts
from capvis.truth.reference import compute_reference

# A fixed ladder: a faster machine climbs further, but the points it shares are the same.
_LADDER = [round(10 ** (power / 3), 1 - power // 3) for power in range(3, 19)]
_STEP_UP = 10 ** (1 / 3)
# Laps whose times are closer than this ratio differ by noise more than by N.
_APART = 1.4


class Lap(NamedTuple):
    estimate: Estimate
    # CPU time for one run, with all of the set-up.
    seconds: float
    # The mean squared error of one run's capacity, and its own 95% interval. None if a run died.
    mse: tuple[float, float, float] | None


@dataclass(frozen=True, eq=False)
class Race:
    truth: float
    laps: dict[Settings, tuple[Lap, ...]]
    truth_error: float = 0.0


class Lead(NamedTuple):
    """At equal time, the winner's mean squared error is `ratio` times lower than the other's."""

    winner: Settings
    other: Settings
    ratio: float
    seconds: float
    # Whether that is more than the noise in so few runs.
    clear: bool


def race_seconds(entrants: tuple[Settings, ...], budget: float, workers: int) -> float:
    """Each entrant gets its set-up and its first lap, however small its share of the budget."""
    first_laps = (replace(entrant, particles=int(_LADDER[0])) for entrant in entrants)
    return sum(max(budget / len(entrants), predict_seconds(lap, workers)) for lap in first_laps)


def race(entrants: tuple[Settings, ...], budget: float, work: Work) -> Iterator[Race]:
    """Each entrant raises its N, lap by lap, within an equal share of `budget` seconds."""
    reference = compute_reference(entrants[0].lattice)
    if reference.count == 0:
        raise SettingError(warning_texts(reference)[0])
    if (truth := reference.capacity) is None:
        raise SettingError(
            "A race is judged by the true value, and for this constraint that is out of reach at "
            f"{formatting.dimensions(entrants[0].size)}. Lower M."
        )
    prepared = {entrant: prepare(entrant, work.signals) for entrant in entrants}
    laps: dict[Settings, tuple[Lap, ...]] = dict.fromkeys(entrants, ())
    spent = dict.fromkeys(entrants, 0.0)
    share = budget * work.workers / len(entrants)
    running = list(entrants)
    work.report(0.0)
    while running:
        entrant = min(running, key=spent.__getitem__)
        settings = replace(entrant, particles=int(_LADDER[len(laps[entrant])]))
        estimate = run_estimate(settings, work, prepared[entrant])
        set_up = prepared[entrant].seconds
        running_time = estimate.cpu_seconds - set_up
        lap = Lap(estimate, set_up + running_time / settings.runs, _mse(estimate, truth))
        laps[entrant] += (lap,)
        spent[entrant] += running_time
        if spent[entrant] + _STEP_UP * running_time > share or len(laps[entrant]) == len(_LADDER):
            running.remove(entrant)
            spent[entrant] = share
        work.report(sum(spent.values()) / share / len(entrants))
        yield Race(truth, dict(laps), reference.error or 0.0)


def _mse(estimate: Estimate, truth: float) -> tuple[float, float, float] | None:
    squares = (estimate.log2_z / estimate.settings.cells - truth) ** 2
    if estimate.exact or not np.isfinite(squares).all() or not squares.any():
        return None
    mean = float(squares.mean())
    # Satterthwaite: the scaled chi-square with the same mean and variance as this average.
    freedom = 2 * (len(squares) - 1) * mean**2 / max(float(squares.var()), 1e-6 * mean**2)
    low, high = mean * freedom / chdtri(freedom, [0.025, 0.975])
    return mean, float(low), float(high)


def spaced(laps: Sequence[Lap]) -> list[Lap]:
    """While set-up is most of the time, many laps take as long. This keeps the last of them."""
    kept: list[Lap] = []
    for lap in reversed(laps):
        if not kept or lap.seconds * _APART <= kept[0].seconds:
            kept.insert(0, lap)
    return kept


def leads(result: Race) -> list[Lead]:
    """The best entrant against each other one whose times overlap with its own."""
    curves = {}
    for entrant, laps in result.laps.items():
        points = [(lap.seconds, lap.mse[0]) for lap in spaced(laps) if lap.mse]
        if points:
            curves[entrant] = np.log(points).T

    def lead(first: Settings, second: Settings) -> Lead | None:
        end = min(curves[first][0, -1], curves[second][0, -1])
        start = max(curves[first][0, 0], curves[second][0, 0], end - np.log(10))
        if start > end:
            return None
        # Ten runs measure one point only roughly, so average over the last decade of time.
        times = np.linspace(start, end, 9)
        gap = np.mean(np.interp(times, *curves[second]) - np.interp(times, *curves[first]))
        # The log of a mean of n squares has a variance of about 2 / n, and each lap is a new try.
        tries = 1 + (end - start) / math.log(_STEP_UP)
        noise = math.sqrt((2 / first.runs + 2 / second.runs) / tries)
        return Lead(first, second, math.exp(gap), math.exp(end), bool(gap > 2 * noise))

    tables = [
        [found for other in curves if other != entrant and (found := lead(entrant, other))]
        for entrant in curves
    ]
    best = max(tables, key=lambda table: sum(each.ratio >= 1 for each in table), default=[])
    return sorted((each for each in best if each.ratio >= 1), key=lambda each: each.ratio)


def standings(result: Race) -> list[Lead]:
    """The best entrant against the second, the second against the third, and so on."""
    if not (found := leads(result)):
        return []
    others = {entrant: laps for entrant, laps in result.laps.items() if entrant != found[0].winner}
    return [found[0], *standings(replace(result, laps=others))]
