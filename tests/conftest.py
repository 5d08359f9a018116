import sys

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
