"""A constraint is a set of forbidden patterns, and a lattice is valid if none of them occurs in it.

A pattern counts only where all its given cells lie inside the lattice.
"""

from capvis.constraints.constraint import Constraint
from capvis.constraints.names import NAMED, constraint_for, constraint_of, parse_constraint

__all__ = ["NAMED", "Constraint", "constraint_for", "constraint_of", "parse_constraint"]
