"""The table of settings. Each row gives a control, its name in a link, and its check."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from capvis import wording
from capvis.constraints import CONSTRAINTS
from capvis.parsing import Choice, SettingError, Whole
from capvis.settings import MAX_WIDTH, PARSERS, SCHEMES

MAX_RUNS = 1000
METHOD_LABELS = {
    "adapted": "Fully adapted (the paper)",
    "twisted": "Twisted (looks ahead)",
    "bootstrap": "Bootstrap (blind)",
    "tree": "Tree sampler (not SMC)",
}


@dataclass(frozen=True)
class Control:
    name: str
    link: str
    label: str
    default: Any
    parse: Callable[[object], Any]
    widget: Literal["slider", "menu", "buttons", "several", "text", "none"]
    # A slider's stops, or the choices. A link may give any value that `parse` accepts.
    options: Sequence[Any] = ()
    show: Callable[[Any], str] = str
    help: str | None = None
    # Whether the value follows the visitor to other pages that can use it.
    shared: bool = True


def but(control: Control, **changes: Any) -> Control:
    """The same control, with a page's own range or default."""
    return replace(control, **changes)


def among(control: Control, options: Sequence[Any], default: Any) -> Control:
    """The same control, held to a few values and kept to its page."""

    def parse(given: object) -> Any:
        if (value := control.parse(given)) not in options:
            listed = ", ".join(map(control.show, options))
            raise SettingError(f"{control.link} must be one of {listed} here; got {given!r:.60}.")
        return value

    return but(control, options=options, default=default, parse=parse, shared=False)


def squares(*sides: int) -> list[tuple[int, int]]:
    return [(side, side) for side in sides]


def decades(count: int) -> list[int]:
    return sorted(
        {lead * 10**power for power in range(count) for lead in (1, 2, 3, 5)} | {10**count}
    )


def one_of(name: str, link: str, label: str, labels: dict[str, str], widget: Any) -> Control:
    """A choice between words. The first is the default."""
    options = list(labels)
    return Control(
        name, link, label, options[0], Choice(name, options), widget, options, labels.__getitem__
    )


SIZE = Control(
    "size", "M", "Lattice size M", (20, 20), PARSERS["size"], "slider",
    squares(*range(1, 64), *range(64, 128, 4), *range(128, 257, 8)),
    lambda size: str(size[0]) if size[0] == size[1] else wording.sides(size),
)  # fmt: skip
PARTICLES = Control(
    "particles", "N", "Particles N", 1000, PARSERS["particles"], "slider",
    decades(6), "{:,}".format,
)  # fmt: skip
WIDTH = Control(
    "width", "W", "Strip width W", 1, PARSERS["width"], "slider", range(1, MAX_WIDTH + 1),
    help="How many columns each step adds. Wider strips need fewer steps, but each costs more.",
)  # fmt: skip
RUNS = Control(
    "runs", "runs", "Runs", 10, Whole("runs", 1, MAX_RUNS), "slider", decades(2),
    help="Independent repeats. Their spread gives the error bar.",
)  # fmt: skip
SEED = Control("seed", "seed", "Seed", 1, PARSERS["seed"], "text")
METHOD = one_of("method", "method", "Method", METHOD_LABELS, "menu")
SMC_METHOD = but(METHOD, options=METHOD.options[:3], parse=Choice("method", METHOD.options[:3]))
RESAMPLING = one_of(
    "resampling",
    "resampling",
    "Resampling scheme",
    {each: each.capitalize() for each in SCHEMES},
    "menu",
)
ESS_THRESHOLD = Control(
    "ess_threshold", "ess_threshold", "Resample when ESS / N is under", 1.0,
    PARSERS["ess_threshold"], "slider", [tenths / 10 for tenths in range(11)],
    lambda value: {0: "0 (never)", 1: "1 (always)"}.get(value, str(value)),
    help="The effective sample size, ESS, falls from N towards 1 as the weights grow uneven.",
)  # fmt: skip
CONSTRAINT = one_of(
    "constraint", "constraint", "Constraint",
    {name: rule.label for name, rule in CONSTRAINTS.items()}, "menu",
)  # fmt: skip
FUGACITY = Control(
    "fugacity", "fugacity", "Fugacity λ", 1.0, PARSERS["fugacity"], "slider",
    (0.01, 0.03, 0.1, 0.2, 0.5, 1.0, 1.5, 2.0, 3.0, 3.8, 5.0, 8.0, 12.0, 20.0, 50.0, 100.0),
    lambda value: str(value).removesuffix(".0"),
    help="Each lattice counts λ times for every 1 in it. Away from 1 this is a lattice gas.",
)  # fmt: skip
