"""The manual's examples run, and its links lead somewhere."""

import re
import shlex

import pytest

import capvis
from capvis.constraints import CONSTRAINTS, Constraint
from tests.support import ROOT
from tests.ui.visiting import html, visit

PAGES = {
    path: path.read_text("utf-8") for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
}


def blocks(language):
    return re.findall(f"```{language}\n(.*?)```", "".join(PAGES.values()), re.DOTALL)


def test_the_commands_and_then_the_python_examples(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    commands = re.findall("^capvis (.*)", "".join(blocks("sh")), re.MULTILINE)
    assert len(commands) > 5
    for command in commands:
        # These need a network, so only their flags are checked.
        networked = "--host" in command or "--scheduler" in command
        assert cli(*shlex.split(command, comments=True), *["--help"] * networked).stdout
    for code in blocks("python"):
        exec(code, {"Constraint": Constraint})


def test_the_new_constraint_needs_nothing_but_its_row(monkeypatch):
    (row,) = (code for code in blocks("python") if "Constraint(" in code)
    monkeypatch.setitem(CONSTRAINTS, *eval(row).popitem())
    # On 3×3 the knights' moves form a ring of 8, which has 47 fillings; the centre is free.
    assert capvis.reference(3, constraint="knights").count == 2 * 47
    result = capvis.estimate((4, 6), 2000, seed=1, method="twisted", constraint="knights")
    truth = capvis.reference((4, 6), constraint="knights").capacity
    assert abs(result.capacity - truth) < 4.5 * result.stderr


@pytest.mark.parametrize(("page", "link"), re.findall(r"`/(\w*)\?(\S+)`", "".join(PAGES.values())))
def test_links_into_the_app_are_accepted(page, link):
    assert 'role="alert"' not in html(visit(page or "explore", link))


def test_links_between_the_pages():
    for path, text in PAGES.items():
        for target, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            file = (path.parent / target).resolve() if target else path
            assert file.exists(), target
            if heading:
                assert f"# {heading.replace('-', ' ')}\n" in PAGES[file].lower(), heading
