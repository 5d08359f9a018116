"""What was asked for: parsed and checked once, then frozen."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

from capvis.constraints import CONSTRAINTS
from capvis.parsing import Choice, Real, SettingError, Size, Whole

METHODS = ("adapted", "twisted", "bootstrap", "tree")
SCHEMES = ("multinomial", "stratified", "systematic", "residual")
MAX_SIDE = 1024
MAX_NOISY_SIDE = 256
MAX_PARTICLES = 10_000_000
MAX_WIDTH = 8
MAX_RUNS = 100_000

SizeLike = int | str | tuple[int, int]

PARSERS: dict[str, Callable[[object], Any]] = {
    "size": Size("size (M)", MAX_SIDE),
    "particles": Whole("particles (N)", 1, MAX_PARTICLES),
    "width": Whole("width (W)", 1, MAX_WIDTH),
    "runs": Whole("runs", 1, MAX_RUNS),
    "seed": Whole("seed", 0, 2**128 - 1),
    "method": Choice("method", METHODS),
    "resampling": Choice("resampling", SCHEMES),
    "ess_threshold": Real("ess_threshold", 0, 1),
    "constraint": Choice("constraint", CONSTRAINTS),
    "fugacity": Real("fugacity", 0.01, 100),
    "workers": Whole("workers", 1, 1024),
    "stderr": Real("stderr", 1e-15, 1),
    "seconds": Real("seconds", 0.01, 1e6),
    "snr_db": Real("snr_db", -30, 40),
    "outputs": Whole("outputs", 1, MAX_RUNS),
}


def new_seed() -> int:
    """Short enough to read out to a class."""
    return secrets.randbelow(1_000_000_000)


def parse_fields(settings: Any) -> None:
    """Replaces each field of a frozen dataclass by its checked value. No seed draws one."""
    for field in fields(settings):
        value = getattr(settings, field.name)
        if field.name == "seed" and value is None:
            value = new_seed()
        if value is not None or field.default is not None:
            object.__setattr__(settings, field.name, PARSERS[field.name](value))


@dataclass(frozen=True)
class Lattice:
    """The thing to be counted."""

    size: tuple[int, int]
    constraint: str = "hard-square"
    fugacity: float = 1.0

    def __post_init__(self) -> None:
        parse_fields(self)

    @property
    def rows(self) -> int:
        return self.size[0]

    @property
    def columns(self) -> int:
        return self.size[1]

    @property
    def cells(self) -> int:
        return self.rows * self.columns

    @property
    def lattice(self) -> "Lattice":
        return Lattice(self.size, self.constraint, self.fugacity)


@dataclass(frozen=True)
class Settings(Lattice):
    """A lattice and the way to sample it."""

    particles: int = 1000
    width: int = 1
    runs: int = 10
    seed: int = 0
    method: str = "adapted"
    resampling: str = "multinomial"
    ess_threshold: float = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        reach = CONSTRAINTS[self.constraint].column_reach
        if self.method == "tree" and self.width < reach and self.steps > 2:
            raise SettingError(
                f"width (W) must be at least {reach} for the tree sampler on {self.constraint}, "
                f"or strips drawn together would constrain each other; got {self.width}."
            )

    @property
    def strip_width(self) -> int:
        return min(self.width, self.columns)

    @property
    def steps(self) -> int:
        return -(-self.columns // self.width)

    @property
    def strip_ends(self) -> list[int]:
        """How many columns stand after each step."""
        return [min((step + 1) * self.width, self.columns) for step in range(self.steps)]


@dataclass(frozen=True)
class PlanSettings(Lattice):
    """A lattice and a goal: a standard error to reach, or a time to spend."""

    stderr: float | None = None
    seconds: float | None = None
    method: str | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.stderr is None) == (self.seconds is None):
            raise SettingError(
                "give either stderr (a target) or seconds (a budget): one of them, not both."
            )


@dataclass(frozen=True)
class RateSettings:
    """A noisy channel, and how many of its outputs to average over."""

    size: tuple[int, int]
    snr_db: float
    outputs: int = 100
    particles: int = 1000
    seed: int = 0
    constraint: str = "hard-square"

    def __post_init__(self) -> None:
        Size("size (M)", MAX_NOISY_SIDE)(self.size)
        parse_fields(self)

    @property
    def sampling(self) -> Settings:
        """How each output is weighed."""
        return Settings(
            self.size, self.constraint, particles=self.particles, seed=self.seed, method="twisted"
        )
