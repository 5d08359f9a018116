import pytest

from capvis.text import formatting


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (formatting.plus_minus(0.608162202, 3.4e-5), "0.608162 ± 0.000034"),
        (formatting.rounded(9.96e-5), "1.0 × 10⁻⁴"),
        (formatting.rounded(-12345), "−12,000"),
        (formatting.large_count(2128.109331716989), "4.21 × 10⁶⁴⁰"),
        (formatting.duration(0.024), "24 ms"),
        (formatting.duration(7200), "2.0 hours"),
    ],
)
def test_numbers_as_people_read_them(written, expected):
    assert written == expected
