"""Numbers as people read them, the same on every page and in every command."""

import math

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def decimals_for(error: float | None) -> int:
    """Digits stop where the error begins: at its second figure."""
    if error is None:
        return 5
    return min(12, max(2, 1 - math.floor(math.log10(error)))) if error > 0 else 12


def to_precision(value: float | None, error: float | None) -> str:
    return "none" if value is None else f"{value:.{decimals_for(error)}f}"


def interval(ends: tuple[float, float], error: float | None) -> str:
    return " to ".join(to_precision(end, error) for end in ends)


def superscript(number: int) -> str:
    return str(number).translate(_SUPERSCRIPTS)


def power_of_ten(log10: float, figures: int = 2) -> str:
    """Takes the logarithm, so that it can write counts too large for a float."""
    exponent = math.floor(log10)
    mantissa, carry = f"{10 ** (log10 - exponent):.{figures - 1}e}".split("e")
    return f"{mantissa} × 10{superscript(exponent + int(carry))}"


def rounded(value: float, figures: int = 2) -> str:
    """Plainly where that is short, and as a power of ten elsewhere."""
    if value == 0:
        return "0"
    if value < 0:
        return "−" + rounded(-value, figures)
    if math.isinf(value):
        return "∞"
    if not 1e-3 <= value < 1e7:
        return power_of_ten(math.log10(value), figures)
    places = figures - 1 - math.floor(math.log10(value))
    return f"{round(value, places):,.{max(0, places)}f}"


def large_count(log2: float, figures: int = 3) -> str:
    return rounded(2.0**log2, figures) if log2 < 23 else power_of_ten(log2 * math.log10(2), figures)


def duration(seconds: float) -> str:
    for unit, size in ("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("min", 60):
        if seconds >= 2 * size:
            return f"{rounded(seconds / size)} {unit}"
    return f"{rounded(seconds)} s" if seconds >= 0.1 else f"{rounded(seconds * 1000)} ms"


def memory(size: float) -> str:
    for unit, scale in ("GB", 1e9), ("MB", 1e6):
        if size >= scale:
            return f"{rounded(size / scale)} {unit}"
    return f"{rounded(size / 1e3)} kB"


def decibels(level: float) -> str:
    return f"{level:g} dB".replace("-", "−")


def dimensions(size: tuple[int, ...]) -> str:
    return f"{size[0]}×{size[1]}"


def channel_name(constraint: str, fugacity: float) -> str:
    """A list of patterns can run to a thousand characters, so it is cut short."""
    name = constraint if len(constraint) <= 60 else constraint[:57] + "…"
    return name if fugacity == 1 else f"{name}, fugacity {fugacity:g}"


def plural(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def quantity_name(fugacity: float) -> str:
    """Away from fugacity 1 the number describes a lattice gas, and is not a capacity."""
    return "Capacity" if fugacity == 1 else "log₂ Z per cell"


def round_up(value: float) -> int:
    """To two figures."""
    unit = 10 ** max(0, math.floor(math.log10(max(value, 1))) - 1)
    return math.ceil(max(value, 1) / unit) * unit


def plus_minus(value: float | None, error: float | None) -> str:
    if value is None:
        return "none"
    return to_precision(value, error) + (f" ± {to_precision(error, error)}" if error else "")
