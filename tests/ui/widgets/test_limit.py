from html import unescape

import pytest

from capvis.ui.widgets.limit import capacity_figure, limit_verdict
from tests.support import capacity_of

TRUE = 0.5, 1e-13, False


@pytest.mark.parametrize(
    ("contracted", "sampled", "said", "tones"),
    [
        (TRUE, (0.50009, 1e-4, False), "holds the true value", {"good"}),
        (TRUE, (0.50015, 1e-4, False), "just misses", {"plain"}),
        (TRUE, (0.50025, 1e-4, False), "at least one is wrong", {"warning"}),
        (TRUE, (0.4, 1e-4, True), "SMC: A warning from smc", {"warning"}),
        ((0.5, 1e-3, True), (0.5, 1e-4, False), "the same value", {"good", "warning"}),
        ((None, None, True), (0.5, 1e-4, False), "enough particles", {"good", "warning"}),
    ],
)
def test_the_verdict(contracted, sampled, said, tones):
    text = limit_verdict(capacity_of("contraction", *contracted), capacity_of("smc", *sampled))
    assert said in text and ("is wrong" in text) == ("is wrong" in said)
    assert {tone for tone in ("good", "plain", "warning") if f"notice {tone}" in text} == tones


@pytest.mark.parametrize("warns", [False, True])
def test_a_value_is_called_true_only_if_it_has_no_warning(warns):
    text = unescape(capacity_figure(capacity_of("contraction", 0.5, 1e-6, warns)))
    assert ("True value" in text, "see the warning" in text) == (not warns, warns)
