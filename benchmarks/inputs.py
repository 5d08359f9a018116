"""Checks the noisy channel's inputs where they are not exact, against far longer chains."""

import numpy as np

from capvis.constraints import NAMED
from capvis.engine.noisy import uniform_lattices
from capvis.engine.signals import new_signals
from capvis.settings import Lattice

SIZE, DRAWS, LONGER = (64, 64), 200, 8


def densities(constraint: str, epochs: int) -> np.ndarray:
    """Return the share of 1s in each of many lattices, drawn with this many epochs."""
    uniform_lattices.FIXED_EPOCHS = epochs
    rng, lattice = np.random.default_rng(epochs), Lattice(SIZE, constraint)
    return np.array(
        [uniform_lattices.uniform_lattice(lattice, rng, new_signals()).mean() for _ in range(DRAWS)]
    )


def main() -> None:
    """Print how far the usual chain's density of 1s is from that of a much longer chain."""
    usual = uniform_lattices.FIXED_EPOCHS
    for constraint in (name for name, rule in NAMED.items() if rule.mixing_checked):
        long = densities(constraint, LONGER * usual)
        gaps = []
        for epochs in 1, usual:
            short = densities(constraint, epochs)
            stderr = np.sqrt((short.var() + long.var()) / DRAWS)
            gaps.append(f"{short.mean() - long.mean():+.5f} ± {stderr:.5f}")
        print(f"{constraint}: density {long.mean():.4f}; off by {gaps[1]} ({gaps[0]} at 32 sweeps)")


if __name__ == "__main__":
    main()
