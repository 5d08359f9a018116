"""The manual's examples run, and its links lead somewhere."""

import re
import shlex

import pytest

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
        # These need a network or half a minute, so only their flags are checked.
        skipped = "--host" in command or "--scheduler" in command or command.startswith("course")
        assert cli(*shlex.split(command, comments=True), *["--help"] * skipped).stdout
    for code in blocks("python"):
        exec(code, {})


def test_the_architecture_names_files_that_exist_and_every_part():
    text = PAGES[ROOT / "docs/architecture.md"]
    named = set(re.findall(r"`([\w/]+(?:\.py|\.js|/))`", text))
    named -= {"benchmarks/NAME.py"}
    tops = "capvis", "tests", "benchmarks", "tools", "assets"
    paths = (path for top in tops for path in [ROOT / top, *(ROOT / top).rglob("*")])
    files = [path.as_posix() + "/" * path.is_dir() for path in paths]
    assert not {name for name in named if not any(file.endswith("/" + name) for file in files)}
    parts = (path for path in (ROOT / "capvis").iterdir() if path.name[0] not in "_.")
    assert {path.name + "/" * path.is_dir() for path in parts} - {"py.typed"} <= named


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
