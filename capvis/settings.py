"""The settings of each kind of job, which are parsed and checked once, then frozen.

A setting is declared once, as a field with a `Setting` beside its type. Its flag, its name in a
link, its key in JSON and its column in a sweep file all follow from that.
"""

import secrets
from collections.abc import Callable
from dataclasses import Field, dataclass, fields
from typing import Annotated, Any

from capvis.constraints import NAMED, constraint_for, parse_constraint
from capvis.methods import METHODS, Method
from capvis.parsing import Choice, Integer, Real, SettingError, Size

SCHEMES = ("multinomial", "stratified", "systematic", "residual")
# The ways to find the capacity of the infinite lattice. These are not samplers.
AUTO, CONTRACTION, SMC = CAPACITY_METHODS = ("auto", "contraction", "smc")
MAX_SIDE = 1024
MAX_NOISY_SIDE = 256
MAX_PARTICLES = 10_000_000
MAX_WIDTH = 8
MAX_RUNS = 100_000

SizeLike = int | str | tuple[int, int]


@dataclass(frozen=True)
class Setting:
    """The declaration of one setting: its parser, and how pages and commands name it."""

    parse: Callable[[object], Any]
    # Beside its control on a page, and beside its flag in `--help`.
    label: str
    help: str
    # Its short flag, and its name in a link.
    letter: str = ""


def new_seed() -> int:
    """Return a random seed that is short enough to read out to a class."""
    return secrets.randbelow(1_000_000_000)


def parse_fields(settings: Any) -> None:
    """Replace each field of a frozen dataclass by its parsed value. A seed of None is drawn."""
    for field in fields(settings):
        value = getattr(settings, field.name)
        if field.name == "seed" and value is None:
            value = new_seed()
        if value is not None or field.default is not None:
            object.__setattr__(settings, field.name, setting_of(field).parse(value))


def setting_of(field: Field) -> Setting:
    """Return a field's own `Setting`, or else the shared one of the same name."""
    own = getattr(field.type, "__metadata__", ())
    return own[0] if own else SETTINGS[field.name]


@dataclass(frozen=True)
class Lattice:
    """The lattice whose valid fillings are counted: its size, constraint and fugacity."""

    size: Annotated[
        tuple[int, int],
        Setting(
            Size("size (M)", MAX_SIDE),
            "Lattice size M",
            "M, or rows and columns such as 60x40.",
            "M",
        ),
    ]
    constraint: Annotated[
        str,
        Setting(
            parse_constraint,
            "Constraint",
            " | ".join(
                [*NAMED, "rll-d-k, with d and k up to 7", "patterns, such as forbid:101,1/0/1"]
            ),
        ),
    ] = "hard-square"
    fugacity: Annotated[
        float,
        Setting(
            Real("fugacity", 0.01, 100), "Fugacity λ", "The weight of each 1, from 0.01 to 100."
        ),
    ] = 1.0

    def __post_init__(self) -> None:
        parse_fields(self)

    @property
    def rows(self) -> int:
        """The number of rows."""
        return self.size[0]

    @property
    def columns(self) -> int:
        """The number of columns."""
        return self.size[1]

    @property
    def cells(self) -> int:
        """The number of cells."""
        return self.rows * self.columns

    @property
    def lattice(self) -> "Lattice":
        """The lattice alone, without the other settings of a subclass."""
        return Lattice(self.size, self.constraint, self.fugacity)


