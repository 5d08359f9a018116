import pytest

from capvis.course.glossary import GLOSSARY
from capvis.course.lessons import LESSONS
from tests.ui.visiting import checked, html, visit


def press(app, label):
    return checked(next(button for button in app.button if button.label == label).click().run())


@pytest.mark.parametrize(
    ("link", "shown"), [("lesson=11", "from 1 to 10"), ("lesson=2&N=7", "one of 25, 100, 400")]
)
def test_a_bad_link_says_what_it_may_be(link, shown):
    assert shown in html(visit("lessons", link))


@pytest.mark.parametrize(
    ("choice", "verdict"),
    [("One, or very few", "You were right"), ("Nearly all", "You said “Nearly all”. Answer: One")],
)
def test_a_student_must_predict_before_seeing_the_answer(choice, verdict):
    app = visit("lessons", "lesson=5")
    assert app.button(key="lesson-forward").disabled and "Answer" not in html(app)
    app.radio[0].set_value(choice).run()
    assert verdict in html(press(app, "Submit"))
    assert press(app, "Back").radio[0].value == choice


def test_a_teacher_reveals_without_voting_and_walks_on():
    app = press(visit("lessons", "lesson=5&N=50&present=1"), "Reveal")
    assert "Answer: One, or very few" in html(app)
    assert any("The 50 final particles" in each.value for each in app.markdown)
    press(press(press(app, "Next"), "Next"), "Next lesson")
    assert app.title[0].value == f"6. {LESSONS[5].title}" and app.radio[0].value is None


def test_the_glossary_is_one_click_away():
    page = html(press(visit("lessons"), "Glossary"))
    assert all(f"<dt>{term}</dt>" in page for term in GLOSSARY)
