"""What must hold for each lesson to be true. benchmarks/lessons.py checks it over many seeds.

A claim is a function whose first argument is the `Outcome`. Its other arguments name figures of
the lesson, which it receives as a student reads them: rounded, and in per cent where the text says
so. Bounds on a random figure are about 4.5 standard errors wide.
"""

import inspect
import math
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.stats import binom, norm

import capvis
from capvis.charts.chart import Chart
from capvis.course.lesson import FigureFormatter, Lesson, LessonResult

_NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?(?: × 10[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)?")
_TO_ASCII = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789", ",")


def read_figure(text: str) -> float | tuple[float, ...]:
    """Return the number that a formatted figure shows, or both numbers of a size such as 8×8."""
    numbers = [float(n.replace(" × 10", "e").translate(_TO_ASCII)) for n in _NUMBER.findall(text)]
    return numbers[0] if len(numbers) == 1 else tuple(numbers)


@dataclass(frozen=True)
class Outcome:
    """A lesson and its result, at one value of its control and one seed."""

    lesson: Lesson
    value: Any
    result: LessonResult

    @cached_property
    def figures(self) -> dict[str, Any]:
        """Return every named figure. Those in a slide's text are read back as it shows them."""
        figures, formatter = dict(self.lesson.figures), FigureFormatter()
        for slide in self.result.slides:
            shown = [
                (name, read_figure(formatter.format_field(slide.figures[name], spec)))
                for _, name, spec, _ in formatter.parse(slide.template)
                if name
            ]
            others = [item for item in slide.figures.items() if item[0] not in dict(shown)]
            for name, value in shown + others:
                assert figures.setdefault(name, value) == value, f"{name} has two values"
        return figures

    @property
    def answer(self) -> int:
        """Return the index of the answer among the choices."""
        return self.lesson.choices.index(self.lesson.answer)

    def drawn(self, series: str, field: str) -> np.ndarray:
        """Return a series' values of a field, from the first chart that has both."""
        pictures = (picture for slide in self.result.slides for picture in slide.pictures)
        for data in (picture.data for picture in pictures if isinstance(picture, Chart)):
            if field in data and series in set(data.series):
                return data[data.series == series][field].to_numpy()
        raise LookupError(f"no chart has {field} for {series}")

    def played(self, slide: int) -> tuple:
        """Return the recordings of a slide, counting from 1."""
        return self.result.slides[slide - 1].recordings


class Claim(NamedTuple):
    """A condition on a lesson's figures and pictures."""

    # What the lesson asserts, for the report of a failure. It need not match the lesson's wording.
    summary: str
    holds: Callable[..., Any]
    # The control's values at which the figures must be present. By default, all of them.
    at: tuple | None = None
    # Whether it depends on the machine's speed. Only the benchmark checks such a claim.
    timed: bool = False

    @property
    def figure_names(self) -> list[str]:
        """Return the names of the figures that the claim checks."""
        return list(inspect.signature(self.holds).parameters)[1:]


def false_claims(key: str, outcome: Outcome, timed: bool) -> Iterator[tuple[Claim, str]]:
    """Yield each claim of a lesson that fails, with the figures that it was given."""
    for claim in CLAIMS[key]:
        if missing := set(claim.figure_names) - set(outcome.figures):
            if claim.at is None or outcome.value in claim.at:
                yield claim, f"no figure named {sorted(missing)}"
        elif timed or not claim.timed:
            figures = {name: outcome.figures[name] for name in claim.figure_names}
            if not claim.holds(outcome, **figures):
                yield claim, str(figures)


def count(rows: float, columns: float) -> int:
    """Return the exact number of valid lattices."""
    return capvis.reference((int(rows), int(columns))).count


def near(value: float, expected: float, share: float = 0.05) -> bool:
    """Return whether a value is within a relative tolerance of the expected one."""
    return abs(value - expected) <= share * abs(expected)


def chance(side: float) -> float:
    """Return the probability that a random square lattice is valid."""
    return count(side, side) / 2 ** int(side * side)


def percent_fitting(rows: float) -> float:
    """Return the percentage of pairs of valid columns that may stand side by side."""
    # Pairs are paths on a ladder, whose counts follow Pell's rule; columns follow Fibonacci's.
    pairs, columns = [1, 3], [1, 2]
    for _ in range(int(rows)):
        pairs.append(2 * pairs[-1] + pairs[-2])
        columns.append(columns[-1] + columns[-2])
    return 100 * pairs[int(rows)] / columns[int(rows)] ** 2


def slope(outcome: Outcome, series: str) -> float:
    """Return the slope of a series' log error against log N."""
    logs = (np.log(outcome.drawn(series, field)) for field in ("particles", "error"))
    return np.polyfit(*logs, 1)[0]


def within_a_quarter(outcome: Outcome, series: str) -> float:
    """Return the percentage of a series' charted runs that are within 25% of Z."""
    return 100 * np.mean(abs(outcome.drawn(series, "ratio") - 1) <= 0.25)


def rms(values: np.ndarray) -> float:
    """Return the root mean square."""
    return math.sqrt(np.mean(values**2))


def decades(outcome: Outcome, fugacity: float) -> float:
    """Return the range of the charted estimates at a fugacity, in powers of ten."""
    return np.ptp(outcome.drawn(f"λ = {fugacity:g}", "log10_ratio"))


def dropped(outcome: Outcome) -> list[float]:
    """Return the percentage of particles that each scheme drops, in the expected order."""
    order = "systematic", "stratified", "residual", "multinomial"
    return [outcome.drawn(scheme, "dropped")[0] for scheme in order]


def equal_time_error(outcome: Outcome, width: float) -> float:
    """Return a strip width's error relative to W = 1, from its charted cost and gain."""
    cost, gain = (outcome.drawn(name, "factor")[int(width) - 1] for name in ("CPU time", "worth"))
    return math.sqrt(cost / gain)


def plausible_count(successes: float, trials: float, probability: float) -> bool:
    """Return whether a binomial count is no rarer than a miss of 4.5 standard errors."""
    low, high = binom.interval(1 - 2 * norm.sf(4.5), trials, probability)
    return low <= successes <= high


def weight_variance(side: float) -> float:
    """Return the exact variance of weight / Z, for a square lattice grown with no resampling."""
    columns = np.array([each for each in range(2 ** int(side)) if not each & each >> 1])
    fits = (columns[:, None] & columns == 0).astype(float)
    # The mean squared weight is the sum of the weights of all valid lattices.
    step = np.linalg.matrix_power(fits.sum(axis=1)[:, None] * fits, int(side) - 1)
    return len(columns) * step.sum() / count(side, side) ** 2 - 1


def ones_in_percent(rows: int, columns: int) -> float:
    """Return the mean percentage of 1s in a valid lattice."""
    states = np.array([each for each in range(2**rows) if not each & each >> 1])
    fits = (states[:, None] & states == 0).astype(float)
    ones = np.array([int(each).bit_count() for each in states])
    lattices, total_ones = np.ones(len(states)), ones.astype(float)
    for _ in range(columns - 1):
        lattices = fits @ lattices
        total_ones = fits @ total_ones + ones * lattices
    return 100 * total_ones.sum() / lattices.sum() / (rows * columns)


COUNTING = (
    Claim(
        "The answer gives the true odds",
        lambda s, answer_odds_millions: (
            s.answer == 2 and near(1 / chance(8), answer_odds_millions * 1e6, 0.1)
        ),
    ),
    Claim(
        "The chart has the true share", lambda s: near(s.drawn("true value", "share")[7], chance(8))
    ),
    Claim(
        "The valid tosses are as many as chance predicts",
        lambda s, tosses, size, valid_tosses: (
            size == s.value
            and abs(valid_tosses - tosses * chance(size[0]))
            < 4.5 * (tosses * chance(size[0])) ** 0.5 + 1
        ),
    ),
    Claim(
        "The stated odds are exact",
        lambda s, question_size, true_odds_millions: (
            question_size == (8, 8) and near(1 / chance(8), true_odds_millions * 1e6, 0.02)
        ),
    ),
    Claim(
        "The stated counts are exact",
        lambda s, z, size, large_z, large_size: (
            z == count(*size) and near(large_z, count(*large_size))
        ),
    ),
    Claim(
        "The options and the weights on 2×2 are exact",
        lambda s, small_size, small_z, first_options, more_options, fewer_options, heavy, light: (
            small_z == count(*small_size) == more_options + 2 * fewer_options
            and first_options == more_options == count(2, 1)
            and (heavy, light) == (first_options * more_options, first_options * fewer_options)
        ),
    ),
    Claim(
        "Growing gives three lattices a chance of 1/9, and four 1/6",
        lambda s, draws, shares: all(
            plausible_count(round(draws * share), draws, 1 / weight)
            for share, weight in zip(shares, [9, 9, 9, 6, 6, 6, 6], strict=True)
        ),
    ),
    Claim(
        # A lattice of weight w adds about w − 1 to the relative variance of its share.
        "Weighted, all seven count equally",
        lambda s, draws, weighted_shares: all(
            near(share, 1 / 7, 4.5 * math.sqrt(8 / draws)) for share in weighted_shares
        ),
    ),
    Claim(
        "The mean weight is Z, within its exact standard error",
        lambda s, draws, small_estimate, size, estimate_ratio: (
            near(small_estimate, 7, 4.5 * math.sqrt(weight_variance(2) / draws) + 0.005 / 7)
            and near(estimate_ratio, 1, 4.5 * math.sqrt(weight_variance(size[0]) / draws) + 0.0005)
        ),
    ),
)
MORE_PARTICLES = (
    Claim(
        "The second N is four times the first",
        lambda s, particles, more_particles: (particles, more_particles) == (s.value, 4 * s.value),
    ),
    Claim(
        "Four times the particles halve the error",
        lambda s, error, error_with_more, error_ratio: (
            near(error / error_with_more, error_ratio) and near(error_ratio, 2, 0.15)
        ),
    ),
    Claim(
        "The error falls as 1/√N",
        lambda s: all(abs(slope(s, size) + 0.5) < 0.15 for size in ("5×5", "10×10", "20×20")),
    ),
    Claim(
        "Few founders are left",
        lambda s, particles, founders: founders == s.played(2)[0].distinct[0] < particles / 2,
    ),
    Claim(
        "The error grows with the lattice",
        lambda s: (
            all(s.drawn("5×5", "error") < s.drawn("10×10", "error"))
            and all(s.drawn("10×10", "error") < s.drawn("20×20", "error"))
        ),
    ),
    Claim(
        "Four times the cells need about four times the particles",
        lambda s, large_size, middle_size, particle_ratio: (
            (large_size, middle_size) == ((20, 20), (10, 10)) and 2.5 < particle_ratio < 6.5
        ),
    ),
)
AVERAGING = (
    Claim(
        "The mean of Ẑ is Z",
        lambda s, mean_ratio, stderr: abs(mean_ratio - 1) < 4.5 * stderr < 0.15,
    ),
    Claim(
        "The stated N is the runs'", lambda s, particles: particles == s.result.settings.particles
    ),
    Claim(
        "The mean of log Ẑ is too low",
        lambda s, geometric_mean: (
            geometric_mean < 0.94
            and near(geometric_mean, s.drawn("from the mean of log Ẑ", "ratio")[-1])
        ),
    ),
    Claim(
        "Most runs are low, and a few are very high",
        lambda s, share_under, highest_ratio: (
            near(share_under, s.drawn("runs", "runs")[:10].sum() / 40)
            and share_under > 54
            and highest_ratio > 3
        ),
    ),
)
RESAMPLING = (
    Claim(
        "A tenth of the particles have most of the weight",
        lambda s, heaviest, particles, heaviest_share: (
            (heaviest, particles) == (50, 500) and heaviest_share > 85
        ),
    ),
    Claim(
        "The ESS collapses without resampling, and is steady with it",
        lambda s, ess_without, ess_with: (
            ess_without < 5 and all(abs(s.drawn("resampling", "ess_percent")[1:] - ess_with) < 7)
        ),
    ),
    Claim(
        "Without resampling every particle reaches the end",
        lambda s: s.played(2)[0].founders[-1] == s.played(2)[0].settings.particles,
    ),
    Claim(
        # The difference of two shares has a standard error of at most √(1 / (2 runs)).
        "With the N that is played, resampling is close more often, by more than chance",
        lambda s, played_runs, played_particles, close_without, close_with: (
            all(each.settings.particles == played_particles for each in s.played(2))
            and close_with - close_without > 450 / math.sqrt(2 * played_runs)
        ),
    ),
    Claim("Some schemes drop fewer particles", lambda s: np.all(np.diff(dropped(s)) > 1)),
)
PATH_DEGENERACY = (
    Claim(
        "The answer is that very few founders are left",
        lambda s: s.answer == 0 and s.played(1)[0].founders[-1] <= 3 + s.value // 50,
    ),
    Claim(
        "The ancestors halfway are those charted",
        lambda s, particles, ancestors_halfway, halfway_column: (
            particles == s.value
            and ancestors_halfway
            == s.drawn(f"N = {particles:g}", "ancestors")[int(halfway_column) - 1]
        ),
    ),
    Claim("No founder comes back", lambda s: all(np.diff(s.played(1)[0].founders) <= 0)),
    Claim(
        "The founders are the run's", lambda s, founders: founders == s.played(1)[0].founders[-1]
    ),
    Claim(
        "More particles still lose most founders",
        lambda s, more_particles, founders_lost: (
            more_particles == 4 * s.value and 0.85 * more_particles < founders_lost < more_particles
        ),
    ),
    Claim(
        "The lesson referred to is the one that keeps the founders",
        lambda s, later_lesson: CLAIMS[f"{later_lesson:g}"] is TWISTING,
    ),
)
PROPOSALS = (
    Claim(
        # A share of 300 runs has a standard error of at most 2.9%.
        "At the question's size, about half of the adapted runs are close, and hardly any others",
        lambda s, question_side, size, adapted_close, bootstrap_close: (
            s.answer == 2
            and size == s.value
            and (
                size[0] != question_side or (abs(adapted_close - 50) < 13 and bootstrap_close < 10)
            )
        ),
    ),
    Claim(
        "The fully adapted sampler is close more often",
        lambda s, tolerance, adapted_close, bootstrap_close: (
            tolerance == 25
            and adapted_close > bootstrap_close + 10
            and abs(adapted_close - within_a_quarter(s, "fully adapted")) < 1
            and abs(bootstrap_close - within_a_quarter(s, "bootstrap")) < 1
        ),
    ),
    Claim(
        "The runs that died are those charted at 0",
        lambda s, share_died: (
            abs(share_died - 100 * np.mean(s.drawn("bootstrap", "ratio") == 0)) < 1
        ),
        at=((40, 40), (60, 60)),
    ),
    Claim(
        "Bootstrap's survivors are the columns that fit",
        lambda s, survivors: (
            abs(survivors - percent_fitting(s.value[0]))
            < 0.3 * percent_fitting(s.value[0]) ** 0.5 + 0.02 * survivors
        ),
    ),
    Claim(
        "The played run is said to end early only if it does",
        lambda s: (
            ("ended there" in s.result.slides[1].text) == (s.drawn("bootstrap", "ratio")[0] == 0)
        ),
    ),
    Claim(
        "Bootstrap's ESS is the share of particles left alive",
        lambda s: (
            s.drawn("bootstrap", "column")[1] == 2
            and near(s.drawn("bootstrap", "ess_percent")[1], percent_fitting(s.value[0]), 0.35)
        ),
    ),
    Claim(
        "The stated shares that fit are exact",
        lambda s, short_fit, short_rows, tall_fit, tall_rows: (
            near(short_fit, percent_fitting(short_rows))
            and near(tall_fit, percent_fitting(tall_rows))
        ),
    ),
    Claim(
        "The share that fits falls exponentially",
        lambda s: np.ptp(np.diff(np.log(s.drawn("true value", "share")))[5:]) < 0.005,
    ),
)
FINALE = (
    Claim(
        "About one interval in twenty misses, with either N",
        lambda s, intervals, misses, misses_with_more, expected_misses: (
            s.answer == 3
            and expected_misses == intervals / 20
            and plausible_count(misses, intervals, 0.05)
            and plausible_count(misses_with_more, intervals, 0.05)
        ),
    ),
    Claim(
        "The usual counts are the central 95% of a binomial distribution",
        lambda s, intervals, usual_low, usual_high: (
            (usual_low, usual_high) == binom.interval(0.95, intervals, 0.05)
        ),
    ),
    Claim(
        # A standard deviation from n runs has a relative variance of 1 / (2 (n − 1)).
        "Four times the particles halve the intervals",
        lambda s, runs, intervals, width_ratio: (
            runs == s.result.settings.runs
            and near(width_ratio, 2, 4.5 / math.sqrt((runs - 1) * intervals) + 0.025)
        ),
    ),
    Claim(
        "The class is the one with the smaller N",
        lambda s, students, class_misses, pooled_runs, intervals, misses, runs: (
            (students, class_misses, pooled_runs) == (intervals, misses, intervals * runs)
        ),
    ),
    Claim(
        "The pooled estimate is within its error of the exact capacity",
        lambda s, pooled, margin, size, truth: (
            abs(truth - math.log2(count(*size)) / math.prod(size)) < margin / 10
            and abs(pooled - truth) < 4.5 * margin / 1.96
        ),
    ),
)
STRIPS = (
    Claim(
        "The gain is about W",
        lambda s, width, gain: width == s.value and 0.4 * width < gain < 2.5 * width,
    ),
    Claim(
        "The ways to fill a row, and their growth, are exact",
        lambda s, row_patterns, growth: (
            row_patterns == count(1, s.value)
            and near(count(1, s.value + 1) / row_patterns, 1 + growth / 100)
        ),
    ),
    Claim(
        "The stated cost is the one charted",
        lambda s, cost: near(cost, s.drawn("CPU time", "factor")[s.value - 1]),
    ),
    Claim(
        "The stated error follows from the charted cost and gain",
        lambda s, widest, widest_error: (
            widest == 8 and abs(widest_error - equal_time_error(s, widest)) < 0.051
        ),
    ),
    Claim(
        "The charted ways to fill a row grow exponentially",
        lambda s: np.allclose(np.diff(np.log(s.drawn("ways", "patterns"))), np.log(1.6), atol=0.07),
    ),
    Claim(
        "The widest strip loses in equal time",
        lambda s, widest_error: widest_error > 1.15,
        timed=True,
    ),
)
TWISTING = (
    Claim(
        "The answer is that one particle is exact when it looks to the end",
        lambda s, perfect_error: s.answer == 0 and perfect_error < 1e-12,
    ),
    Claim(
        "Each further column of look-ahead cuts the error, from its exact value with none",
        lambda s, small_size, untwisted_error, one_column_error: (
            near(untwisted_error / 100, math.sqrt(weight_variance(small_size[0])), 0.25)
            and untwisted_error > one_column_error > s.drawn("2 columns", "depth_error")[0]
        ),
    ),
    Claim(
        "Twisting reduces the error over 200 times",
        lambda s, size, error_ratio: (
            size == s.value
            and error_ratio > 200
            and near(
                error_ratio,
                rms(s.drawn("fully adapted", "error")) / rms(s.drawn("twisted", "error")),
            )
        ),
    ),
    Claim(
        "Twisting raises the ESS to nearly N",
        lambda s, adapted_ess, twisted_ess: adapted_ess < 90 < 99 < twisted_ess,
    ),
    Claim(
        "Twisting alone loses most founders",
        lambda s, twisted_founders, particles: (
            twisted_founders == s.played(3)[0].founders[-1] < particles / 4
        ),
    ),
    Claim(
        "Twisting with systematic resampling keeps nearly all",
        lambda s, combined_founders: (
            combined_founders == s.played(3)[1].founders[-1] > 0.9 * s.result.settings.particles
        ),
    ),
    Claim(
        "Systematic resampling alone keeps under half as many",
        lambda s, systematic_founders, combined_founders: (
            0 < systematic_founders < combined_founders / 2
        ),
    ),
)
PHASE_TRANSITION = (
    Claim(
        "The question's runs disagree by many powers of ten",
        lambda s, question_fugacity, question_particles: (
            question_particles == s.result.settings.particles
            and decades(s, question_fugacity) > 3.5
        ),
    ),
    Claim("At λ = 1 the ESS is over half of N", lambda s: s.drawn("λ = 1", "ess_percent") > 50),
    Claim(
        "The answer is that the ESS stays over half of N",
        lambda s, question_fugacity: (
            s.answer == 0 and s.drawn(f"λ = {question_fugacity:g}", "ess_percent") > 50
        ),
    ),
    Claim(
        "The range at λ = 1 is the one charted",
        lambda s, base_range, base_ess: near(base_range, 10 ** decades(s, 1)) and base_ess > 50,
    ),
    Claim(
        "The range at the other fugacity is the one charted",
        lambda s, other_fugacity, other_range, other_ess: (
            near(other_range, 10 ** decades(s, other_fugacity)) and other_ess > 45
        ),
    ),
    Claim(
        "Below the transition, both colours occur",
        lambda s, transition, minority_shares: (
            s.value <= transition == 3.8 and round(100 * max(minority_shares)) > 10
        ),
        at=(1, 2, 3, 3.8),
    ),
    Claim(
        "Runs agree below the transition, and not at the suggested fugacity",
        lambda s, suggested_fugacity: decades(s, s.value) < 4 < 10 < decades(s, suggested_fugacity),
        at=(1, 2, 3, 3.8),
    ),
    Claim(
        "Above the transition, the lowest run is more mixed than the highest",
        lambda s, minority_shares: (
            s.value <= 3.8 or round(100 * minority_shares[0]) > round(100 * minority_shares[-1])
        ),
    ),
)
PARTICLE_GIBBS = (
    Claim(
        "The answer is that the first column hardly ever changes",
        lambda s: (
            s.answer == 1
            and (s.value != 10 or s.drawn("without ancestor sampling", "rate")[0] < 10)
        ),
    ),
    Claim(
        "The last column changes far more often than the first",
        lambda s, particles, last_rate, first_rate: (
            particles == s.value and last_rate > first_rate + 50
        ),
    ),
    Claim(
        "Ancestor sampling changes the first column",
        lambda s, sampled_first_rate: sampled_first_rate > 55,
    ),
    Claim(
        "Ancestor sampling changes every column",
        lambda s, sampled_lowest_rate: (
            sampled_lowest_rate > 50
            and abs(sampled_lowest_rate - s.drawn("with it", "rate").min()) < 1
        ),
    ),
    Claim(
        "One pick in N is the kept particle",
        lambda s: abs(s.drawn("without ancestor sampling", "rate")[-1] - 100 + 100 / s.value) < 17,
    ),
    Claim(
        "The true share of 1s is the one that a transfer matrix gives",
        lambda s, true_density: (
            abs(true_density - ones_in_percent(*s.result.settings.size)) < 0.051
        ),
    ),
    Claim(
        # Cells repel, so one lattice's share of 1s varies less than that of independent cells.
        "From a bad start, ancestor sampling reaches the true share, and the plain chain lags",
        lambda s, iterations, chains, true_density, sampled_density, plain_density: (
            iterations == s.drawn("without", "iteration")[-1]
            and abs(sampled_density - true_density)
            < 4.5 * math.sqrt(true_density * (100 - true_density) / (400 * chains))
            and plain_density < sampled_density
        ),
    ),
)
# The Kalman filter's settled variance P solves P = (P + Q) R / (P + Q + R), with Q = 1 and R = 9.
KALMAN_VARIANCE = (math.sqrt(1 + 4 * 9) - 1) / 2
# Its errors are an AR(1) sequence with this coefficient, so fewer of them are independent.
KALMAN_MEMORY = 1 - KALMAN_VARIANCE / 9
KALMAN_INFLATION = (1 + KALMAN_MEMORY**2) / (1 - KALMAN_MEMORY**2)
TRACKING = (
    Claim(
        "The sensor's error is its standard deviation",
        lambda s, sensor_error, long_track: (
            abs(sensor_error - 3) < 4.5 * 3 / math.sqrt(2 * long_track) + 0.05
        ),
    ),
    Claim(
        "The filter's error levels off at the Kalman filter's, below the sensor's",
        lambda s, most_particles, filter_error, long_track: (
            s.answer == 1
            and most_particles == s.drawn("filter", "particles")[-1]
            and near(s.drawn("filter", "error")[-1], s.drawn("best possible", "error")[0])
            and near(
                filter_error,
                math.sqrt(KALMAN_VARIANCE),
                4.5 * math.sqrt(KALMAN_INFLATION / (2 * long_track)) + 0.035,
            )
        ),
    ),
    Claim(
        "The lesson referred to is that of the bootstrap sampler",
        lambda s, bootstrap_lesson: CLAIMS[f"{bootstrap_lesson:g}"] is PROPOSALS,
    ),
    Claim(
        "The charted Kalman filter settles at the exact standard deviation",
        lambda s: near(s.drawn("Kalman filter", "sd")[-1], math.sqrt(KALMAN_VARIANCE), 1e-6),
    ),
    Claim(
        "The particles' mean is nearer to the Kalman filter's than the target is",
        lambda s, particles, gap: (
            particles == s.value
            and abs(gap - rms(s.drawn("particles", "mean") - s.drawn("Kalman filter", "mean")))
            < 0.0051
            and gap < math.sqrt(KALMAN_VARIANCE)
        ),
    ),
    Claim(
        "The likelihood estimate is unbiased",
        lambda s, mean_ratio, stderr: (
            abs(mean_ratio - s.drawn("mean", "mean_ratio")[-1]) < 0.0051
            and abs(mean_ratio - 1) < 4.5 * stderr
        ),
    ),
    Claim(
        # With equal weights about 2N / 40 founders would be left, and uneven ones leave fewer.
        "Few founders are left",
        lambda s, founders: founders == s.drawn(f"N = {s.value}", "ancestors")[0] <= s.value / 5,
    ),
    Claim(
        "Adaptive resampling resamples at the charted dips, and under half the time",
        lambda s, resamplings, steps: (
            steps == len(s.drawn("ESS", "time")) - 1
            and resamplings == np.sum(s.drawn("ESS", "ess_percent")[:-1] < 50) < steps / 2
        ),
    ),
    Claim(
        "Adaptive resampling keeps more founders",
        lambda s: s.drawn("when ESS < N / 2", "founders") > s.drawn("at every step", "founders"),
    ),
)
CLAIMS = {
    "1": COUNTING,
    "2": MORE_PARTICLES,
    "3": AVERAGING,
    "4": RESAMPLING,
    "5": PATH_DEGENERACY,
    "6": PROPOSALS,
    "finale": FINALE,
    "7": STRIPS,
    "8": TWISTING,
    "9": PHASE_TRANSITION,
    "10": PARTICLE_GIBBS,
    "11": TRACKING,
}
