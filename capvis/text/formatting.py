"""Number formatting in Unicode, shared by every page and command."""

import math

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def decimals_for(error: float | None) -> int:
    """Return the decimal places that reach the second significant figure of `error`."""
    if error is None:
        return 5
    return min(12, max(2, 1 - math.floor(math.log10(error)))) if error > 0 else 12


def to_precision(value: float | None, error: float | None) -> str:
    """Format a value to the decimal places that its error justifies; None becomes "none"."""
    return "none" if value is None else f"{value:.{decimals_for(error)}f}"


def interval(ends: tuple[float, float], error: float | None) -> str:
    """Format an interval as "low to high", to the decimal places that `error` justifies."""
    return " to ".join(to_precision(end, error) for end in ends)


def superscript(number: int) -> str:
    """Return an integer in superscript digits."""
    return str(number).translate(_SUPERSCRIPTS)


def power_of_ten(log10: float, figures: int = 2) -> str:
    """Format a number in scientific notation, given its log10 so that it may exceed a float."""
    exponent = math.floor(log10)
    mantissa, carry = f"{10 ** (log10 - exponent):.{figures - 1}e}".split("e")
    return f"{mantissa} × 10{superscript(exponent + int(carry))}"


def rounded(value: float, figures: int = 2) -> str:
    """Format a value to significant figures, in scientific notation if very small or large."""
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
    """Format a count to significant figures, given its log2."""
    return rounded(2.0**log2, figures) if log2 < 23 else power_of_ten(log2 * math.log10(2), figures)


def duration(seconds: float) -> str:
    """Format a time in a suitable unit, from milliseconds to years."""
    for unit, size in ("years", 31_557_600), ("days", 86_400), ("hours", 3600), ("min", 60):
        if seconds >= 2 * size:
            return f"{rounded(seconds / size)} {unit}"
    return f"{rounded(seconds)} s" if seconds >= 0.1 else f"{rounded(seconds * 1000)} ms"


def memory(size: float) -> str:
    """Format a number of bytes in kB, MB or GB."""
    for unit, scale in ("GB", 1e9), ("MB", 1e6):
        if size >= scale:
            return f"{rounded(size / scale)} {unit}"
    return f"{rounded(size / 1e3)} kB"


def decibels(level: float) -> str:
    """Format a level in dB, with a typographic minus sign."""
    return f"{level:g} dB".replace("-", "−")


def dimensions(size: tuple[int, ...]) -> str:
    """Format a size as rows×columns."""
    return f"{size[0]}×{size[1]}"


def channel_name(constraint: str, fugacity: float) -> str:
    """Return the constraint, cut to 60 characters, followed by the fugacity unless that is 1."""
    name = constraint if len(constraint) <= 60 else constraint[:57] + "…"
    return name if fugacity == 1 else f"{name}, fugacity {fugacity:g}"


def plural(number: int, noun: str) -> str:
    """Return a number and its noun, such as "1 run" or "1,000 runs"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def quantity_name(fugacity: float) -> str:
    """Return the name of log₂ Z per cell, which is a capacity only at fugacity 1."""
    return "Capacity" if fugacity == 1 else "log₂ Z per cell"


def round_up(value: float) -> int:
    """Round a value up to an integer with two significant figures, and to at least 1."""
    unit = 10 ** max(0, math.floor(math.log10(max(value, 1))) - 1)
    return math.ceil(max(value, 1) / unit) * unit


def plus_minus(value: float | None, error: float | None) -> str:
    """Format "value ± error", leaving out an error that is 0 or None."""
    if value is None:
        return "none"
    return to_precision(value, error) + (f" ± {to_precision(error, error)}" if error else "")
