import pytest

from capvis.ui.jobs.runner import Runner
from tests.ui.jobs.fakes import Clock, Gate


@pytest.fixture
def gate():
    made = Gate()
    yield made
    made.opened.set()


@pytest.fixture
def clock():
    return Clock()


@pytest.fixture
def runner(clock):
    """Its time stands still until a test moves the clock."""
    return Runner(clock=clock)
