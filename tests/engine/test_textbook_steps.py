from itertools import pairwise

import numpy as np
import pytest

from capvis.engine.textbook_steps import textbook_steps
from tests.support import all_lattices, assert_mean


def test_the_weights_of_independent_runs_estimate_the_count():
    steps = list(textbook_steps((3000, 5, 3), 2, np.random.default_rng(1)))
    factors = [step.weights.mean(axis=-1) for step in steps[:-1]]
    assert_mean(13 * np.prod(factors, axis=0), len(all_lattices((5, 3))))


def test_particles_extend_their_parents_and_the_first_follows_the_reference():
    reference = all_lattices((3, 4))[-1]
    rng = np.random.default_rng(2)
    steps = list(textbook_steps((3, 4), 6, rng, reference, sort_parents=True))
    for before, after in pairwise(steps):
        np.testing.assert_array_equal(after.lattices[..., :-1], before.lattices[after.parents])
        np.testing.assert_array_equal(after.founders, before.founders[after.parents])
        assert (np.diff(after.parents) >= 0).all()
    np.testing.assert_array_equal(steps[-1].lattices[0], reference)


def test_ancestor_sampling_needs_a_reference():
    with pytest.raises(ValueError, match="needs a reference"):
        next(textbook_steps((3, 4), 2, np.random.default_rng(3), ancestor_sampling=True))
