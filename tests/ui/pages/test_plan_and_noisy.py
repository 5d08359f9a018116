import pytest

from tests.ui.visiting import html, visit


@pytest.mark.parametrize(
    ("page", "link", "shown"),
    [
        ("plan", "M=1", "Exact: one strip covers"),
        ("plan", "M=4x9&constraint=rll-2&use=tree&method=tree&W=2&N=3", "N = 3 is too small"),
        ("plan", "M=5x9&stderr=1e-15&use=adapted&N=500", "N is enough: expect"),
        ("plan", "M=5x9&stderr=1e-15&use=adapted&N=500", "1.0 × 10⁻¹⁵ is out of reach"),
        ("noisy", "M=1&outputs=1&N=1&snr_db=40", "One output has no error bar"),
        ("noisy", "M=3x5&outputs=10&snr_db=-30&constraint=rll-3", "Rate at −30 dB"),
        ("noisy", "M=3x9&outputs=10&constraint=(2,7)", "95%: 0."),
        ("noisy", "M=3&constraint=0,11", "there is nothing to send"),
    ],
)
def test_links(page, link, shown):
    assert shown in html(visit(page, link)).replace("&nbsp;", " ")
