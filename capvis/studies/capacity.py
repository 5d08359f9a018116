"""The result type for the capacity of the infinite lattice, which two methods can give."""

from dataclasses import dataclass

from capvis.settings import CONTRACTION, SMC, CapacitySettings
from capvis.text import formatting
from capvis.text.results import Result
from capvis.truth.infinite import capacity_bounds

ROUNDING = 1e-14


@dataclass(frozen=True, repr=False)
class Capacity(Result):
    """The capacity of the infinite lattice, with its error.

    Attributes
    ----------
    settings : CapacitySettings
        What was run, with the seed that repeats it.
    capacity : float or None
        In bits per cell. None if no large lattice is valid, or if the method found no value.
    error : float or None
        An estimate of how far off `capacity` may be. For SMC it covers the sampling and the finite
        sizes, and for contraction the truncation of the bonds.
    interval : (float, float) or None
        `error` to either side: for SMC, a 95% interval. Read `warnings` before relying on it.
    by_size : tuple of (int, float)
        M and the capacity of the M×M lattice, for M = 6, 12, 24, 48 and 96, without errors.
        Contraction gives those that it can find to about four decimals. SMC gives the rest, as far
        as its particles survive, unless the method asked for was "contraction".
    seconds : float
        Wall time.
    warnings : tuple of str
        Any reasons not to trust the result. Empty when all is well.
    method : str
        Where the value came from: "contraction" or "smc".
    """

    settings: CapacitySettings
    capacity: float | None
    error: float | None
    interval: tuple[float, float] | None
    by_size: tuple[tuple[int, float], ...]
    seconds: float
    warnings: tuple[str, ...]
    method: str = SMC
    _final: bool = False

    def _rows(self) -> dict[str, str]:
        settings, quantity = self.settings, formatting.quantity_name(self.settings.fugacity)
        channel = formatting.channel_name(settings.constraint, settings.fugacity)
        rows = {"Lattice": f"infinite, {channel}"}
        rows[quantity] = formatting.to_precision(self.capacity, self.error)
        if self.capacity is not None:
            rows[quantity] += " bits per cell"
        if self.method == CONTRACTION:
            if self.error:
                rows["Error"] = f"about {formatting.rounded(self.error)}"
            method = "tensor contraction (CTMRG)"
            return rows | {"Method": method, "Time": formatting.duration(self.seconds)}
        if self.error and self.interval:
            rows["Error"] = f"{formatting.rounded(self.error)}, from sampling and finite size"
            rows["95% interval"] = formatting.interval(self.interval, self.error)
        return rows | {
            "Sampler": f"twisted, N = {settings.particles:,}, seed {settings.seed}",
            "Time": formatting.duration(self.seconds),
        }


def is_final(result: Capacity) -> bool:
    """Return whether this is the last result of `refine_capacity` or `contract_capacity`."""
    return result._final


def within_bounds(value: float, error: float, fugacity: float) -> tuple[float, tuple[float, float]]:
    """Return a value and its interval, both limited to what log2 Z per cell can be."""
    least, most = capacity_bounds(fugacity)
    value = min(max(value, least), most)
    return value, (max(value - error, least), min(value + error, most))
