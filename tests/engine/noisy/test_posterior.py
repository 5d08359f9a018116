import numpy as np
import pytest
from scipy.special import softmax

from capvis.engine.noisy.belief_propagation import look_ahead
from capvis.engine.noisy.posterior import Posterior
from capvis.engine.signals import new_signals
from capvis.settings import Settings
from tests.support import assert_mean, lattices_without


@pytest.mark.parametrize(
    ("patterns", "size", "particles"),
    [
        (("101", "1/0/1"), (3, 4), 3),
        ((".0./010/.0.", ".1./101/.1."), (3, 4), 3),
        (("1...1", "000000", "1/1"), (2, 7), 3),
        # A particle's first columns fix all the rest, so it matters which particle is replaced.
        (("1..0", "0..1"), (1, 12), 6),
    ],
)
def test_one_run_is_unbiased_for_z_and_the_other_for_its_inverse(patterns, size, particles):
    settings = Settings(size, "forbid:" + ",".join(patterns), particles=particles, seed=1)
    lattices, rng = lattices_without(size, patterns), np.random.default_rng(2)
    log_odds = rng.normal(-0.3, 1, size)
    chances = softmax((lattices * log_odds).sum(axis=(1, 2)))
    posterior = Posterior(settings, log_odds, look_ahead(settings, log_odds))
    sent = rng.choice(len(lattices), 1500, p=chances)
    bounds = [posterior.bounds(lattices[each], n, new_signals()) for n, each in enumerate(sent)]
    low, high = np.transpose(bounds) + np.log2(chances[sent])
    assert_mean(2**low, 1)
    assert_mean(2**-high, 1)


def test_the_bounds_meet_where_the_output_is_clear_on_columns_of_two_words():
    settings = Settings((70, 5), "no-101", particles=2)
    sent = np.zeros(settings.size, np.uint8)
    sent[60:68, 1:3] = 1
    log_odds = 30.0 * (2.0 * sent - 1)
    bounds = Posterior(settings, log_odds, look_ahead(settings, log_odds)).bounds(
        sent, 0, new_signals()
    )
    assert bounds == pytest.approx((0, 0), abs=1e-6)
