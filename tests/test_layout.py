import ast
import re
import subprocess
import sys

import pytest

from capvis.methods import METHODS
from tests.support import ROOT

# Data flows down this list, and imports point up it.
ORDER = [
    "arrays blas",
    "text",
    "parsing",
    "constraints methods",
    "settings",
    "engine truth",
    "running",
    "diagnostics",
    "studies",
    "output",
    "charts",
    "player",
    "course",
    "sweep",
    "api",
    "ui",
    "server",
    "cli",
]
LEVELS = {part: level for level, parts in enumerate(ORDER) for part in parts.split()}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            yield from (f"{getattr(node, 'module', '')}.{n.name}".lstrip(".") for n in node.names)


def parts():
    """Yield each source file, with the part of the package that it is in."""
    for path in (ROOT / "capvis").rglob("*.py"):
        part = path.relative_to(ROOT / "capvis").parts[0].removesuffix(".py")
        if not part.startswith("__"):
            yield path, part


def test_imports_point_one_way():
    for path, part in parts():
        used = {name.split(".")[1] for name in imports(path) if name.startswith("capvis.")}
        # Parts on one level are kept apart too: the truth shares no code with the samplers.
        against = {each for each in used - {part, "__version__"} if LEVELS[each] >= LEVELS[part]}
        assert not against, path


def test_tests_import_nothing_from_benchmarks():
    offenders = [
        path.relative_to(ROOT)
        for path in (ROOT / "tests").rglob("*.py")
        if any(name.split(".")[0] == "benchmarks" for name in imports(path))
    ]
    assert not offenders


@pytest.mark.parametrize(("library", "home"), [("streamlit", "ui server"), ("numba", "engine")])
def test_each_framework_stays_in_its_own_parts(library, home):
    users = {part for path, part in parts() for name in imports(path) if name.startswith(library)}
    assert users == set(home.split())


def test_no_code_tests_a_method_by_its_name():
    comparison = re.compile(r'(?<!request\.)method [=!]= "')
    assert not [path for path, _ in parts() if comparison.search(path.read_text("utf-8"))]


@pytest.mark.parametrize("method", METHODS.values(), ids=METHODS)
def test_a_method_names_code_that_exists(method):
    assert all(callable(method.load(part)) for part in ("prepare", "sampler", "cost"))


def test_the_api_loads_no_drawing_library():
    code = "import sys, capvis; capvis.reference(3); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "capvis.api" in loaded and not {"streamlit", "plotly", "altair"} & set(loaded)


def test_the_checkout_and_the_package_configure_streamlit_alike():
    own, packaged = (
        ROOT / folder / ".streamlit/config.toml" for folder in (".", "capvis/server/entry")
    )
    assert own.read_bytes() == packaged.read_bytes()
