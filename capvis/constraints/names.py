"""The named constraints, and conversion between names and patterns. Equal sets have one name."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from capvis.constraints.constraint import Constraint
from capvis.constraints.patterns import (
    MAX_LINE,
    Pattern,
    in_order,
    read_patterns,
    resembles_patterns,
    transposed,
    write_pattern,
)
from capvis.parsing import SettingError

# These match a name's words, as `_words` gives them. "rll" may come before or after (d, k).
_RUN_LENGTHS = re.compile(
    r"(?P<before>(?:rll|run ?lengths?(?: limited)?) ?)?"
    r"(?P<least>[0-9]{1,9})(?: (?P<most>[0-9]{1,9}|inf|infty|infinity|oo))?"
    r"(?P<after> ?(?:rll|run ?lengths?(?: limited)?))?"
)
_FORBID = re.compile(r"\s*forbid\b\s*:?")
# What copying brings along: a byte order mark, quotes from code or a shell, and LaTeX's dollars.
_IGNORED = str.maketrans("", "", "\ufeff\"'`“”‘’$")
_ZEROS = ("", "one 0", "two 0s", "three 0s", "four 0s", "five 0s", "six 0s", "seven 0s")


def _run_length_patterns(least: int, most: int | None) -> tuple[Pattern, ...]:
    """Return the patterns of the (d, k) run-length limit, in both rows and columns.

    Two 1s have at least `least` 0s between them, and a run has at most `most` 0s.
    """
    texts = ["1" + "." * gap + "1" for gap in range(least)]
    texts += [] if most is None else ["0" * (most + 1)]
    across = read_patterns(",".join(texts)) if texts else ()
    return in_order([*across, *map(transposed, across)])


def _run_lengths(least: int, most: int | None) -> Constraint:
    """Return the (d, k) run-length-limited constraint. A `most` of None is an infinite k."""
    gaps = f"two 1s without at least {_ZEROS[least]} between them"
    if most is None:
        rule = f"no row or column may have {gaps}"
    elif most == 0:
        rule = "no cell may be 0"
    else:
        rule = f"no row or column may have a run of more than {_ZEROS[most]}"
        rule += f", or {gaps}" * (least > 0)
    return Constraint(
        name=f"rll-{least}" if most is None else f"rll-{least}-{most}",
        label=f"Run lengths ({least},{'∞' if most is None else most})",
        rule=rule,
        patterns=_run_length_patterns(least, most),
    )


# The constraints that menus and help texts offer.
NAMED = {
    each.name: each
    for each in (
        Constraint(
            name="hard-square",
            label="Hard squares (1,∞)",
            rule="two 1s may not be side by side or stacked",
            patterns=read_patterns("11, 1/1"),
            calibrated=True,
            compact_twist=True,
        ),
        Constraint(
            name="hard-hexagon",
            label="Hard hexagons",
            rule="two 1s may not be side by side, stacked or on a falling diagonal",
            patterns=read_patterns("11, 1/1, 1./.1"),
            calibrated=True,
            compact_twist=True,
        ),
        Constraint(
            name="kings",
            label="Non-attacking kings",
            rule="two 1s may not touch, even at a corner",
            patterns=read_patterns("11, 1/1, 1./.1, .1/1."),
            calibrated=True,
            compact_twist=True,
        ),
        Constraint(
            name="knights",
            label="Non-attacking knights",
            rule="two 1s may not be a knight's move apart",
            patterns=read_patterns("1../..1, ..1/1.., 1./../.1, .1/../1."),
        ),
        Constraint(
            name="rwim",
            label="Read/write isolated memory",
            rule="two 1s may not be side by side or diagonal",
            patterns=read_patterns("11, 1./.1, .1/1."),
            calibrated=True,
            compact_twist=True,
        ),
        Constraint(
            name="rll-2",
            label="Run lengths (2,∞)",
            rule="two 1s may not be within two cells in a row or column",
            patterns=_run_length_patterns(2, None),
            calibrated=True,
            compact_twist=True,
        ),
        Constraint(
            name="rll-3",
            label="Run lengths (3,∞)",
            rule="two 1s may not be within three cells in a row or column",
            patterns=_run_length_patterns(3, None),
            calibrated=True,
            compact_twist=True,
        ),
        _run_lengths(0, 2),
        _run_lengths(1, 3),
        Constraint(
            name="no-101",
            label="No 101",
            rule="no row or column may contain 101",
            patterns=read_patterns("101, 1/0/1"),
        ),
        Constraint(
            name="no-2x2-block",
            label="No 2×2 block",
            rule="four 1s may not form a square block",
            patterns=read_patterns("11/11"),
        ),
        Constraint(
            name="no-isolated-bits",
            label="No isolated bits",
            rule="no cell may differ from all four of its neighbours",
            patterns=read_patterns(".0./010/.0., .1./101/.1."),
        ),
        Constraint(
            name="unconstrained", label="No constraint", rule="nothing is forbidden", patterns=()
        ),
    )
}
_BY_PATTERNS = {
    each.patterns: each
    for each in (
        *(_run_lengths(least, most) for most in range(MAX_LINE) for least in range(most + 1)),
        *(_run_lengths(least, None) for least in range(MAX_LINE)),
        *NAMED.values(),
    )
}


def _words(text: str) -> str:
    """Return a name's letters and numbers in lower case, with one space for all else between."""
    plain = text.lower().replace("∞", " inf ").replace("×", "x")
    return " ".join(re.findall(r"[^\s_,;/()\[\]\\\-‐–—−]+", plain))


