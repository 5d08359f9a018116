import ast

from tests.support import ROOT
from tests.ui.visiting import html, visit


def test_a_page_works_without_the_script_context(monkeypatch):
    """tests/browser/test_environments.py removes the other internals, from a real server."""
    monkeypatch.delattr("streamlit.runtime.scriptrunner.get_script_run_ctx")
    assert "Capacity, estimated" in html(visit("explore", "M=3&N=5&present=1"))


def test_only_one_module_reaches_into_streamlit():
    public = {"streamlit", "streamlit.delta_generator", "streamlit.web.cli"}
    users = set()
    for path in (ROOT / "capvis").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            module = getattr(node, "module", None) or ""
            private_import = module.startswith("streamlit") and module not in public
            if private_import or (
                isinstance(node, ast.Attribute) and ast.unparse(node).startswith("st._")
            ):
                users.add(path.name)
    assert users == {"internals.py"}
