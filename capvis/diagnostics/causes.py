"""The causes of warnings. Each holds the facts, and `str` words them as sentences in Unicode."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from capvis.text import formatting

_UNTRUSTED = "the error bar cannot be trusted"


class Cause(ABC):
    """The base class of the causes, which are frozen dataclasses."""

    @abstractmethod
    def __str__(self) -> str:
        """Return the cause as one or more complete sentences."""


@dataclass(frozen=True)
class NoValidLattice(Cause):
    """Z is known to be 0."""

    def __str__(self) -> str:
        return "No lattice of this size is valid: Z is 0, so there is no capacity."


@dataclass(frozen=True)
class AllRunsDied(Cause):
    """Every particle died in every run, which does not prove that Z is 0."""

    # For each run, the column at which its last particle died.
    columns: tuple[int, ...]
    lattices_exist: bool

    def __str__(self) -> str:
        runs = f" in all {len(self.columns):,} runs," if len(self.columns) > 1 else ""
        meaning = (
            "Valid lattices do exist."
            if self.lattices_exist
            else "There may be no valid lattice of this size."
        )
        return (
            f"Every particle died{runs} at {_column_range(self.columns)}, so Ẑ is 0 and there is "
            f"no estimate. {meaning}"
        )


@dataclass(frozen=True)
class SomeRunsDied(Cause):
    """Every particle died in some of the runs."""

    # For each run that died, the column at which its last particle died.
    columns: tuple[int, ...]
    runs: int
    underlying: Cause

    def __str__(self) -> str:
        return (
            f"Every particle died in {len(self.columns):,} of {self.runs:,} runs, at "
            f"{_column_range(self.columns)}. Those count as Ẑ = 0. {self.underlying}"
        )


@dataclass(frozen=True)
class SingleRun(Cause):
    """One run has no spread from which to compute an error bar."""

    def __str__(self) -> str:
        return "One run has no error bar: that takes two runs or more."


@dataclass(frozen=True)
class IdenticalRuns(Cause):
    """All runs gave the same value, although the estimate is not known to be exact."""

    particles: int

    def __str__(self) -> str:
        return (
            f"Every run gave the same value, so {_UNTRUSTED}. Either nothing is left to chance "
            f"here, or {_too_small(self.particles)} to meet the rare patterns that matter."
        )


@dataclass(frozen=True)
class HighVariance(Cause):
    """The variance of ln Ẑ is too high for a Student's t interval."""

    particles: int

    def __str__(self) -> str:
        return f"{_too_small(self.particles)} for this lattice, so {_UNTRUSTED}."


@dataclass(frozen=True)
class UnexplainedVariance(Cause):
    """The variance of ln Ẑ is too high, and most of it does not show in the weights."""

    particles: int

    def __str__(self) -> str:
        return (
            f"At N = {self.particles:,} the runs disagree far more than their weights explain, so "
            f"{_UNTRUSTED}. More particles may not help: where a particle's early columns decide "
            "its fate much later, the variance can fall far more slowly than 1 / N."
        )


@dataclass(frozen=True)
class WeightDegeneracy(Cause):
    """The variance of ln Ẑ is too high for a sampler that seldom resamples."""

    particles: int

    def __str__(self) -> str:
        return f"{_too_small(self.particles)} with so little resampling, so {_UNTRUSTED}."


@dataclass(frozen=True)
class TreeSamplerBias(Cause):
    """The variance of ln Ẑ is high enough to bias the tree sampler's estimate."""

    particles: int

    def __str__(self) -> str:
        return (
            f"{_too_small(self.particles)} for this lattice, so {_UNTRUSTED}: the tree sampler's "
            "runs can agree with each other and all read high."
        )


@dataclass(frozen=True)
class TooFewParticles(Cause):
    """N is too small, whatever variance the runs show."""

    particles: int
    # A clause that says why, where there is more to say.
    reason: str = ""

    def __str__(self) -> str:
        reason = f": {self.reason}" if self.reason else ""
        return f"{_too_small(self.particles)}, so {_UNTRUSTED}{reason}."


@dataclass(frozen=True)
class UnsuitableMethod(Cause):
    """The method is unreliable for this lattice at any N."""

    reason: str

    def __str__(self) -> str:
        return f"At any N {_UNTRUSTED}: {self.reason}."


@dataclass(frozen=True)
class NoLargeLattice(Cause):
    """No lattice of some size is valid, so the infinite lattice has no capacity."""

    size: tuple[int, int]

    def __str__(self) -> str:
        return (
            f"No {formatting.dimensions(self.size)} lattice is valid, nor any larger one: every "
            "filling holds a forbidden pattern. So there is no capacity."
        )


