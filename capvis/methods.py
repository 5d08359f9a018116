"""The sampling methods, as rows of data. Other code reads a row, and never tests its name.

The rows name their code as "module:attribute". That keeps this file above the engine, so that
checking a setting or printing `--help` does not wait for numba.
"""

from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any, Literal


@dataclass(frozen=True)
class Method:
    """One sampling method: its names, its properties, and where its code is."""

    name: str
    label: str
    colour: str
    # (settings, signals) -> Model: the tables that all the runs share.
    prepare: str = "capvis.engine.model:untwisted_model"
    # (model, settings) -> an object whose `runs` does the sampling.
    sampler: str = "capvis.engine.smc:ParticleSampler"
    # (settings) -> the time and memory that one run takes.
    cost: str = "capvis.running.costs:ParticleCost"
    # With particles, Ẑ is unbiased and a run has a genealogy. Without, N counts a chain's sweeps.
    has_particles: bool = True
    # Draws a strip without looking at the particle, and is weighed afterwards (bootstrap).
    blind: bool = False
    # Favours strips that have many continuations, by a twist that is fitted before the runs.
    looks_ahead: bool = False
    # Can be the quickest way to a given error, so a plan tries it without being asked to.
    contender: bool = False

    def load(self, part: Literal["prepare", "sampler", "cost"]) -> Any:
        """Import and return the function or class that one of this method's fields names."""
        return resolve_name(getattr(self, part))


_ROWS = (
    Method("adapted", "Fully adapted (the paper)", "#2a7fd4", contender=True),
    Method(
        "twisted",
        "Twisted (looks ahead)",
        "#009e73",
        prepare="capvis.engine.twist:twisted_model",
        cost="capvis.running.costs:TwistedCost",
        looks_ahead=True,
        contender=True,
    ),
    Method("bootstrap", "Bootstrap (blind)", "#cc79a7", blind=True),
    Method(
        "tree",
        "Tree sampler (not SMC)",
        "#e69f00",
        sampler="capvis.engine.gibbs:GibbsSampler",
        cost="capvis.running.costs:GibbsCost",
        has_particles=False,
    ),
)
METHODS = {method.name: method for method in _ROWS}
SMC_METHODS = tuple(name for name, method in METHODS.items() if method.has_particles)
