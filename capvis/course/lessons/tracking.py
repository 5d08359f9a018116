"""Lesson 11: a bootstrap particle filter tracks a moving target, and a Kalman filter checks it."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from capvis.arrays import Reals
from capvis.charts.chart import ESS, PARTICLES, Axis, Series, truth
from capvis.charts.drawing import TEXT_COLOUR, Canvas, Drawing, Plot
from capvis.charts.slide_charts import bar_chart, histogram, line_chart
from capvis.charts.style import BLUE, DASHES, DEAD_LINE, ORANGE, TRUTH
from capvis.course.lesson import Lesson, LessonResult, Slide
from capvis.engine.tracking import (
    SENSOR_SD,
    FilterRun,
    kalman_filter,
    log_normal_density,
    particle_filter,
    simulate,
)
from capvis.running.work import Work
from capvis.settings import Settings

_TIMES = np.arange(1, 41)
_TIME = Axis("time", "Time (s)", integer=True)
_RUNS = 100
# Fewer runs are enough to compare the numbers of founders.
_ADAPTIVE_RUNS = 30
_ADAPTIVE_THRESHOLD = 0.5
# The error in the position is measured on a longer track, at each of these N.
_LONG_TRACK = 1000
_PARTICLE_COUNTS = (5, 20, 100, 500)
_DRAWN_PARTICLES = 12
_ALWAYS = Series("at every step", BLUE, "line")
_ADAPTIVE = Series("when ESS < N / 2", ORANGE, "line")
_COMPARISON = (
    ("", "Counting", "Tracking"),
    ("a step", "a column", "a second"),
    ("a particle", "a lattice so far", "a path so far"),
    ("its weight", "columns that fit", "fit to the sensor"),
    ("mean weights give", "the count Z", "the likelihood"),
    ("particles sample", "valid lattices", "likely paths"),
)


def opening_picture(seed: int, work: Work) -> Drawing:
    """Draw the target's path and the measurements of it."""
    positions, measurements = _track(seed)
    plot = _track_plot(positions, measurements)
    plot.curve(_TIMES, positions, TEXT_COLOUR)
    plot.dots(plot.points(_TIMES, measurements), ORANGE, 5)
    return plot.drawing(
        "A target, and what the sensor reports",
        "The line is the target. The filter sees only the orange measurements.",
    )


def experiment(particles: int, seed: int, work: Work) -> LessonResult:
    """Filter one track many times, resampling at every step and only when the ESS is low."""
    positions, measurements = _track(seed)
    rng = np.random.default_rng([seed, 1])
    always = [particle_filter(measurements, particles, rng) for _ in range(_RUNS)]
    work.signals.check()
    adaptive = [
        particle_filter(measurements, particles, rng, _ADAPTIVE_THRESHOLD)
        for _ in range(_ADAPTIVE_RUNS)
    ]
    slides = (
        _following_slide(always[0], positions, measurements, seed),
        _one_step_slide(measurements, rng),
        _kalman_slide(always[0], measurements),
        _likelihood_slide(always, measurements),
        _degeneracy_slide(always[0]),
        _adaptive_slide(always[:_ADAPTIVE_RUNS], adaptive),
        _summary_slide(),
    )
    # Explore has only lattices, so the student continues with the same sampler on one of those.
    settings = Settings(
        (10, len(_TIMES)),
        particles=particles,
        seed=seed,
        method="bootstrap",
        ess_threshold=_ADAPTIVE_THRESHOLD,
    )
    return LessonResult(slides=slides, settings=settings)


def _following_slide(run: FilterRun, positions: Reals, measurements: Reals, seed: int) -> Slide:
    """Return the slide that shows the particles around the target, and their error against N."""
    plot = _track_plot(positions, measurements, run.positions)
    _draw_cloud(plot, run, BLUE)
    plot.curve(_TIMES, positions, TEXT_COLOUR)
    plot.dots(plot.points(_TIMES, measurements), ORANGE, 4)
    errors, sensor_error, best_error = _position_errors(seed)
    ends = [_PARTICLE_COUNTS[0], _PARTICLE_COUNTS[-1]]
    return Slide(
        claim="The particles follow the target, as far as the measurements allow",
        pictures=(
            plot.drawing(
                f"A cloud of {run.positions.shape[1]} particles",
                "Particles are blue, measurements orange, and the line is the target.",
            ),
            line_chart(
                "Error in position",
                PARTICLES,
                Axis("error", "Root mean square error (m)", "from zero"),
                {
                    Series("filter", BLUE): (_PARTICLE_COUNTS, errors),
                    Series("sensor", ORANGE, "line", DASHES[2]): (ends, sensor_error),
                    truth("best possible"): (ends, best_error),
                },
                f"Measured on a track of {_LONG_TRACK:,} seconds.",
            ),
        ),
        template="A measurement is typically off by {sensor_error:.1f} m. The weighted mean of "
        "{most_particles} particles is off by only {filter_error:.1f} m, because it also uses the "
        "earlier measurements. More particles cannot remove this error: they add computation, "
        "but no information.",
        figures={
            "sensor_error": sensor_error,
            "most_particles": _PARTICLE_COUNTS[-1],
            "filter_error": errors[-1],
            "long_track": _LONG_TRACK,
        },
    )


