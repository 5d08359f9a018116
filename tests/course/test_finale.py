"""Tests of the finale's estimates, and of its slide for a class of any size."""

from functools import cache
from xml.etree import ElementTree

import numpy as np
import pytest

import capvis
from capvis.charts.style import ORANGE
from capvis.course.lessons import finale
from capvis.diagnostics.variance import Outcome
from capvis.running.work import Work
from capvis.studies.estimate import run_estimate, summarise
from tests.course.claims import plausible_count

TRUTH = capvis.reference(10).capacity


@cache
def estimates():
    fewest = min(finale.LESSON.values)
    return [run_estimate(finale.student_settings(fewest, seed), Work(1)) for seed in range(1000)]


def misses(some):
    return sum(not each.interval[0] <= TRUTH <= each.interval[1] for each in some)


def test_a_students_interval_has_no_warning_and_misses_one_time_in_twenty():
    assert not any(each.warnings for each in estimates())
    assert plausible_count(misses(estimates()), len(estimates()), 0.05)


@pytest.mark.parametrize("students", [1, 2, 37, 1000])
def test_the_class_slide_counts_draws_and_pools_every_estimate(students):
    some = estimates()[:students]
    slide = finale.class_slide(some, simulated=False)
    assert slide.figures["class_misses"] == misses(some)
    log2_z = np.concatenate([each.log2_z for each in some])
    pooled = summarise(some[0].settings, [Outcome(i, z, 0, None, 0) for i, z in enumerate(log2_z)])
    centre, margin = slide.figures["pooled"], slide.figures["margin"]
    assert (centre - margin, centre + margin) == pytest.approx(pooled.interval, abs=1e-12)
    intervals, _ = (ElementTree.fromstring(picture.svg) for picture in slide.pictures)
    orange = next(path for path in intervals.iter("path") if path.get("stroke") == ORANGE)
    assert orange.get("d").count("M") == misses(some)
    assert not any("nan" in picture.svg for picture in slide.pictures)


def test_only_a_simulated_class_is_called_simulated():
    assert "simulated" not in finale.class_slide(estimates()[:5], simulated=False).text
    slides = finale.LESSON.experiment(25, 1, Work(1)).slides
    assert slides[finale.CLASS_SLIDE].text.startswith("This class is simulated.")


def test_an_empty_class_is_refused():
    with pytest.raises(ValueError, match="at least one"):
        finale.class_slide([], simulated=False)