@dataclass(frozen=True)
class DiedAtSize(Cause):
    """Every particle died on one of the finite lattices that lead to the infinite one."""

    size: tuple[int, int]
    particles: int
    has_smaller_estimate: bool

    def __str__(self) -> str:
        effect = (
            "this rests on smaller ones and cannot be trusted"
            if self.has_smaller_estimate
            else "there is no estimate"
        )
        return (
            f"Every particle reached a dead end on the {formatting.dimensions(self.size)} lattice, "
            f"so {effect}. The capacity may be 0, or N = {self.particles:,} may be too small."
        )


@dataclass(frozen=True)
class SizesNotConverged(Cause):
    """The estimates from growing lattices do not converge quickly enough to bound the error."""

    sides: tuple[int, ...]
    values: tuple[float, ...]
    error: float

    def __str__(self) -> str:
        sides = _series([str(side) for side in self.sides])
        values = _series([formatting.to_precision(value, self.error) for value in self.values])
        return (
            f"The sizes do not settle: lattices of side up to {sides} give {values}. That happens "
            "near a phase transition, where lattices fall into a regular pattern, and at zero "
            "capacity. The interval may be too narrow."
        )


@dataclass(frozen=True)
class CapacityMayBeZero(Cause):
    """The interval for the infinite lattice's capacity includes 0."""

    def __str__(self) -> str:
        return "The capacity may be 0, with too few valid lattices to store data in."


@dataclass(frozen=True)
class SingleOutput(Cause):
    """One channel output has no spread from which to compute an error bar."""

    def __str__(self) -> str:
        return "One output has no error bar: that takes two or more."


@dataclass(frozen=True)
class RateBias(Cause):
    """The bound on the information rate's bias is more than its standard error."""

    particles: int
    # In bits per cell.
    bound: float

    def __str__(self) -> str:
        return (
            f"{_too_small(self.particles)} here: the rate's bias may be up to "
            f"{formatting.rounded(self.bound)} bits per cell, which is more than its standard "
            "error. The interval is widened to allow for it."
        )


@dataclass(frozen=True)
class NothingToSend(Cause):
    """The noisy channel has no input, because no lattice is valid."""

    def __str__(self) -> str:
        return "No lattice of this size is valid, so there is nothing to send."


@dataclass(frozen=True)
class UnevenInputs(Cause):
    """The importance weights of the noisy channel's inputs are too uneven, or all 0."""

    particles: int
    # The inputs' effective sample size, and their number.
    effective: float
    outputs: int

    def __str__(self) -> str:
        if not self.effective:
            return (
                f"{_too_small(self.particles)} to draw a lattice to send: every particle died, so "
                "there is no rate."
            )
        return (
            f"{_too_small(self.particles)} to draw the lattices to send uniformly, so "
            f"{_UNTRUSTED}: after weighting, {self.outputs:,} of them count as about "
            f"{int(self.effective):,}."
        )


@dataclass(frozen=True)
class PilotDied(Cause):
    """Every particle of a plan's pilot runs died, which does not prove that Z is 0."""

    def __str__(self) -> str:
        return (
            "Out of reach. Every particle of the pilot died: either no lattice of this size is "
            "valid, or valid ones are too hard to find."
        )


@dataclass(frozen=True)
class ParticlesOverLimit(Cause):
    """A reliable error bar would take more particles than the limits allow."""

    needed: float

    def __str__(self) -> str:
        return (
            "Out of reach: an error bar that can be trusted would take N of "
            f"{formatting.rounded(self.needed)} or more, which is past the limits on N, work or "
            "memory."
        )


@dataclass(frozen=True)
class NoSuitableMethod(Cause):
    """None of the methods that a plan may use is reliable for this lattice at any N."""

    reason: str

    def __str__(self) -> str:
        return f"Out of reach: no N gives an error bar that can be trusted, because {self.reason}."


@dataclass(frozen=True)
class TargetOverLimit(Cause):
    """A plan's target standard error would take more work than the limits allow."""

    stderr: float
    total_particles: float
    seconds: float

    def __str__(self) -> str:
        return (
            f"A standard error of {formatting.rounded(self.stderr)} is out of reach: it would "
            f"take {formatting.rounded(self.total_particles)} particles over all runs and "
            f"{formatting.duration(self.seconds)}, which is past the limits. This plan is the "
            "nearest within them."
        )


@dataclass(frozen=True)
class BudgetTooShort(Cause):
    """A plan's time budget is too short for a reliable error bar."""

    budget_seconds: float
    needed_seconds: float

    def __str__(self) -> str:
        return (
            f"{formatting.duration(self.budget_seconds)} is out of reach: an error bar that can be "
            f"trusted takes {formatting.duration(self.needed_seconds)}. This plan is the quickest "
            "that has one."
        )


def _too_small(particles: int) -> str:
    return f"N = {particles:,} is too small"


def _column_range(columns: tuple[int, ...]) -> str:
    first, last = min(columns), max(columns)
    return f"column {first}" if first == last else f"columns {first} to {last}"


def _series(items: list[str]) -> str:
    return f"{', '.join(items[:-1])} and {items[-1]}"
