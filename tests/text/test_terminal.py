import pickle
from dataclasses import fields

import pytest
from hypothesis import given
from hypothesis import strategies as st

import capvis
from capvis.text import formatting
from capvis.text.terminal import ascii_only

# The largest of each kind that is cheap, and each with a warning.
RESULTS = {
    "estimate": lambda: capvis.estimate(6, 2, runs=10_000, seed=1, method="bootstrap", fugacity=2),
    "trace": lambda: capvis.trace((200, 500), 50, seed=1, method="bootstrap"),
    "plan": lambda: capvis.plan((3, 9), stderr=1e-15, method="tree", seed=1),
    "rate": lambda: capvis.information_rate(12, -6, outputs=1, particles=2, seed=1),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_prints_briefly_in_ascii_with_its_warnings_and_pickles(name):
    result = RESULTS[name]()
    text = repr(result)
    assert text == str(result) == repr(pickle.loads(pickle.dumps(result)))
    assert text.isascii() and len(text.splitlines()) <= 9 and len(text) < 700
    assert result.warnings and all(warning in text for warning in result.warnings)
    public = [field.name for field in fields(result) if not field.name.startswith("_")]
    assert all(f"{name} : " in type(result).__doc__ for name in public)


@given(st.floats(-1e300, 1e300).filter(lambda value: abs(value) > 1e-300))
def test_a_number_keeps_its_value_in_ascii(value):
    written = formatting.rounded(value)
    assert float(ascii_only(written).replace(",", "")) == pytest.approx(value, rel=0.051, abs=0)


@given(st.text())
def test_any_text_becomes_ascii_and_keeps_its_digits(text):
    written = ascii_only(text)
    assert written.isascii()
    assert all(written.count(digit) >= text.count(digit) for digit in "0123456789")
