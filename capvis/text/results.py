"""The base class of results, which print as a few named rows followed by their warnings."""

from collections.abc import Iterable
from dataclasses import InitVar, dataclass, field, replace
from typing import Any, TypeVar

from capvis.text import formatting
from capvis.text.terminal import ascii_only


def lattice_row(size: tuple[int, int], constraint: str, fugacity: float = 1.0) -> dict[str, str]:
    """Return the printed row that names a lattice's size, constraint and fugacity."""
    channel = formatting.channel_name(constraint, fugacity)
    return {"Lattice": f"{formatting.dimensions(size)}, {channel}"}


def measured_rows(
    name: str, value: float | None, stderr: float | None, interval: tuple[float, float] | None
) -> dict[str, str]:
    """Return the printed rows for a value, and for its standard error and interval if any."""
    if value is None:
        return {name: "none"}
    rows = {name: f"{formatting.to_precision(value, stderr)} bits per cell"}
    if stderr == 0:
        rows[name] += " (exact)"
    elif stderr and interval:
        rows["Standard error"] = formatting.rounded(stderr)
        rows["95% interval"] = formatting.interval(interval, stderr)
    return rows


@dataclass(frozen=True, eq=False, repr=False)
class _Copyable:
    """Lets `dataclasses.replace` pass on a result's original warnings."""

    # `replace` copies an init-only variable, but `fields` and `asdict` leave it out.
    _original_warnings: InitVar[tuple[object, ...]] = field(default=(), kw_only=True)


class Result(_Copyable):
    """The base class of results: frozen dataclasses that print in a few lines.

    Declare a subclass with `repr=False` and a field `warnings`. That field is converted to ASCII,
    and `warning_texts` returns the Unicode that it was made from.
    """

    warnings: tuple[str, ...]

    def __post_init__(self, originals: tuple[object, ...]) -> None:
        if _in_ascii(originals) != self.warnings:  # this is no copy, or its warnings were replaced
            originals = tuple(self.warnings)
        object.__setattr__(self, "_original_warnings", originals)
        object.__setattr__(self, "warnings", _in_ascii(originals))

    def __getstate__(self) -> dict[str, Any]:
        # A pickle holds only the text, so that it still loads after a warning's class has changed.
        return vars(self) | {"_original_warnings": warning_texts(self)}

    def _rows(self) -> dict[str, str]:
        """Return the rows to print, by name. Their number must not depend on the result's size."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"{type(self).__name__}\n{report(self)}".replace("\n", "\n  ")


_AnyResult = TypeVar("_AnyResult", bound=Result)


def with_warnings(result: _AnyResult, warnings: Iterable[object]) -> _AnyResult:
    """Return a copy of a result with these warnings, each a value whose `str` is its text."""
    return replace(result, warnings=tuple(warnings))  # type: ignore[call-arg]


def original_warnings(result: Result) -> tuple[object, ...]:
    """Return the warnings that a result was given, before their conversion to ASCII."""
    # Results that version 1.1.0 pickled have only the ASCII.
    return vars(result).get("_original_warnings", result.warnings)


def warning_texts(result: Result) -> tuple[str, ...]:
    """Return a result's warnings in Unicode, for pages and charts."""
    return tuple(map(str, original_warnings(result)))


def _in_ascii(warnings: tuple[object, ...]) -> tuple[str, ...]:
    return tuple(ascii_only(str(each)) for each in warnings)


def report(result: Result, more: dict[str, str] | None = None) -> str:
    """Return a result as ASCII text: its own rows, then those in `more`, then its warnings."""
    rows = result._rows() | (more or {})
    lines = [f"{ascii_only(name):<16}{value}" for name, value in rows.items()]
    return ascii_only("\n".join(lines + [f"Warning: {text}" for text in result.warnings]))
