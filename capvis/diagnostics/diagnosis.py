"""A warning as a typed value: its cause, and what to try instead. `str` gives its Unicode text."""

from dataclasses import dataclass, replace
from typing import Self

from capvis.diagnostics.causes import Cause
from capvis.diagnostics.variance import WEIGHTS_MARGIN
from capvis.settings import MAX_PARTICLES
from capvis.text import formatting
from capvis.text.results import Result, original_warnings


@dataclass(frozen=True)
class Advice:
    """The change of settings that should remove a warning."""

    # The N that should be enough, if one is known. It may exceed the limit on N.
    particles: float | None = None
    # What to try if there is no such N within the limit, such as "the adapted method".
    alternative: str | None = None

    @classmethod
    def more_particles(cls, current: int, needed: float, alternative: str) -> Self:
        """Return advice to use `needed` particles, and always clearly more than `current`."""
        return cls(max(needed, WEIGHTS_MARGIN * current), alternative)

    def __str__(self) -> str:
        if self.particles is None:
            return f"Try {self.alternative}." if self.alternative else ""
        if self.particles <= MAX_PARTICLES:
            return f"Try N = {formatting.round_up(self.particles):,} or more."
        instead = f"; try {self.alternative}" if self.alternative else ""
        return f"No N within the limit may be enough{instead}."


@dataclass(frozen=True)
class Diagnosis:
    """One warning about a result."""

    cause: Cause
    advice: Advice = Advice()
    # The part of a larger study that the warning is about, such as "On the 24×24 lattice".
    context: str = ""

    def without_alternative(self) -> Self:
        """Return a copy that advises only on N, for studies with no other setting to change."""
        return replace(self, advice=replace(self.advice, alternative=None))

    def __str__(self) -> str:
        prefix = f"{self.context}: " if self.context else ""
        return f"{prefix}{self.cause} {self.advice}".rstrip()


def diagnoses_of(result: Result) -> tuple[Diagnosis, ...]:
    """Return a result's typed warnings. An unpickled result has none: it keeps only their text."""
    return tuple(each for each in original_warnings(result) if isinstance(each, Diagnosis))
