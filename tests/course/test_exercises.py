"""The notebook's worked solutions pass its checks, and the slips that students make do not."""

import json
import re

import pytest

import capvis
from capvis.course.site.export import NOTEBOOK

CELLS = json.loads(NOTEBOOK.read_text("utf-8"))["cells"]


def tagged(tag):
    return ["".join(cell["source"]) for cell in CELLS if tag in cell["metadata"].get("tags", ())]


SET_UP = next("".join(cell["source"]) for cell in CELLS if cell["cell_type"] == "code")
SOLUTIONS = [re.search("```python\n(.*?)```", text, re.DOTALL)[1] for text in tagged("solution")]
CHECKS = tagged("check")


def run(*cells):
    exec("\n".join([SET_UP, *cells]), {})


def test_the_worked_solutions_pass_in_order(capsys):
    run(*(cell for pair in zip(SOLUTIONS, CHECKS, strict=True) for cell in pair))
    assert capsys.readouterr().out.count("Right.") == 6


def test_each_blank_has_its_solutions_heading_and_fails_its_check():
    for blank, solution, check in zip(tagged("exercise"), SOLUTIONS, CHECKS, strict=True):
        assert solution.startswith(blank.rpartition("\n")[0])
        with pytest.raises(NotImplementedError):
            run(*SOLUTIONS, blank, check)


@pytest.mark.parametrize(
    ("number", "right", "slip"),
    [
        (1, ".any(axis=1)", ".all(axis=1)"),
        (2, "clashes == 0", "clashes <= 1"),
        (3, "np.cumsum(weights)", "np.cumsum(weights > 0)"),
        (4, "fits.shape", "len(columns)"),
        (5, "last[resample(weights)]", "last"),
        (6, "0 if cell else ending_in_0", "ending_in_0"),
    ],
)
def test_a_check_catches_a_slip(number, right, slip):
    with pytest.raises(AssertionError):
        run(*SOLUTIONS, SOLUTIONS[number - 1].replace(right, slip), CHECKS[number - 1])


def test_the_true_count_is_right_and_needs_no_capvis():
    names = {}
    exec(SET_UP, names)
    for size in (1, 1), (7, 5), (4, 12), (60, 1):
        assert names["true_count"](*size) == capvis.reference(size).count
    assert "import capvis" not in NOTEBOOK.read_text("utf-8")
