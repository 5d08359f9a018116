"""The capacities of square lattices, found cheaply once the infinite lattice's capacity is known.

Away from a phase transition, log2 Z of the M×M lattice is C·M² + b·M + c, up to terms that vanish
exponentially. Given C, two small squares determine b and c, and a third checks them.
"""

import math

import numpy as np

from capvis.constraints.patterns import Pattern
from capvis.truth import contraction
from capvis.truth.reference import quick_log2_z

# The sides are multiples of 6, so that patterns of period 2 or 3 meet all the edges alike.
_FITTED_SIDES = (12, 18, 24)
_BONDS = (8, 16)
# The limit on the nominal time of one bond dimension.
_MAX_SECONDS = 2.0
# A fit is accepted if it has the largest of those squares right to this many bits per cell.
_TOLERANCE = 1e-4


def square_capacities(
    patterns: tuple[Pattern, ...], fugacity: float, sides: tuple[int, ...], limit: float | None
) -> tuple[tuple[int, float], ...]:
    """Return M and log2 Z per cell for each of these sides whose value can be found and checked.

    `limit` is the value for the infinite lattice, or None if that is not known precisely.
    """
    fit = None if limit is None else _fit(patterns, fugacity, limit)
    found = []
    for side in sides:
        if fit and limit is not None and side >= min(_FITTED_SIDES):
            log2_z: float | None = fit.get(side, _extrapolated(fit, limit, side))
        else:
            log2_z = quick_log2_z(patterns, fugacity, side)
        if log2_z is None or log2_z == -math.inf:
            break
        found.append((side, log2_z / side**2))
    return tuple(found)


def _fit(patterns: tuple[Pattern, ...], fugacity: float, limit: float) -> dict[int, float] | None:
    """Return log2 Z of the small squares, or None if they do not follow C·M² + b·M + c."""
    cells = sum(side**2 for side in _FITTED_SIDES)
    for bond in _BONDS:
        if contraction.effort(patterns, cells, bond) > _MAX_SECONDS:
            break
        known = {
            side: float(contraction.log_counts(patterns, fugacity, side, side, bond)[-1])
            / math.log(2)
            for side in _FITTED_SIDES
        }
        # The second difference is 0 if both the contraction and the formula are accurate.
        remainders = [log2_z - limit * side**2 for side, log2_z in known.items()]
        if abs(np.diff(remainders, 2)[0]) <= _TOLERANCE * _FITTED_SIDES[-1] ** 2:
            return known
    return None


def _extrapolated(known: dict[int, float], limit: float, side: int) -> float:
    """Return log2 Z of a square, from the two largest known squares and the limit."""
    short, long = _FITTED_SIDES[-2:]
    lower, upper = (known[each] - limit * each**2 for each in (short, long))
    return limit * side**2 + upper + (upper - lower) * (side - long) / (long - short)
