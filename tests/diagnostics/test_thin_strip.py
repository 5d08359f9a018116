import math

import numpy as np
import pytest

from capvis.diagnostics.thin_strip import analyse_thin_strip
from capvis.engine.signals import new_signals
from capvis.running.runs import prepare, run_batch
from capvis.settings import Lattice, Settings
from tests.support import lattices_without


def test_the_dead_end_share_matches_brute_force():
    patterns = ("0.0", "1/1")
    starts = [
        np.unique(lattices_without((3, 6), patterns)[:, :, :columns], axis=0)
        for columns in (2, 3, 4, 5)
    ]
    dead_end_share = max(
        1 - len(each) / len(lattices_without(each.shape[1:], patterns)) for each in starts
    )
    assert (
        0
        < dead_end_share
        == pytest.approx(analyse_thin_strip(Lattice((3, 6), "forbid:0.0,1/1")).dead_end_share)
    )


def test_the_dead_end_share_of_a_long_pattern_matches_brute_force():
    patterns = ("1/1", "11", "00000", "1..1")
    whole = lattices_without((3, 9), patterns)
    dead_end_share = max(
        1 - len(np.unique(whole[:, :, :end], axis=0)) / len(lattices_without((3, end), patterns))
        for end in range(3, 9)
    )
    found = analyse_thin_strip(Lattice((3, 9), ",".join(patterns)))
    assert 0 < dead_end_share == pytest.approx(found.dead_end_share)


def test_the_variance_ratio_is_what_the_weights_leave_out():
    """A variance from 1,500 runs is known to √(2 / 1500) of itself."""
    settings = Settings((4, 14), "forbid:1..1,1/1", particles=400, seed=1)
    runs = run_batch(prepare(settings, new_signals()).model, settings, range(1500), new_signals())
    spread = np.var([timed.run.log2_z[-1] * math.log(2) for timed in runs])
    shown = np.mean([timed.run.variance for timed in runs])
    variance_ratio = analyse_thin_strip(settings).variance_ratio
    assert abs(math.log(variance_ratio)) > 0.3
    assert spread / shown == pytest.approx(variance_ratio, rel=4.5 * math.sqrt(2 / 1500))
