"""How a result prints itself: a few named rows, and then its warnings."""

from capvis.text import formatting
from capvis.text.terminal import ascii_only


def lattice_row(size: tuple[int, int], constraint: str, fugacity: float = 1.0) -> dict[str, str]:
    channel = formatting.channel_name(constraint, fugacity)
    return {"Lattice": f"{formatting.dimensions(size)}, {channel}"}


def measured_rows(
    name: str, value: float | None, stderr: float | None, interval: tuple[float, float] | None
) -> dict[str, str]:
    if value is None:
        return {name: "none"}
    rows = {name: f"{formatting.to_precision(value, stderr)} bits per cell"}
    if stderr == 0:
        rows[name] += " (exact)"
    elif stderr and interval:
        rows["Standard error"] = formatting.rounded(stderr)
        rows["95% interval"] = formatting.interval(interval, stderr)
    return rows


class Result:
    """A base for frozen dataclasses that print in a few lines. Declare them with `repr=False`."""

    warnings: tuple[str, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "warnings", tuple(map(ascii_only, self.warnings)))

    def _rows(self) -> dict[str, str]:
        """What is worth printing, by name. How many rows there are must not hang on the size."""
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"{type(self).__name__}\n{report(self)}".replace("\n", "\n  ")


def report(result: Result, more: dict[str, str] | None = None) -> str:
    """The result's own rows, then `more`, then its warnings."""
    rows = result._rows() | (more or {})
    lines = [f"{ascii_only(name):<16}{value}" for name, value in rows.items()]
    return ascii_only("\n".join(lines + [f"Warning: {text}" for text in result.warnings]))
