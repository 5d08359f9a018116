import ast
import inspect
import subprocess
import sys

import pytest

import capvis
from tests.support import ROOT

# What each part may not import.
FORBIDDEN = {
    "truth": ("capvis.engine", "capvis.studies", "capvis.charts", "capvis.ui", "numba"),
    "engine": ("capvis.truth", "capvis.studies", "capvis.charts", "capvis.ui"),
    "studies": ("capvis.charts", "capvis.ui", "capvis.sweep"),
    "charts": ("capvis.ui", "streamlit"),
}
SAMPLING = "resampling='multinomial', ess_threshold=1.0, constraint='hard-square', fugacity=1.0"
# Programs depend on these. An argument may be added; none may be changed or removed.
SIGNATURES = {
    "estimate": f"size, particles=1000, width=1, *, runs=10, seed=None, method='adapted', "
    f"{SAMPLING}, workers=None",
    "trace": f"size, particles=1000, width=1, *, seed=None, method='adapted', {SAMPLING}",
    "reference": "size, *, constraint='hard-square', fugacity=1.0",
    "plan": "size, *, stderr=None, seconds=None, method=None, seed=None, "
    "constraint='hard-square', fugacity=1.0, workers=None",
    "information_rate": "size, snr_db, *, outputs=100, particles=1000, seed=None, "
    "constraint='hard-square', workers=None",
}


@pytest.mark.parametrize("part", FORBIDDEN)
def test_imports_point_one_way(part):
    imported = set()
    for path in (ROOT / "capvis" / part).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                imported |= {
                    f"{getattr(node, 'module', '')}.{n.name}".lstrip(".") for n in node.names
                }
    assert imported and not [name for name in imported if name.startswith(FORBIDDEN[part])]


def test_the_api_loads_no_drawing_library():
    code = "import sys, capvis; capvis.reference(3); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "capvis.api" in loaded and not {"streamlit", "plotly", "altair"} & set(loaded)


def test_the_public_signatures():
    def written(function):
        bare = [
            p.replace(annotation=p.empty) for p in inspect.signature(function).parameters.values()
        ]
        return str(inspect.Signature(bare))[1:-1]

    assert {name: written(getattr(capvis, name)) for name in capvis.__all__} == SIGNATURES


def test_the_checkout_and_the_package_configure_streamlit_alike():
    own, packaged = (
        ROOT / folder / ".streamlit/config.toml" for folder in (".", "capvis/ui/entry")
    )
    assert own.read_bytes() == packaged.read_bytes()
