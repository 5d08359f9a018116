"""Diagnostics that decide whether an error bar can be trusted, and typed warnings that say why not.

diagnosis.py    a warning: its cause, and what to try instead
causes.py       the causes, with their wording
contraction.py  the causes that concern contraction of the infinite lattice
rules.py        which warnings a set of runs gets
noisy.py        which warnings an information rate gets
variance.py     the variance of ln Ẑ, and the limits within which an error bar holds
thin_strip.py   exact results on a thin strip, for what a run's weights cannot show

To add a warning, add a class to causes.py and return it in a `Diagnosis`.
"""
