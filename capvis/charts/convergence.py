"""Charts of how an estimate converges, as N grows, and of how even its weights are."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from capvis.charts.chart import COLUMN, ESS, PARTICLES, Axis, Chart, Series, truth
from capvis.charts.curves import ChartDesign, curves, with_intervals
from capvis.charts.style import METHOD_COLOURS
from capvis.settings import Lattice, Settings
from capvis.studies.estimate import Estimate, run_error
from capvis.studies.exploration import Exploration
from capvis.text import formatting


def value_axis(lattice: Lattice) -> Axis:
    """Return the axis for a lattice's capacity, or for log2 Z per cell away from fugacity 1."""
    if lattice.fugacity == 1:
        return Axis("capacity", "Capacity (bits per cell)")
    return Axis("log2_z_per_cell", formatting.quantity_name(lattice.fugacity))


def estimates_part(name: str, x: list[Any], estimates: tuple[Estimate, ...]) -> dict[str, Any]:
    """Return a part for `curves` that holds these estimates and their intervals."""
    return with_intervals(name, x, [each.capacity for each in estimates], estimates)


def _method_series(result: Exploration, name: str) -> Series:
    """Return a series in the colour of the result's method."""
    return Series(name, METHOD_COLOURS[result.settings.method])


def estimate_against_particles(result: Exploration, true_capacity: float | None) -> Chart:
    """Chart the estimate and its interval against N, beside the true value if it is known."""
    counts = [each.settings.particles for each in result.estimates]
    series, parts = (
        [_method_series(result, "estimate")],
        [estimates_part("estimate", counts, result.estimates)],
    )
    if true_capacity is not None:
        span = [min(counts, default=1), result.settings.particles]
        series.append(truth())
        parts.append({"series": "true value", "x": span, "y": true_capacity})
    y = value_axis(result.settings)._replace(title="Bits per cell")
    design = ChartDesign(
        "The estimate as particles are added",
        PARTICLES,
        y,
        tuple(series),
        "band",
        height=None,
        legend_inside=True,
    )
    caption = "The band is the 95% interval."
    if result.answer and result.answer.exact:
        caption = "The estimate is exact at every N."
    elif all(each.capacity is None for each in result.estimates):
        caption = "No run finished a lattice."
    elif not any(each.interval for each in result.estimates):
        caption = "One run gives no interval."
    return curves("estimate", design, parts, caption)


def error_against_particles(result: Exploration, true_capacity: float | None) -> Chart:
    """Chart the error of one run against N, beside the slope that theory predicts."""
    counts = np.array([each.settings.particles for each in result.estimates])
    errors = np.array([run_error(each, true_capacity) for each in result.estimates], float)
    known = np.isfinite(errors) & (errors > 0)
    parts = [{"series": "measured", "x": counts, "y": errors}]
    if known.any():
        # Through the last three points, since the law holds only for large N.
        level = np.exp(np.mean(np.log(errors[known] * np.sqrt(counts[known]))[-3:]))
        parts.append({"series": "1/√N slope", "x": counts, "y": level / np.sqrt(counts)})
    y = Axis("error", "Error of one run (bits)", "log")
    design = ChartDesign(
        "The error as particles are added",
        PARTICLES,
        y,
        (_method_series(result, "measured"), truth("1/√N slope")),
        height=None,
    )
    caption = "On these log axes, 100 times the particles should give a tenth of the error."
    if true_capacity is None:
        caption += " With no true value, this is the spread between runs."
    if any(any(each.died_in_column) for each in result.estimates):
        caption += " An N at which any run died has no point."
    if result.answer and result.answer.exact:
        caption = "One strip covers the lattice, so there is no error to draw."
    return curves("error", design, parts, caption)


def effective_sample_size(settings: Settings, ess: NDArray) -> Chart:
    """Chart the ESS by column. `ess[k]` is that of the weights that include step k's strip."""
    series = Series("first run", METHOD_COLOURS[settings.method])
    design = ChartDesign("Effective sample size (ESS)", COLUMN, ESS, (series,), height=None)
    share = 100 * ess / settings.particles
    parts = [{"series": series.name, "x": settings.strip_ends[: len(ess)], "y": share}]
    caption = "At 100% all weights are equal. Lower, a few particles carry most of the weight."
    return curves("ess", design, parts, caption)