def _one_step_slide(measurements: Reals, rng: np.random.Generator) -> Slide:
    """Return the slide that shows a few particles as they move, are weighed and are resampled."""
    run = particle_filter(measurements, _DRAWN_PARTICLES, rng)
    # Show a step whose weights are more uneven than most, so that their effect can be seen.
    k = 1 + int(np.argsort(_ess_percent(run)[1:-1])[len(_TIMES) // 5])
    before, moved = run.positions[k - 1][run.parents[k]], run.positions[k]
    shown = np.concatenate([before, moved, measurements[k : k + 1]])
    axis = np.linspace(shown.min() - 1, shown.max() + 1, 60)

    def points(values: Reals | float, y: Reals | float) -> Reals:
        x = np.interp(values, axis[[0, -1]], (124, 550))
        return np.column_stack(np.broadcast_arrays(x, y))

    canvas = Canvas()
    for y, label in (44, "1. move"), (160, "2. weigh"), (280, "3. resample"):
        canvas.text(0, y, label, bold=True)
    canvas.segments(points(before, 12), points(moved, 76), BLUE, 2)
    canvas.dots(points(before, 12), TRUTH, 6)
    canvas.dots(points(moved, 76), BLUE, 6)
    fit, moved_fit = (
        80 * np.exp(log_normal_density(measurements[k], each, SENSOR_SD**2)) / _peak_density()
        for each in (axis, moved)
    )
    canvas.line(*map(tuple, points(axis, 206 - fit).round(1)), colour=ORANGE, width=3)
    canvas.segments(points(moved, 206), points(moved, 206 - moved_fit), BLUE, 4)
    peak = points(measurements[k], 126)
    canvas.dots(peak, ORANGE, 7)
    canvas.text(min(max(peak[0, 0], 190), 494), 104, "measurement", "middle", colour=ORANGE)
    parents = run.parents[k + 1]
    copy_number = np.arange(_DRAWN_PARTICLES) - np.searchsorted(parents, parents)
    spacing = min(14, 84 / max(1, copy_number.max()))
    canvas.dots(points(moved[parents], 306 - spacing * copy_number), BLUE, 6)
    for y in 208, 314:
        canvas.line((124, y), (550, y), colour=DEAD_LINE)
    canvas.text(337, 328, "Position", "middle")
    return Slide(
        claim="Each second: move, weigh, resample",
        pictures=(
            canvas.drawing(
                f"One step, with {_DRAWN_PARTICLES} particles",
                "A bar is a weight, and a stack of dots is the copies of one particle.",
            ),
        ),
        template="Each particle takes a random step, as the target might. Its weight is the "
        "probability density of the measurement, if the target were there. The step ignores the "
        "measurement, so this is the bootstrap sampler of lesson {bootstrap_lesson}, with weights "
        "that fall smoothly instead of dropping to 0.",
        figures={"bootstrap_lesson": 6},
    )


def _kalman_slide(run: FilterRun, measurements: Reals) -> Slide:
    """Return the slide that compares the particles' mean and spread with the exact ones."""
    _, exact_means, exact_sds = kalman_filter(measurements)
    means = _means(run)
    sds = np.sqrt((run.weights * (run.positions - means[:, None]) ** 2).sum(axis=1))
    particles, exact = Series("particles", BLUE, "line"), truth("Kalman filter")
    return Slide(
        claim="The particles approximate the exact answer",
        pictures=(
            line_chart(
                "Where the target is",
                _TIME,
                Axis("mean", "Mean (m)"),
                {exact: (_TIMES, exact_means), particles: (_TIMES, means)},
                "The mean position, given the measurements so far.",
            ),
            line_chart(
                "How uncertain that is",
                _TIME,
                Axis("sd", "Standard deviation (m)", "from zero"),
                {exact: (_TIMES, exact_sds), particles: (_TIMES, sds)},
                "It starts low, because the starting point is known.",
            ),
        ),
        template="Here the steps and the noise are Gaussian and simply add, so the **Kalman "
        "filter** gives the exact answer by a formula. In this run the mean of {particles} "
        "particles is typically {gap:.2f} m from it, and more particles do shrink this gap. Most "
        "models have no such formula, but the particles still work.",
        figures={"particles": run.positions.shape[1], "gap": _rms(means - exact_means)},
    )


def _likelihood_slide(runs: list[FilterRun], measurements: Reals) -> Slide:
    """Return the slide that compares the runs' estimates of the likelihood with the exact one."""
    ratios, counts = _likelihood_ratios(runs, measurements), np.arange(1, len(runs) + 1)
    return Slide(
        claim="The mean weights multiply up to the likelihood",
        pictures=(
            histogram(
                f"The estimates of {len(runs)} runs",
                Axis("ratio", "Estimate / exact likelihood"),
                np.linspace(0, np.ceil(ratios.max()), 21),
                {Series("runs", BLUE): ratios},
                {truth("exact"): 1.0},
                "Every run filters the same measurements.",
            ),
            line_chart(
                "Their average",
                Axis("runs", "Runs averaged", integer=True),
                Axis("mean_ratio", "Estimate / exact", "from zero"),
                {
                    Series("mean", BLUE, "line"): (counts, ratios.cumsum() / counts),
                    truth("Kalman filter"): (counts[[0, -1]], 1.0),
                },
                "As with Ẑ, average the estimates and not their logarithms.",
            ),
        ),
        template="The **likelihood** is the probability density of all the measurements under the "
        "model. It is used to fit models and to compare them. It plays the part of Z, and its "
        "estimate is unbiased too: these runs average {mean_ratio:.2f} times the exact value, "
        "with a standard error of {stderr:.2f}.",
        figures={"mean_ratio": ratios.mean(), "stderr": _stderr(ratios)},
    )


def _degeneracy_slide(run: FilterRun) -> Slide:
    """Return the slide that follows the final particles back to their ancestors."""
    ancestors = _ancestors(run)
    plot = _track_plot(run.positions)
    _draw_cloud(plot, run, TRUTH)
    for k in range(1, len(_TIMES)):
        children = ancestors[k]
        starts = plot.points(_TIMES[k - 1], run.positions[k - 1, run.parents[k, children]])
        plot.segments(starts, plot.points(_TIMES[k], run.positions[k, children]), BLUE, 2)
    counts, particles = [len(each) for each in ancestors], run.positions.shape[1]
    return Slide(
        claim="The paths merge, just as they did on the lattice",
        pictures=(
            plot.drawing(
                "The paths of the final particles", "Grey particles have no descendants left."
            ),
            line_chart(
                "Ancestors of the final particles",
                _TIME,
                Axis("ancestors", "Different ancestors", "from zero"),
                {Series(f"N = {particles}", BLUE, "line"): (_TIMES, counts)},
                "How many versions of each position are left.",
            ),
        ),
        template="The {particles} final particles descend from {founders:plural founder}. This "
        "is path degeneracy again. The filter is good at saying where the target is now, and poor "
        "at saying where it was long ago.",
        figures={"particles": particles, "founders": counts[0]},
    )


def _adaptive_slide(always: list[FilterRun], adaptive: list[FilterRun]) -> Slide:
    """Return the slide that compares resampling at every step with resampling at a low ESS."""
    ess, threshold = _ess_percent(adaptive[0]), 100 * _ADAPTIVE_THRESHOLD
    founders = {
        series: float(np.mean([len(_ancestors(run)[0]) for run in runs]))
        for series, runs in ((_ALWAYS, always), (_ADAPTIVE, adaptive))
    }
    return Slide(
        claim="Resample only when the weights need it",
        pictures=(
            line_chart(
                "Effective sample size, in one run",
                _TIME,
                ESS,
                {
                    Series("ESS", ORANGE, "line"): (_TIMES, ess),
                    truth("threshold"): (_TIMES[[0, -1]], threshold),
                },
                "Each dip below the threshold is followed by a resampling.",
            ),
            bar_chart(
                "Founders left, by when it resamples",
                Axis("founders", "Founders", "from zero"),
                founders,
                "{:.1f}",
                f"The mean of {len(adaptive)} runs each.",
            ),
        ),
        template="**Adaptive resampling** waits until the ESS is under half of N, and lets the "
        "weights multiply until then. This run resampled {resamplings:plural time} instead of "
        "{steps}. More founders survive, and the estimate of the likelihood is still unbiased.",
        figures={
            "resamplings": int(np.sum(ess[:-1] < threshold)),
            "steps": len(_TIMES) - 1,
        },
    )


def _summary_slide() -> Slide:
    """Return the last slide of the course, which sets counting and tracking side by side."""
    canvas = Canvas()
    for row, (subject, counting, tracking) in enumerate(_COMPARISON):
        y = 24 + 57 * row
        canvas.text(0, y, subject)
        canvas.text(204, y, counting, size=22, bold=row == 0, colour=BLUE)
        canvas.text(388, y, tracking, size=22, bold=row == 0, colour=ORANGE)
        canvas.line((0, y + 28), (560, y + 28), colour=DEAD_LINE, width=1)
    description = " ".join(f"{row[0]}: {row[1]}, or {row[2]}." for row in _COMPARISON[1:])
    return Slide(
        claim="Counting and tracking are the same algorithm",
        pictures=(
            canvas.drawing(
                "Two problems, one method", "The formulas are under Notation.", description
            ),
        ),
        template="A **state-space model** has a hidden state that moves at random and is seen "
        "through noise. Robots, epidemics and markets are described this way, and what you "
        "learned on the lattice carries over. Choose a good proposal, watch the ESS, distrust the "
        "early part of a path, and compare independent runs.",
    )


def _track(seed: int) -> tuple[Reals, Reals]:
    """Return the positions and the measurements that all the pictures of a seed share."""
    return simulate(len(_TIMES), np.random.default_rng(seed))


@lru_cache(maxsize=64)
def _position_errors(seed: int) -> tuple[list[float], float, float]:
    """Return the RMS errors of the filter at each N, of the sensor, and of the Kalman filter."""
    rng = np.random.default_rng([seed, 2])
    positions, measurements = simulate(_LONG_TRACK, rng)
    runs = (particle_filter(measurements, count, rng) for count in _PARTICLE_COUNTS)
    return (
        [_rms(_means(run) - positions) for run in runs],
        _rms(measurements - positions),
        _rms(kalman_filter(measurements).means - positions),
    )


def _track_plot(*positions: Reals) -> Plot:
    """Return empty axes of position against time, which hold all the given positions."""
    low, high = min(each.min() for each in positions), max(each.max() for each in positions)
    return Plot(_TIME.title, (0, _TIMES[-1] + 0.5), "Position (m)", (low - 0.5, high + 0.5))


def _draw_cloud(plot: Plot, run: FilterRun, colour: str) -> None:
    """Draw every particle at every time, leaving out those that another would hide."""
    centres = plot.points(_TIMES[:, None], run.positions)
    centres[:, 1] = 2 * np.round(centres[:, 1] / 2)
    plot.dots(np.unique(centres.round(), axis=0), colour, 2.5, 0.4)


def _peak_density() -> float:
    """Return the density of a measurement that equals the target's position."""
    return float(np.exp(log_normal_density(0, 0, SENSOR_SD**2)))


def _means(run: FilterRun) -> Reals:
    """Return the weighted mean of the particles at each time."""
    return (run.weights * run.positions).sum(axis=1)


def _ess_percent(run: FilterRun) -> Reals:
    """Return the ESS after each measurement, as a percentage of N."""
    return 100 / (run.weights**2).sum(axis=1) / run.weights.shape[1]


def _ancestors(run: FilterRun) -> list[NDArray[np.int64]]:
    """Return, for each time, the indices of the particles that have descendants at the end."""
    ancestors = [np.arange(run.positions.shape[1])]
    for parents in run.parents[:0:-1]:
        ancestors.append(np.flatnonzero(np.bincount(parents[ancestors[-1]])))
    return ancestors[::-1]


def _likelihood_ratios(runs: list[FilterRun], measurements: Reals) -> Reals:
    """Return each run's estimate of the likelihood, divided by the exact value."""
    exact = kalman_filter(measurements).log_likelihood
    return np.exp([run.log_likelihood - exact for run in runs])


def _rms(values: Reals) -> float:
    """Return the root mean square."""
    return float(np.sqrt(np.mean(values**2)))


def _stderr(values: Reals) -> float:
    """Return the standard error of the mean of independent values."""
    return float(values.std(ddof=1) / len(values) ** 0.5)


LESSON = Lesson(
    title="Tracking a moving target",
    introduction="A target takes a random step every second, and a noisy sensor measures its "
    "position. SMC can follow it, and is then called a **particle filter**. Each particle is a "
    "guess at the target's path, and weighs more if it agrees with the measurements.",
    opening_picture=opening_picture,
    question="You use more and more particles. What happens to the error in the estimated "
    "position?",
    choices=(
        "It falls to zero",
        "It levels off, below the sensor's error",
        "It levels off, at the sensor's error",
    ),
    answer="It levels off, below the sensor's error",
    control_name="particles",
    values=(50, 100, 200),
    default=100,
    experiment=experiment,
)
