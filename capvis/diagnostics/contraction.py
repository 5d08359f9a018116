"""The causes of warnings about contraction of the infinite lattice, and when each applies."""

from dataclasses import dataclass

from capvis.diagnostics.causes import Cause
from capvis.text import formatting
from capvis.truth.infinite import MAX_ERROR, Contraction


@dataclass(frozen=True)
class TooManyStates(Cause):
    """The site tensor's bonds are too large to contract."""

    def __str__(self) -> str:
        return (
            "Contraction cannot serve this constraint: its patterns can be partly matched in too "
            "many ways, so the tensors would be too large."
        )


@dataclass(frozen=True)
class NoSteadyValue(Cause):
    """No start of the contraction reached a value."""

    def __str__(self) -> str:
        return (
            "Contraction found no steady value from any start. That happens where lattices fall "
            "into a regular pattern with a long period, and where few or none are valid."
        )


@dataclass(frozen=True)
class Oscillation(Cause):
    """Some starts of the contraction reached a value, and others did not."""

    def __str__(self) -> str:
        return (
            "Contraction did not stay steady from every start. That can mean that most "
            "lattices follow a regular pattern that it missed, so its value may be too low."
        )


@dataclass(frozen=True)
class BondNotConverged(Cause):
    """The value was still changing at the largest affordable bond dimension."""

    bond: int

    def __str__(self) -> str:
        return (
            f"Contraction had not converged at its limit of {self.bond} states (its bond "
            "dimension). That happens where distant cells affect each other. The error may be "
            "larger than stated."
        )


@dataclass(frozen=True)
class SeveralPhases(Cause):
    """Different starts of the contraction converged to different values."""

    value: float
    lower: float

    def __str__(self) -> str:
        gap = (self.value - self.lower) / 10
        value, lower = (formatting.to_precision(each, gap) for each in (self.value, self.lower))
        return (
            f"The lattices come in several kinds, or phases: contraction gives {value} from one "
            f"start and {lower} from another. The largest value counts, and a phase with a still "
            "larger one may have been missed."
        )


@dataclass(frozen=True)
class MethodsDisagree(Cause):
    """Contraction and SMC differ by far more than their errors."""

    contraction: float
    contraction_error: float
    smc: float
    smc_error: float

    def __str__(self) -> str:
        contraction = formatting.plus_minus(self.contraction, self.contraction_error)
        smc = formatting.plus_minus(self.smc, self.smc_error)
        return (
            f"Contraction gives {contraction} and SMC gives {smc}, so at least one is wrong. "
            "Either can stay in a phase that holds few of the lattices, and then reads low."
        )


def contraction_causes(found: Contraction) -> list[Cause]:
    """Return a cause for each guard that a finished contraction failed."""
    causes: list[Cause] = []
    if found.oscillates:
        causes.append(Oscillation())
    if found.error > MAX_ERROR:
        causes.append(BondNotConverged(found.bond))
    if found.other_phases:
        causes.append(SeveralPhases(found.value, max(found.other_phases)))
    return causes
