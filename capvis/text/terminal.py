"""Converts text to ASCII for a terminal, a log or a notebook, whose encoding is unknown.

Printing the result never raises an error or loses a digit. Pages and charts use the original
Unicode, from `warning_texts` and `SettingError.message`.
"""

import re
import unicodedata

_SPELLINGS = str.maketrans(
    {"Ẑ": "Z-hat", "λ": "lambda", "ν": "nu", "×": "x", "−": "-", "±": "+/-", "∞": "infinity"}
    | {"≈": "~", "≤": "<=", "≥": ">=", "…": "...", "–": "-", "’": "'", "“": '"', "”": '"'}
    | {"₂": "2", "\N{NO-BREAK SPACE}": " "}
)
_POWER = re.compile("( × 10)?([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)")


def ascii_only(text: str) -> str:
    """Return text spelled in ASCII, so that 1.6 × 10⁻⁶ becomes 1.6e-6.

    A character with no ASCII spelling is escaped, never dropped.
    """

    def power(match: re.Match[str]) -> str:
        return ("e" if match[1] else "^") + unicodedata.normalize("NFKC", match[2])

    return (
        _POWER.sub(power, text).translate(_SPELLINGS).encode("ascii", "backslashreplace").decode()
    )
