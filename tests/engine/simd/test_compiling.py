import ast
import os
import runpy
from itertools import product

import numba
import pytest

from capvis.engine.simd import compiling
from tests.support import ROOT, run_command

DECORATORS = {"kernel", "routine", "inlined", "intrinsic"}
TINY = """
from capvis.engine.simd.compiling import kernel

@kernel
def double(number):
    return 2 * number
"""


def names_in(node):
    return {each.id for each in ast.walk(node) if isinstance(each, ast.Name)}


def baked_in_from_outside(sources):
    """Names that compiled code reads, and whose values come from capvis outside the engine.

    `sources` maps each module's name to its text. A value may pass through any number of constants,
    helper functions and imports on its way.
    """
    leads, outside, compiled = {}, set(), []
    for module, text in sources.items():
        for node in ast.parse(text).body:
            if isinstance(node, ast.ImportFrom) and node.module.startswith("capvis"):
                for alias in node.names:
                    name = module, alias.asname or alias.name
                    leads[name] = {(node.module, alias.name)}
                    if not node.module.startswith("capvis.engine"):
                        outside.add(name)
            elif isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
                read = {(module, name) for name in names_in(node.value)}
                leads |= {(module, name): read for name in names_in(node) - names_in(node.value)}
            elif isinstance(node, ast.FunctionDef):
                leads[module, node.name] = {(module, n) for s in node.body for n in names_in(s)}
                # A kernel's maker holds the decorator inside it.
                if DECORATORS & names_in(node) and not module.endswith("compiling"):
                    compiled.append((module, node.name))
    reached = set()
    while compiled:
        if (name := compiled.pop()) not in reached and name[1] not in DECORATORS:
            reached.add(name)
            compiled += leads.get(name, ())
    return reached & outside


def test_no_kernel_bakes_in_a_constant_that_the_fingerprint_misses():
    sources = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): path.read_text("utf-8")
        for path in (ROOT / "capvis/engine").rglob("*.py")
    }
    assert not baked_in_from_outside(sources)
    sources["capvis.engine.a"] = "from capvis.settings import SCHEMES\nFIRST = SCHEMES.index('x')"
    sources["capvis.engine.b"] = "from capvis.engine.a import FIRST\n@kernel\ndef f(): return FIRST"
    assert baked_in_from_outside(sources) == {("capvis.engine.a", "SCHEMES")}


def test_the_fingerprint_covers_the_whole_engine(tmp_path):
    assert compiling.fingerprint(ROOT / "capvis/engine") == compiling._FINGERPRINT
    (tmp_path / "deep").mkdir()
    empty = compiling.fingerprint(tmp_path)
    (tmp_path / "deep/part.py").write_text("LANES = 8")
    assert compiling.fingerprint(tmp_path) != empty


def zero_a_name(data):
    """Overwrite a few bytes of the compiled code, which leaves the pickle around it valid."""
    start = data.index(b"double", len(data) // 4)
    return data[:start] + bytes(6) + data[start + 6 :]


@pytest.mark.parametrize(
    ("suffix", "damage"),
    [
        *product(["nbi", "nbc"], [lambda data: b"", lambda data: data[: len(data) // 2]]),
        ("nbc", zero_a_name),
        ("nbc", lambda data: data[:1024] + bytes(4096) + data[5120:]),
    ],
)
def test_a_damaged_cache_is_compiled_again_and_replaced(tmp_path, monkeypatch, suffix, damage):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    (tmp_path / "tiny.py").write_text(TINY)

    def found_in_cache():
        double = runpy.run_path(str(tmp_path / "tiny.py"), run_name="capvis")["double"]
        assert double(21) == 42
        return bool(double.stats.cache_hits)

    assert not found_in_cache()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(damage(file.read_bytes()))
    assert [found_in_cache(), found_in_cache()] == [False, True]


def test_a_disabled_compiler_is_named_in_one_sentence():
    result = run_command("estimate", "-M", 4, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert result.returncode == 2 and result.stderr.count("\n") == 1
    assert result.stderr.startswith("Error: NUMBA_DISABLE_JIT is set")
