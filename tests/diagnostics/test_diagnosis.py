"""Warnings are typed values, and become ASCII in `.warnings` and Unicode for pages."""

import json
import pickle
from dataclasses import asdict, fields, replace

import pytest

import capvis
from capvis.diagnostics import causes
from capvis.diagnostics.diagnosis import Advice, Diagnosis, diagnoses_of
from capvis.output.records import to_json
from capvis.text.results import warning_texts


@pytest.fixture(scope="module")
def extinct():
    return capvis.estimate((60, 3), 5, method="bootstrap", seed=1)


def test_a_warning_holds_its_cause_and_the_advised_n():
    result = capvis.estimate(60, 20, seed=1)
    (diagnosis,) = diagnoses_of(result)
    assert diagnosis.cause == causes.HighVariance(particles=20)
    assert diagnosis.advice.particles > 20 and result.warnings == (str(diagnosis),)


@pytest.mark.parametrize(
    ("advice", "full", "only_n"),
    [
        (Advice(1234.5, "a wider strip"), " Try N = 1,300 or more.", " Try N = 1,300 or more."),
        (Advice(None, "the adapted method"), " Try the adapted method.", ""),
        (
            Advice(1e9, "a smaller lattice"),
            " No N within the limit may be enough; try a smaller lattice.",
            " No N within the limit may be enough.",
        ),
    ],
)
def test_advice_can_be_restricted_to_n(advice, full, only_n):
    diagnosis = Diagnosis(causes.TooFewParticles(5), advice, "On the 6×6 lattice")
    start = "On the 6×6 lattice: N = 5 is too small, so the error bar cannot be trusted."
    assert str(diagnosis) == start + full
    assert str(diagnosis.without_alternative()) == start + only_n


def test_the_public_warnings_are_plain_ascii_strings(extinct):
    (warning,) = extinct.warnings
    assert type(warning) is str and warning.isascii() and "Z-hat is 0" in warning
    assert json.loads(to_json(extinct))["warnings"] == [warning]
    assert asdict(extinct)["warnings"] == replace(extinct, seconds=0).warnings == (warning,)
    assert not [field for field in fields(extinct) if field.name.startswith("_")]


def test_a_copy_keeps_the_typed_warnings_unless_they_are_replaced(extinct):
    assert diagnoses_of(replace(extinct, seconds=0)) == diagnoses_of(extinct) != ()
    assert warning_texts(replace(extinct, warnings=())) == ()
    changed = replace(extinct, warnings=("2×2",))
    assert (changed.warnings, warning_texts(changed)) == (("2x2",), ("2×2",))


def test_a_pickle_keeps_the_unicode_and_names_no_class_of_warning(extinct):
    stored = pickle.dumps(extinct)
    assert b"diagnostics" not in stored
    assert "Ẑ is 0" in warning_texts(pickle.loads(stored))[0]


def test_a_result_pickled_without_the_unicode_falls_back_on_the_ascii(extinct):
    old = object.__new__(capvis.Estimate)
    vars(old).update({field.name: getattr(extinct, field.name) for field in fields(extinct)})
    assert warning_texts(old) == extinct.warnings


@pytest.mark.parametrize(
    ("compute", "symbols"),
    [
        (lambda: capvis.trace((60, 3), 5, method="bootstrap", seed=1), "Ẑ"),
        (lambda: capvis.reference(4, constraint="forbid:0,11"), "1×2"),
        (lambda: capvis.capacity("forbid:0,11", seed=1), "1×2"),
        (lambda: capvis.plan((3, 9), stderr=1e-15, method="tree", seed=1), "× 10⁻¹⁵"),
    ],
    ids=["trace", "reference", "capacity", "plan"],
)
def test_every_result_gives_its_warnings_in_unicode_too(compute, symbols):
    result = compute()
    assert symbols in warning_texts(result)[0] and result.warnings[0].isascii()


def test_a_setting_error_gives_its_message_in_unicode_too():
    error = capvis.SettingError("A 9×9 lattice takes 2.0 × 10¹³ steps.")
    assert error.message == "A 9×9 lattice takes 2.0 × 10¹³ steps."
    assert str(error) == "A 9x9 lattice takes 2.0e13 steps."