def _lookup_key(text: str) -> str:
    """Return a name without its case, punctuation or plural, so that its spellings are equal."""
    return "".join(word.removesuffix("s") for word in _words(text).split())


# Each named constraint by its name, by its label, and by its names in the literature.
_BY_SPELLING = {
    _lookup_key(spelling): NAMED[name]
    for spelling, name in {
        **{name: name for name in NAMED},
        **{each.label: name for name, each in NAMED.items()},
        "nak": "kings",
        "nib": "no-isolated-bits",
        "n.i.b.": "no-isolated-bits",
    }.items()
}


def constraint_of(patterns: Iterable[Pattern]) -> Constraint:
    """Return the constraint that forbids these patterns, under its own name if it has one."""
    ordered = in_order(patterns)
    if ordered in _BY_PATTERNS:
        return _BY_PATTERNS[ordered]
    texts = list(map(write_pattern, ordered))
    if len(texts) <= 2:
        rule = f"the pattern{'s' * (len(texts) - 1)} {' and '.join(texts)} may not appear"
    else:
        rule = f"none of the {len(texts)} forbidden patterns may appear"
    listed = ", ".join(texts)
    return Constraint(
        name="forbid:" + ",".join(texts),
        label=f"Forbid {listed if len(listed) <= 24 else f'{len(texts)} patterns'}",
        rule=rule,
        patterns=ordered,
    )


@lru_cache(maxsize=1024)
def constraint_for(name: str) -> Constraint:
    """Return the constraint with this name. Results are cached."""
    return _parse(name)


def parse_constraint(value: object) -> str:
    """Return the canonical name of a typed constraint, or raise a `SettingError`."""
    if type(value) is str and value in NAMED:
        return value
    return _parse(value).name


def _parse(value: object) -> Constraint:
    """Return the constraint that a name, a run-length limit or a list of patterns describes."""
    text = unicodedata.normalize("NFKC", value).lower() if isinstance(value, str) else ""
    text = text.translate(_IGNORED)
    if prefix := _FORBID.match(text):
        return constraint_of(read_patterns(text[prefix.end() :]))
    # Of the bare pairs, only those of 0s and 1s can be patterns.
    if resembles_patterns(text) and not (_is_pair(text) and re.search("[2-9∞]", text)):
        return constraint_of(read_patterns(text))
    if named := _BY_SPELLING.get(_lookup_key(text)):
        return named
    found = _RUN_LENGTHS.fullmatch(_words(text))
    if found and (found["before"] or found["after"] or _is_pair(text)):
        most = found["most"] or "inf"
        return _checked_run_lengths(int(found["least"]), int(most) if most.isdigit() else None)
    if text.lstrip().startswith(("0", "1")):  # the error then names the stray letter
        return constraint_of(read_patterns(text))
    shown = repr(value) if isinstance(value, str) else f"a value of type {type(value).__name__}"
    raise SettingError(
        f"constraint must be one of {', '.join(NAMED)}, run lengths as rll-d-k, or patterns such "
        f"as forbid:101,1/0/1; got {shown if len(shown) <= 60 else shown[:57] + '...'}."
    )


def _is_pair(text: str) -> bool:
    """Return whether a text is two values with a comma between them, such as "(2,7)" or "1,∞"."""
    return bool(re.fullmatch(r"\(?[0-9]{1,2},\\?[\w∞]+\)?", "".join(text.split())))


def _checked_run_lengths(least: int, most: int | None) -> Constraint:
    """Return the (d, k) constraint under its canonical name, or raise a `SettingError`."""
    name = f"rll-{least}-{'inf' if most is None else most}"
    if most is not None and least > most:
        raise SettingError(f"constraint: {name} has d above k; rll-d-k needs d ≤ k.")
    if (cells := max(least, most or 0) + 1) > MAX_LINE:
        raise SettingError(
            f"constraint: {name} needs a pattern of {cells:,} cells in line, and the limit is "
            f"{MAX_LINE}: d and k go up to {MAX_LINE - 1}, or k is inf."
        )
    return constraint_of(_run_length_patterns(least, most))
