import tracemalloc

import pytest

from capvis.settings import Lattice
from capvis.truth import checkpoint
from capvis.truth.cost import true_values_cost
from capvis.truth.reference import true_values


@pytest.mark.parametrize("side", [10, 24, 30, 36])
def test_hard_squares_are_predicted_to_be_quick(side):
    seconds, _ = true_values_cost(Lattice((side, side)))
    assert seconds < 0.5


def test_a_sparse_pattern_with_many_states_is_predicted_to_be_slow():
    seconds, _ = true_values_cost(Lattice((8, 24), "forbid:1..1/..../..../1..1"))
    assert seconds > 2


@pytest.mark.parametrize(
    "lattice", [Lattice((9, 11), "no-101", 1.5), Lattice((5, 6), "forbid:1..1/.0../..1./1..1", 1.5)]
)
def test_the_predicted_memory_covers_the_peak(lattice):
    tracemalloc.start()
    try:
        true_values(lattice)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak <= true_values_cost(lattice)[1] <= 400e6


@pytest.mark.parametrize("size", [(7, 9), (27, 29)])
def test_a_checkpoint_that_raises_stops_the_computation(size):
    calls = []

    def cancel_at_the_fiftieth_call():
        calls.append(None)
        if len(calls) == 50:
            raise InterruptedError

    token = checkpoint.set(cancel_at_the_fiftieth_call)
    try:
        with pytest.raises(InterruptedError):
            true_values(Lattice(size, "kings", 1.25))
    finally:
        checkpoint.reset(token)
