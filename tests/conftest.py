import sys
from dataclasses import replace

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from capvis.cli import commands

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def keep_main_module(monkeypatch):
    """AppTest leaves its script as __main__, which a process spawned later would run again."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


@pytest.fixture
def cli():
    """Runs a command in this process, and checks its exit status."""

    def run(*words, status=0):
        result = CliRunner().invoke(commands, list(map(str, words)), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture(scope="session")
def small_site(tmp_path_factory):
    """Returns a folder that `capvis course` has filled, from a few quick parts of the course."""
    from capvis.course.lessons import COURSE
    from capvis.course.site import export
    from capvis.course.viewer import outline

    folder = tmp_path_factory.mktemp("published") / "my course"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(outline, "PARTS", ("5", "step", "3"))
        patch.setattr(export, "PRESETS", dict([next(iter(export.PRESETS.items()))]))
        for key, values in ("5", (10, 20)), ("3", (4,)):
            patch.setitem(COURSE, key, replace(COURSE[key], values=values))
        words = ["course", "--out", str(folder), "--seeds", "2"]
        assert CliRunner().invoke(commands, words, catch_exceptions=False).exit_code == 0
    return folder
