"""Advice names a larger N only where the variance can be expected to fall as 1 / N."""

import capvis
from capvis.diagnostics import causes
from capvis.diagnostics.diagnosis import diagnoses_of
from capvis.diagnostics.rules import diagnose_variance
from capvis.diagnostics.variance import Variance
from capvis.settings import Settings


def test_no_n_is_advised_where_the_weights_do_not_explain_the_spread():
    """This is the middle row of the table in docs/error-bars.md."""
    result = capvis.estimate(96, seed=1, method="twisted", constraint="rll-1-3")
    (diagnosis,) = diagnoses_of(result)
    assert diagnosis.cause == causes.UnexplainedVariance(particles=1000)
    assert "More particles may not help" in result.warnings[0]
    assert "Try N" not in result.warnings[0] and "Try" not in str(diagnosis.without_alternative())


def test_an_n_is_still_advised_where_the_weights_explain_the_spread():
    settings = Settings(96, "rll-1-3", method="twisted")
    assert diagnose_variance(settings, Variance(0.4, 0.8)).advice.particles > 3200
    assert diagnose_variance(settings, Variance(0.04, 0.8)).advice.particles is None
    assert diagnose_variance(settings, Variance(0.004, 0.08)) is None
