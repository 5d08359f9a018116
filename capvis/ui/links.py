"""Converts between a page's settings and its link, which is a dictionary of query parameters."""

from collections.abc import Iterable, Mapping
from typing import Any

from capvis.parsing import SettingError
from capvis.ui.widgets.controls import Control

Link = dict[str, str]

# What mail and social sites add to a link.
_TRACKERS = ("utm_", "fbclid", "gclid")


def as_text(value: Any) -> str:
    """Return a control's value as a link or a text box shows it.

    A tuple is a lattice's size, and a list holds several choices.
    """
    if isinstance(value, bool):
        return str(int(value))
    if isinstance(value, tuple):
        return "x".join(map(str, dict.fromkeys(value)))
    if isinstance(value, list):
        return ",".join(map(as_text, value))
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def write_link(controls: Iterable[Control], values: Mapping[str, Any]) -> Link:
    """Return the link for these values. It leaves out missing ones, and switches that are off."""
    return {
        control.parameter: as_text(value)
        for control in controls
        if (value := values.get(control.name)) is not None and value is not False
    }


def read_link(
    controls: Iterable[Control], link: Link, opening: Mapping[str, Any]
) -> tuple[dict[str, Any], list[str]]:
    """Parse a link's query. Return the controls' values, and a message for each bad parameter.

    A missing parameter takes its default. If the link has no setting at all, the values in
    `opening` replace the defaults.
    """
    by_alias = {alias: control for control in controls for alias in control.aliases}
    values = {control.name: control.default for control in by_alias.values()}
    named = {name: by_alias.get(name.lower().replace("-", "_")) for name in link}
    if not any(control and control.name != "present" for control in named.values()):
        values |= opening
    errors = []
    for name, control in named.items():
        if control:
            try:
                values[control.name] = control.parse(link[name])
            except SettingError as error:
                default = as_text(control.default)
                errors.append(f"In the link, {error.message} Using {default} instead.")
        elif not name.startswith(_TRACKERS):
            known = ", ".join(dict.fromkeys(each.parameter for each in by_alias.values()))
            errors.append(
                f"In the link, {name[:40]!r} is not a setting of this page. It has {known}."
            )
    return values, errors
