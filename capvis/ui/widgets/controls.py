"""How each setting looks on a page: its widget, its stops, and their labels."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Literal

from capvis.constraints import NAMED, constraint_for
from capvis.methods import METHODS, SMC_METHODS
from capvis.parsing import Choice, Integer, SettingError
from capvis.settings import MAX_WIDTH, SCHEMES, SETTINGS, Settings
from capvis.text import formatting

MAX_RUNS = 1000
METHOD_LABELS = {name: method.label for name, method in METHODS.items()}


Widget = Literal[
    "slider",
    "menu",
    "buttons",
    # Buttons of which several may be on.
    "several",
    "switch",
    "text",
    # A text box that keeps a text that was refused, so that it can be corrected.
    "editor",
    # No widget: the player moves the value, and it adds no entry to the browser's history.
    "player",
    "none",
]


@dataclass(frozen=True)
class Control:
    """One setting of a page: its parameter in the link, its check, and its widget."""

    name: str
    parameter: str
    label: str
    default: Any
    parse: Callable[[object], Any]
    widget: Widget
    # A slider's stops, or the choices. A link may give any value that `parse` accepts.
    options: Sequence[Any] = ()
    show: Callable[[Any], str] = str
    help: str | None = None
    # Whether the value follows the visitor to other pages that can use it.
    shared: bool = True

    @property
    def aliases(self) -> tuple[str, str]:
        """The names by which a link may give this setting, in lower case."""
        return self.name, self.parameter.lower()

    def replace(self, **changes: Any) -> "Control":
        """Return a copy with some fields changed, such as a page's own range or default."""
        return replace(self, **changes)


def restricted(control: Control, options: Sequence[Any], default: Any) -> Control:
    """Return a copy of a control that accepts only these values, and is not shared."""

    def parse(given: object) -> Any:
        if (value := control.parse(given)) not in options:
            listed = ", ".join(map(control.show, options))
            raise SettingError(
                f"{control.parameter} must be one of {listed} here; got {given!r:.60}."
            )
        return value

    return control.replace(options=options, default=default, parse=parse, shared=False)


def square_sizes(*sides: int) -> list[tuple[int, int]]:
    """Return the sizes of the square lattices with these sides."""
    return [(side, side) for side in sides]


def log_stops(decades: int) -> list[int]:
    """Return the slider stops 1, 2, 3, 5, 10, 20, ... up to 10**decades."""
    stops = {lead * 10**power for power in range(decades) for lead in (1, 2, 3, 5)}
    return sorted(stops | {10**decades})


def choice_control(name: str, label: str, labels: dict[str, str], widget: Widget) -> Control:
    """Return a control that chooses one of the keys of `labels`. The first is the default."""
    options = list(labels)
    return Control(
        name, name, label, options[0], Choice(name, options), widget, options, labels.__getitem__
    )


def control_for(name: str, widget: Widget = "text", **changes: Any) -> Control:
    """Return a control for a setting, with the label, parameter, check and default it declares."""
    setting = SETTINGS[name]
    return Control(
        name=name,
        parameter=setting.letter or name,
        label=setting.label,
        default=getattr(Settings, name, None),
        parse=setting.parse,
        widget=widget,
    ).replace(**changes)


def with_remaining_settings(*own: Control) -> tuple[Control, ...]:
    """Return these controls, and a text box for any other field of `Settings`."""
    others = [field.name for field in fields(Settings) if field.name not in {c.name for c in own}]
    return (*own, *map(control_for, others))


SIZE = control_for(
    "size",
    "slider",
    default=(20, 20),
    options=square_sizes(*range(1, 64), *range(64, 128, 4), *range(128, 257, 8)),
    show=lambda size: str(size[0]) if size[0] == size[1] else formatting.dimensions(size),
)
PARTICLES = control_for("particles", "slider", options=log_stops(6), show="{:,}".format)
WIDTH = control_for(
    "width",
    "slider",
    options=range(1, MAX_WIDTH + 1),
    help="How many columns each step adds. Wider strips need fewer steps, but each costs more.",
)
RUNS = control_for(
    "runs",
    "slider",
    parse=Integer("runs", 1, MAX_RUNS),
    options=log_stops(2),
    help="Independent repeats. Their spread gives the error bar.",
)
SEED = control_for("seed", default=1)
METHOD = control_for("method", "menu", options=list(METHODS), show=METHOD_LABELS.__getitem__)
SMC_METHOD = METHOD.replace(options=SMC_METHODS, parse=Choice("method", SMC_METHODS))
RESAMPLING = control_for("resampling", "menu", options=SCHEMES, show=str.capitalize)
ESS_THRESHOLD = control_for(
    "ess_threshold",
    "slider",
    options=[tenths / 10 for tenths in range(11)],
    show=lambda value: {0: "0 (never)", 1: "1 (always)"}.get(value, str(value)),
    help="The effective sample size, ESS, falls from N towards 1 as the weights grow uneven.",
)
CONSTRAINT = control_for(
    "constraint", "menu", options=list(NAMED), show=lambda name: constraint_for(name).label
)
FUGACITY = control_for(
    "fugacity",
    "slider",
    options=(0.01, 0.03, 0.1, 0.2, 0.5, 1.0, 1.5, 2.0, 3.0, 3.8, 5.0, 8.0, 12.0, 20.0, 50.0, 100.0),
    show=lambda value: str(value).removesuffix(".0"),
    help="Each lattice counts λ times for every 1 in it. Away from 1 this is a lattice gas.",
)
