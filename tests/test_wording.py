import pytest

from capvis import wording


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        (wording.plus_minus(0.608162202, 3.4e-5), "0.608162 ± 0.000034"),
        (wording.rough(9.96e-5), "1.0 × 10⁻⁴"),
        (wording.rough(-12345), "−12,000"),
        (wording.count(2128.109331716989), "4.21 × 10⁶⁴⁰"),
        (wording.duration(0.024), "24 ms"),
        (wording.duration(7200), "2.0 hours"),
    ],
)
def test_numbers_as_people_read_them(written, expected):
    assert written == expected
