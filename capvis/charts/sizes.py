"""Charts of the capacity of the M×M lattice as it approaches that of the infinite lattice."""

from collections.abc import Sequence
from typing import Any

from capvis.charts.chart import Axis, Chart, Series, truth
from capvis.charts.convergence import estimates_part
from capvis.charts.curves import ChartDesign, curves
from capvis.charts.style import METHOD_COLOURS, TRUTH
from capvis.studies.capacity import Capacity
from capvis.studies.capacity_by_smc import SQUARES
from capvis.studies.sizes import SIZES, SizeCurve

# Values are rounded, or the axis of a constant curve would magnify its rounding errors.
_DECIMALS = 12
_TITLE = "As the lattice grows"
_SIDE = Axis("size", "Lattice size M", "log")
_LIMIT = Series("infinite lattice", TRUTH, "line", (2, 3))
_CAPTION = "Cells at an edge are freer, so small lattices hold more."


def _bits_axis(fugacity: float) -> Axis:
    """Return the y axis, whose quantity is a capacity only at fugacity 1."""
    return Axis("capacity" if fugacity == 1 else "log2_z_per_cell", "Bits per cell")


def _limit_part(limit: Capacity, sides: Sequence[int]) -> list[dict[str, Any]]:
    """Return the horizontal line at the infinite lattice's capacity, if that is known."""
    if limit.capacity is None:
        return []
    return [
        {"series": _LIMIT.name, "x": [sides[0], sides[-1]], "y": round(limit.capacity, _DECIMALS)}
    ]


def _caption(values: Sequence[float]) -> str:
    """Return the caption for a curve of these values, which may be constant."""
    constant = len(values) > 1 and max(values) - min(values) < 10**-_DECIMALS
    return "Here the size makes no difference." if constant else _CAPTION


def capacity_by_size(result: Capacity, height: int = 300) -> Chart:
    """Return a chart of the square lattices' capacities and the limit extrapolated from them."""
    squares = Series("M×M lattice", METHOD_COLOURS["twisted"])
    sides = [side for side, _ in result.by_size]
    values = [round(value, _DECIMALS) for _, value in result.by_size]
    parts = [{"series": squares.name, "x": sides, "y": values}, *_limit_part(result, SQUARES)]
    x, y = _SIDE._replace(ticks=SQUARES), _bits_axis(result.settings.fugacity)
    design = ChartDesign(_TITLE, x, y, (squares, _LIMIT), height=height)
    return curves("capacity", design, parts, _caption(values))


def estimates_by_size(result: SizeCurve, height: int) -> Chart:
    """Return a chart of SMC estimates against lattice size, with the true values and the limit."""
    settings = result.estimates[0].settings
    estimates = Series("estimate", METHOD_COLOURS[settings.method], "dots")
    parts: list[dict[str, Any]] = [
        {"series": "true value", "x": SIZES[: len(result.truths)], "y": result.truths},
        *_limit_part(result.limit, SIZES),
        estimates_part(estimates.name, list(SIZES[: len(result.estimates)]), result.estimates),
    ]
    x, y = _SIDE._replace(ticks=(4, 8, 16, 32, 64, 128)), _bits_axis(settings.fugacity)
    design = ChartDesign(_TITLE, x, y, (estimates, truth(), _LIMIT), "bars", height)
    return curves("sizes", design, parts, _caption(result.truths))
