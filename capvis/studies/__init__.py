"""Studies, which combine runs of a sampler into the answer to one question.

Each module answers one: the capacity of a lattice, that of the infinite lattice, an information
rate, the settings to use, and so on. True values come from `capvis.truth`, not from here.
"""