@dataclass(frozen=True)
class Settings(Lattice):
    """A lattice and the way to sample it."""

    particles: Annotated[
        int,
        Setting(
            Integer("particles (N)", 1, MAX_PARTICLES),
            "Particles N",
            "Particles (sweeps for the tree sampler), such as 20k.",
            "N",
        ),
    ] = 1000
    width: Annotated[
        int,
        Setting(
            Integer("width (W)", 1, MAX_WIDTH),
            "Strip width W",
            "Columns added at each step, 1 to 8.",
            "W",
        ),
    ] = 1
    runs: Annotated[
        int,
        Setting(
            Integer("runs", 1, MAX_RUNS), "Runs", "Independent runs, which give the error bar."
        ),
    ] = 10
    seed: Annotated[
        int,
        Setting(
            Integer("seed", 0, 2**128 - 1),
            "Seed",
            "Repeats a result. Left out, one is drawn and reported.",
        ),
    ] = 0
    method: Annotated[str, Setting(Choice("method", METHODS), "Method", " | ".join(METHODS))] = (
        "adapted"
    )
    resampling: Annotated[
        str, Setting(Choice("resampling", SCHEMES), "Resampling scheme", " | ".join(SCHEMES))
    ] = "multinomial"
    ess_threshold: Annotated[
        float,
        Setting(
            Real("ess_threshold", 0, 1),
            "Resample when ESS / N is under",
            "Resample when ESS / N is under this; 0 never does.",
        ),
    ] = 1.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.traits.has_particles:
            return
        rule = constraint_for(self.constraint)
        if not rule.forbids_only_ones:
            raise SettingError(
                "method: the tree sampler cannot serve this constraint. It must be able to empty "
                "any strip, so no forbidden pattern may have a 0 in it. Use adapted or twisted."
            )
        if self.width < (reach := rule.column_reach) and self.steps > 2:
            raise SettingError(
                f"width (W) must be at least {reach} for the tree sampler on {self.constraint}, "
                f"or strips drawn together would constrain each other; got {self.width}."
            )

    @property
    def traits(self) -> Method:
        """The properties of the chosen method."""
        return METHODS[self.method]

    @property
    def strip_width(self) -> int:
        """The width of the first strip: W, or the number of columns if that is smaller."""
        return min(self.width, self.columns)

    @property
    def steps(self) -> int:
        """The number of strips that cover the lattice."""
        return -(-self.columns // self.width)

    @property
    def strip_ends(self) -> list[int]:
        """The number of columns that have been filled after each step."""
        return [min((step + 1) * self.width, self.columns) for step in range(self.steps)]


@dataclass(frozen=True)
class PlanSettings(Lattice):
    """A lattice and a goal: a standard error to reach, or a time to spend."""

    stderr: Annotated[
        float | None,
        Setting(
            Real("stderr", 1e-15, 1),
            "Standard error (bits per cell)",
            "The standard error to reach, in bits per cell.",
        ),
    ] = None
    seconds: Annotated[
        float | None,
        Setting(
            Real("seconds", 0.01, 1e6),
            "Time budget (seconds)",
            "The time to spend, instead of --stderr.",
        ),
    ] = None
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
    snr_db: Annotated[
        float,
        Setting(
            Real("snr_db", -30, 40),
            "Signal-to-noise ratio (SNR)",
            "Signal-to-noise ratio in dB, from -30 to 40.",
        ),
    ]
    outputs: Annotated[
        int,
        Setting(
            Integer("outputs", 1, MAX_RUNS),
            "Outputs to average over",
            "Channel outputs to average over.",
        ),
    ] = 100
    particles: int = 1000
    seed: int = 0
    constraint: str = "hard-square"

    def __post_init__(self) -> None:
        Size("size (M)", MAX_NOISY_SIDE)(self.size)
        parse_fields(self)

    @property
    def sampling(self) -> Settings:
        """The settings of the SMC run that estimates each output's probability."""
        return Settings(
            self.size, self.constraint, particles=self.particles, seed=self.seed, method="twisted"
        )


@dataclass(frozen=True)
class CapacitySettings:
    """An infinite lattice, the method that finds its capacity, and the N and seed for SMC."""

    constraint: str = "hard-square"
    fugacity: float = 1.0
    particles: int = 1000
    seed: int = 0
    method: Annotated[
        str,
        Setting(
            Choice("method", CAPACITY_METHODS),
            "Method",
            " | ".join(CAPACITY_METHODS) + ". auto uses contraction where it can be trusted.",
        ),
    ] = AUTO

    def __post_init__(self) -> None:
        parse_fields(self)


# A field with no `Setting` of its own shares the one of the same name.
SETTINGS: dict[str, Setting] = {
    field.name: declared
    for kind in (Settings, PlanSettings, RateSettings)
    for field in fields(kind)
    for declared in getattr(field.type, "__metadata__", ())
}
# It changes no result, so no result records it.
WORKERS = Setting(Integer("workers", 1, 1024), "Workers", "Threads. Left out, one for each core.")
