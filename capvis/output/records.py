"""Results as strict JSON, and the call and the command that repeat them."""

import json
import math
import shlex
from dataclasses import fields, is_dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from capvis import __version__
from capvis.settings import CONTRACTION, SETTINGS

FORMAT_VERSION = 1
_SAFE_INTEGER = 2**53 - 1


def all_digits(number: int) -> str:
    """Return an integer in decimal, even one that is too long for `str` (4,300 digits)."""
    return str(Decimal(number))


def to_jsonable(value: Any) -> Any:
    """Convert a value to types that strict JSON can hold, leaving out private fields.

    Integers that a double would round become strings, and NaN and infinities become None.
    """
    if is_dataclass(value):
        public = (field.name for field in fields(value) if not field.name.startswith("_"))
        return {name: to_jsonable(getattr(value, name)) for name in public}
    if isinstance(value, np.ndarray | np.generic):
        return to_jsonable(value.tolist())
    if isinstance(value, list | tuple):
        return [to_jsonable(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    if isinstance(value, int) and abs(value) > _SAFE_INTEGER:
        return all_digits(value)
    return value


def with_versions(record: dict[str, Any]) -> dict[str, Any]:
    """Return a record with the format's version and capvis's version in front."""
    return {"format_version": FORMAT_VERSION, "capvis_version": __version__, **record}


def to_json(result: Any) -> str:
    """Return a result as strict JSON text."""
    record = with_versions(to_jsonable(result))
    # Always a string, so that its type does not depend on its size.
    if record.get("count") is not None:
        record["count"] = str(record["count"])
    return json.dumps(record, indent=2, allow_nan=False)


def arguments(settings: Any) -> dict[str, Any]:
    """Return settings as API keyword arguments, leaving out the rarer ones at their defaults."""
    # Contraction draws no random numbers.
    sampled = getattr(settings, "method", None) != CONTRACTION
    always = ("size", "particles", "seed") if sampled else ()
    given = {
        field.name: getattr(settings, field.name)
        for field in fields(settings)
        if field.name in always or getattr(settings, field.name) != field.default
    }
    if "size" in given and len(set(settings.size)) == 1:
        given["size"] = settings.size[0]
    return given


def python_call(function: str, given: dict[str, Any]) -> str:
    """Return the Python source that calls a capvis function with these arguments."""
    words = []
    for name, value in given.items():
        written = json.dumps(value) if isinstance(value, str) else repr(value)
        words.append(written if name == "size" else f"{name}={written}")
    return f"capvis.{function}({', '.join(words)})"


def command(name: str, given: dict[str, Any]) -> str:
    """Return the shell command that runs a capvis subcommand with these arguments."""
    words = ["capvis", name]
    for key, value in given.items():
        letter = SETTINGS[key].letter
        words.append(f"-{letter}" if letter else "--" + key.replace("_", "-"))
        words.append("x".join(map(str, value)) if isinstance(value, tuple) else str(value))
    return shlex.join(words)
