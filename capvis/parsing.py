"""Parsers that turn user input into checked values, shared by the API, commands and links.

Each parser is called with a value or its text, and raises `SettingError` if that is not valid.
"""

import numbers
import re
import unicodedata
from collections.abc import Callable, Collection
from dataclasses import dataclass
from decimal import MAX_PREC, Context, Decimal
from typing import Any

import numpy as np

from capvis.text.terminal import ascii_only

_NUMBER = re.compile(r"([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[+-]?[0-9]{1,4})?) ?([km]?)")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([, _'])[0-9]{3}(?:\1[0-9]{3})*")
_DOTTED_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.000")
_SUFFIX_EXPONENTS = {"": 0, "k": 3, "m": 6}
_ROUNDED = " A floating-point number this large may have lost digits."


class SettingError(ValueError):
    """A setting that cannot be used. The message names it and says what would work.

    Examples
    --------
    >>> import capvis
    >>> try:
    ...     capvis.estimate(10, width=9)
    ... except capvis.SettingError as error:
    ...     print(error)
    width (W) must be a whole number from 1 to 8; got 9.
    """

    @property
    def message(self) -> str:
        """The message in Unicode, for pages. `str` gives it in ASCII, for terminals."""
        return super().__str__()

    def __str__(self) -> str:
        return ascii_only(self.message)


@dataclass(frozen=True)
class Integer:
    """A parser for an integer from `low` to `high`. It accepts text such as "20k" or "20,000"."""

    name: str
    low: int
    high: int

    def __call__(self, value: object) -> int:
        # The common case: every copy of a `Settings` parses its fields again.
        if type(value) is int and self.low <= value <= self.high:
            return value
        number = _number(value)
        # Half the world writes twenty thousand as 20.000, and the other half twenty.
        ambiguous = isinstance(value, str) and _DOTTED_THOUSANDS.fullmatch(value.strip())
        if (
            ambiguous
            or number is None
            or not self.low <= number <= self.high
            or number != int(number)
        ):
            raise _setting_error(
                self.name, f"a whole number from {self.low:,} to {self.high:,}", value
            )
        if _may_be_rounded(value, number):
            raise _setting_error(
                self.name, "given in full, as an integer or as digits", value, _ROUNDED
            )
        return int(number)


@dataclass(frozen=True)
class Real:
    """A parser for a finite number from `low` to `high`."""

    name: str
    low: float
    high: float

    def __call__(self, value: object) -> float:
        number = value if type(value) is float else _number(value)
        if number is None or not self.low <= float(number) <= self.high:
            raise _setting_error(self.name, f"a number from {self.low:g} to {self.high:g}", value)
        return float(number) + 0.0  # adding zero turns -0.0 into 0.0


@dataclass(frozen=True)
class Choice:
    """A parser for one of several names. It ignores case, and reads " " and "_" as "-"."""

    name: str
    options: Collection[str]

    def __call__(self, value: object) -> str:
        word = re.sub("[ _]", "-", _normalise(value)) if isinstance(value, str) else None
        if word is None or word not in self.options:
            raise _setting_error(self.name, "one of " + ", ".join(self.options), value)
        return word


@dataclass(frozen=True)
class Size:
    """A parser for (rows, columns), from one side, a pair, or text such as "60x40"."""

    name: str
    high: int

    def __call__(self, value: object) -> tuple[int, int]:
        if isinstance(value, str):
            sides: list[object] = list(re.split("[x×*]", _normalise(value)))
        elif isinstance(value, tuple | list) or (isinstance(value, np.ndarray) and value.ndim):
            sides = list(value) if len(value) == 2 else []
        else:
            sides = [value]
        side = Integer(self.name, 1, self.high)
        try:
            rows, columns = map(side, sides * 2 if len(sides) == 1 else sides)
        except ValueError:
            wanted = f"a whole number from 1 to {self.high}, or rows and columns such as 60x40"
            raise _setting_error(self.name, wanted, value) from None
        return rows, columns


@dataclass(frozen=True)
class Several:
    """A parser for one or more distinct values, given as a list or separated by commas."""

    name: str
    each: Callable[[object], Any]

    def __call__(self, value: object) -> list[Any]:
        items = value if isinstance(value, list) else str(value).split(",")
        if not items:
            raise SettingError(f"{self.name} must hold at least one choice.")
        return list(dict.fromkeys(map(self.each, items)))


def _normalise(text: str) -> str:
    # NFKC turns the no-break and thin spaces of pasted numbers into plain ones.
    return unicodedata.normalize("NFKC", text).strip().lower().replace("−", "-")


def _number(value: object) -> Decimal | None:
    if isinstance(value, bool):
        return None
    if isinstance(value, numbers.Integral):
        return Decimal(int(value))
    if isinstance(value, numbers.Real):
        number = Decimal(float(value))
        return number if number.is_finite() else None
    if not isinstance(value, str):
        return None
    text = _normalise(value)
    if grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    match = _NUMBER.fullmatch(text)
    if match is None:
        return None
    return Decimal(match[1]).scaleb(_SUFFIX_EXPONENTS[match[2]], Context(prec=MAX_PREC))


def _may_be_rounded(value: object, number: Decimal) -> bool:
    """Return whether a neighbouring integer would have given the same float, or the same text."""
    if isinstance(value, numbers.Integral):
        return False
    if isinstance(value, str):  # as pandas or a spreadsheet prints a float: 1.15292E+18
        return "." in _normalise(value) and abs(number) >= 2**53
    return bool(abs(np.spacing(value if isinstance(value, np.floating) else float(number))) > 1)


def _setting_error(name: str, wanted: str, value: object, reason: str = "") -> SettingError:
    # Python refuses to print an integer of thousands of digits.
    shown = f"{Decimal(value):.3g}" if isinstance(value, int) and abs(value) > 1e40 else repr(value)
    if len(shown) > 60:
        shown = shown[:57] + "..."
    return SettingError(f"{name} must be {wanted}; got {shown}.{reason}")
