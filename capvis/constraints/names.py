"""The named constraints, and conversion between names and patterns. Equal sets have one name."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from capvis.constraints.constraint import Constraint
from capvis.constraints.patterns import (
    MAX_EXTENT,
    Pattern,
    in_order,
    read_patterns,
    transposed,
    write_pattern,
)
from capvis.parsing import SettingError

_RUN_LENGTHS = re.compile(r"rll[-(]*([0-9]{1,9})(?:[-,]+([0-9]{1,9}|inf|infinity|∞))?\)?")


def _run_length_patterns(least: int, most: int | None) -> tuple[Pattern, ...]:
    """Return the patterns of the (d, k) run-length limit, in both rows and columns.

    Two 1s have at least `least` 0s between them, and a run has at most `most` 0s.
    """
    texts = ["1" + "." * gap + "1" for gap in range(least)]
    texts += [] if most is None else ["0" * (most + 1)]
    across = read_patterns(",".join(texts)) if texts else ()
    return in_order([*across, *map(transposed, across)])


def _run_lengths(least: int, most: int) -> Constraint:
    """Return the (d, k) run-length-limited constraint, for a finite k."""
    zeros = ("", "one 0", "two 0s", "three 0s")
    runs = f"no row or column may have a run of more than {zeros[most]}"
    gaps = f", or two 1s without at least {zeros[least]} between them" * (least > 0)
    return Constraint(
        name=f"rll-{least}-{most}",
        label=f"Run lengths ({least},{most})",
        rule=runs + gaps if most else "no cell may be 0",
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
            mixing_checked=True,
        ),
        Constraint(
            name="kings",
            label="Non-attacking kings",
            rule="two 1s may not touch, even at a corner",
            patterns=read_patterns("11, 1/1, 1./.1, .1/1."),
            calibrated=True,
            compact_twist=True,
            mixing_checked=True,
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
            mixing_checked=True,
        ),
        Constraint(
            name="rll-2",
            label="Run lengths (2,∞)",
            rule="two 1s may not be within two cells in a row or column",
            patterns=_run_length_patterns(2, None),
            calibrated=True,
            compact_twist=True,
            mixing_checked=True,
        ),
        Constraint(
            name="rll-3",
            label="Run lengths (3,∞)",
            rule="two 1s may not be within three cells in a row or column",
            patterns=_run_length_patterns(3, None),
            calibrated=True,
            compact_twist=True,
            mixing_checked=True,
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
        *(_run_lengths(least, most) for most in range(MAX_EXTENT) for least in range(most + 1)),
        *NAMED.values(),
    )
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
    return _parse(value).name


def _parse(value: object) -> Constraint:
    """Return the constraint that a name, a run-length limit or a list of patterns describes."""
    text = unicodedata.normalize("NFKC", value).strip().lower() if isinstance(value, str) else ""
    kind, colon, patterns = text.partition(":")
    if colon and kind.strip() == "forbid":
        return constraint_of(read_patterns(patterns))
    word = re.sub(r"[\s_-]+", "-", text).replace("×", "x")
    if word in NAMED:
        return NAMED[word]
    if found := _RUN_LENGTHS.fullmatch(word):
        least, most = int(found[1]), int(found[2]) if (found[2] or "").isdigit() else None
        if most is not None and least > most:
            raise SettingError(f"constraint: {word} has d above k; rll-d-k needs d ≤ k.")
        if max(least, most or 0) >= MAX_EXTENT:
            raise SettingError(
                f"constraint: {word} needs a pattern of {max(least, most or 0) + 1} cells in line, "
                f"and the limit is {MAX_EXTENT}: d and k go up to {MAX_EXTENT - 1}, or k is inf."
            )
        return constraint_of(_run_length_patterns(least, most))
    shown = repr(value) if isinstance(value, str) else f"a value of type {type(value).__name__}"
    raise SettingError(
        f"constraint must be one of {', '.join(NAMED)}, run lengths as rll-d-k, or patterns such "
        f"as forbid:101,1/0/1; got {shown if len(shown) <= 60 else shown[:57] + '...'}."
    )
