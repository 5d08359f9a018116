"""Charts that compare samplers by their estimates and errors in the same processor time."""

from capvis.charts.chart import Axis, Chart, Series, truth
from capvis.charts.convergence import estimates_part, value_axis
from capvis.charts.curves import ChartDesign, curves
from capvis.charts.style import DASHES, METHOD_COLOURS
from capvis.settings import Settings
from capvis.studies.race import Race, thin_by_time

_TIME = Axis("cpu_seconds", "Processor time of one run (seconds)", "log")


def sampler_name(sampler: Settings, race: Race | None = None) -> str:
    """Return a sampler's label: its method, strip width and any unusual resampling.

    The width is left out if every sampler in `race` has W = 1.
    """
    name = sampler.method
    if race is None or any(each.width > 1 for each in race.measurements):
        name += f", W = {sampler.width}"
    if sampler.ess_threshold == 0:
        return f"{name}, no resampling"
    if sampler.resampling != "multinomial":
        name += f", {sampler.resampling}"
    return name if sampler.ess_threshold == 1 else f"{name}, ESS < {sampler.ess_threshold:g} N"


def _series(result: Race) -> tuple[Series, ...]:
    """Return a series for each sampler. Samplers with the same method differ in their dashes."""
    methods = [sampler.method for sampler in result.measurements]
    return tuple(
        Series(sampler_name(sampler, result), METHOD_COLOURS[sampler.method], dash=DASHES[earlier])
        for index, sampler in enumerate(result.measurements)
        for earlier in [methods[:index].count(sampler.method)]
    )


def estimates_against_time(result: Race, height: int) -> Chart:
    """Return a chart of each sampler's estimate and interval against the time of one run."""
    parts = []
    for sampler, measured in result.measurements.items():
        points = thin_by_time(measured)
        times = [point.seconds for point in points]
        estimates = tuple(point.estimate for point in points)
        particles = [each.settings.particles for each in estimates]
        part = estimates_part(sampler_name(sampler, result), times, estimates)
        parts.append(part | {"particles": particles})
    times = [time for part in parts for time in part["x"]]
    parts.append({"series": "true value", "x": [min(times), max(times)], "y": result.truth})
    y, series = value_axis(next(iter(result.measurements))), (*_series(result), truth())
    design = ChartDesign("Estimate against time", _TIME, y, series, "bars", height)
    caption = "A point averages the runs at one N. Its bar is the 95% interval."
    return curves("race-estimates", design, parts, caption)


def errors_against_time(result: Race, height: int) -> Chart:
    """Return a chart of each sampler's mean squared error against the time of one run."""
    parts = []
    for sampler, measured in result.measurements.items():
        points = [
            (point.seconds, *point.mse, point.estimate.settings.particles)
            for point in thin_by_time(measured)
            if point.mse
        ]
        if points:
            keys = ("x", "y", "low", "high", "particles")
            columns = dict(zip(keys, zip(*points, strict=True), strict=True))
            parts.append({"series": sampler_name(sampler, result), **columns})
    y = Axis("mse", "Mean squared error of one run", "log")
    design = ChartDesign("Error against time", _TIME, y, _series(result), "band", height)
    caption = "Lower is better. A band is the 95% interval of the error itself."
    if not parts:
        caption = "There is no error to draw while runs are exact, or die."
    return curves("race-errors", design, parts, caption)
