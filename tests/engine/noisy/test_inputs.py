import numpy as np
import pytest

from capvis.engine.noisy.inputs import draw_input
from capvis.engine.signals import new_signals
from capvis.running.runs import prepare
from capvis.settings import Settings
from tests.support import assert_mean, lattices_without


@pytest.mark.parametrize(
    ("patterns", "size", "method", "particles"),
    [
        (("11", "1./.1", ".1/1."), (5, 2), "adapted", 8),
        (("000", "0/0", "1.1"), (2, 4), "adapted", 1),
        (("101", "1/0/1", "0./.0"), (3, 4), "twisted", 2),
    ],
)
def test_weighted_inputs_give_sums_over_the_valid_lattices(patterns, size, method, particles):
    """The sums are the number of lattices, and for each cell the number with a 1 in it."""
    settings = Settings(size, "forbid:" + ",".join(patterns), particles=particles, method=method)
    lattices = lattices_without(size, patterns)
    valid = {lattice.tobytes() for lattice in lattices}
    model, terms = prepare(settings, new_signals()).model, np.zeros((800, 1 + settings.cells))
    for number, row in enumerate(terms):
        if drawn := draw_input(model, settings, number, new_signals()):
            assert drawn.cells.tobytes() in valid
            row[:] = 2**drawn.log2_weight * np.append(1, drawn.cells)
    assert_mean(terms, np.append(len(lattices), lattices.sum(axis=0)))
