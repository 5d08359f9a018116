import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from capvis.charts.chart import Axis, Series
from capvis.charts.drawing import Canvas
from capvis.charts.slide_charts import line_chart
from capvis.course.glossary import GLOSSARY
from capvis.course.lesson import LessonResult, Slide
from capvis.course.lessons import COURSE
from capvis.course.viewer import assets, outline
from capvis.course.viewer.chart_svg import chart_svg
from capvis.course.viewer.markdown import keep_together, markdown
from capvis.course.viewer.rendering import Host, render_lesson
from capvis.running.work import Work
from capvis.settings import Settings


def test_step_through_follows_the_first_lesson_in_both_directions():
    assert outline.adjacent_targets("1", 7) == (None, outline.Target("step", 7))
    assert outline.adjacent_targets("2", 7)[0] == outline.Target("step", 7, at_end=True)
    assert outline.adjacent_targets(list(COURSE)[-1], 7)[1] is None


def test_markdown_escapes_html_and_writes_mathematics_as_mathml():
    html = markdown("**a** <script>b</script> $x_k$, 2 × 10⁸")
    assert "<strong>a</strong> &lt;script&gt;" in html and "2\xa0×\xa010⁸" in html
    assert "<msub><mi>x</mi><mi>k</mi></msub>" in html


def test_a_short_formula_stays_on_one_line():
    assert keep_together("at λ = 8, or log Ẑ") == "at λ\xa0=\xa08, or log\xa0Ẑ"


def test_each_cell_of_a_table_knows_its_heading():
    html = markdown("| a | b |\n|---|---|\n| 1 | 2 |\n| 3 | 4 |")
    assert re.findall(r'data-heading="(\w)">(\d)', html) == list(zip("abab", "1234", strict=True))


def test_the_dialogs_hold_every_term_and_no_raw_latex():
    html = assets.dialogs().unescape()
    assert all(f"<dt>{term}</dt>" in html for term in GLOSSARY)
    assert "<math" in html and not re.search(r"[$\\]", html)


def test_a_chart_keeps_tiny_values_and_takes_the_text_colour():
    points = {Series("tiny", "#123456", "dots"): ([1, 2, 3], [1e-30, 1e-20, 1e-10])}
    chart = line_chart("A <title>", Axis("x", "Across"), Axis("y", "Up", "log"), points, "")
    svg = ElementTree.fromstring(chart_svg(chart))
    dots = svg.find(".//g[@fill='#123456']")
    low, middle, high = (float(dot.get("cy")) for dot in dots)
    assert low - middle == pytest.approx(middle - high, abs=0.1) and low - high > 200
    assert svg.get("aria-label").startswith("A <title>. X-axis titled 'Across'")
    assert {each.get("fill") for each in svg.iter()} <= {None, "none", "currentColor", "#123456"}


def test_a_lesson_is_rendered_with_its_text_as_text(monkeypatch):
    slides = (Slide("x < y", "<i>first</i>"), Slide("Second", "second"))
    lesson = replace(
        COURSE["1"],
        choices=("<b>no</b>", "yes"),
        answer="yes",
        experiment=lambda value, seed, work: LessonResult(slides, Settings(value)),
    )
    monkeypatch.setitem(COURSE, "1", lesson)
    html = render_lesson("1", (4, 4), 1, Host(lambda target: target.part), Work(1)).html
    assert re.findall(r'id="slide-(\d)"', html) == ["0", "1", "2"]
    assert re.findall(r'data-letter="(\w)"', html) == ["A", "B"] and 'data-answer="B"' in html
    assert all(text in html for text in ("x &lt; y", "&lt;i&gt;first", "&lt;b&gt;no"))
    assert html.count('aria-label="Row ') == 16
    assert re.findall(r'aria-current="true">(\w+)', html) == ["4"]


@pytest.mark.parametrize("side, answer", [(40, "Hardly any"), (10, "Hardly any, for M = 40")])
def test_an_answer_names_its_setting_beside_a_run_at_another(monkeypatch, side, answer):
    result = LessonResult((Slide(claim="A claim", template="Text."),), Settings((side, side)))
    monkeypatch.setitem(COURSE, "6", replace(COURSE["6"], experiment=lambda *arguments: result))
    html = render_lesson("6", (side, side), 1, Host(lambda target: target.part), Work(1)).html
    assert set(re.findall(r"\(C\)</b> (Hardly[^<\n]*)", html)) == {answer}


def test_a_lattices_cells_are_lines_with_a_length_since_a_pdf_shows_no_others():
    canvas = Canvas()
    canvas.lattice(0, 0, np.array([[0, 0, 1], [1, 0, 0]]), 20, "#123456")
    cells = ElementTree.fromstring(canvas.svg("")).find(".//path[@stroke='#123456']")
    assert cells.get("d") == "M2 0h.9M0 1h.9"
