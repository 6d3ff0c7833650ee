import hypothesis
import pytest
from flask import Flask

from components.services.settings import Settings
from components.services.workspace import Workspace
from components.shell.app import build_app
from estimation import simulate_survey

pytest.register_assert_rewrite("tests.support")
hypothesis.settings.register_profile(
    "quick",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[
        hypothesis.HealthCheck.too_slow,
        hypothesis.HealthCheck.function_scoped_fixture,
    ],
)
hypothesis.settings.load_profile("quick")
_SLOWEST_FIRST = ("browser", "components", "release")


def pytest_addoption(parser):
    parser.addoption("--slow", action="store_true", help="also run the slow sweeps")


def pytest_collection_modifyitems(config, items):
    """The quick tests come first, so that a fault shows early."""

    def slow(item):
        return bool(item.get_closest_marker("slow"))

    if not config.getoption("--slow"):
        config.hook.pytest_deselected(items=list(filter(slow, items)))
        items[:] = [item for item in items if not slow(item)]
    items.sort(key=lambda item: [item.nodeid.startswith(f"tests/{f}") for f in _SLOWEST_FIRST])


@pytest.fixture(scope="session")
def survey():
    """Six years of 500 households, with every role."""
    return simulate_survey(households=500, periods=6, types=3, regions=6, price_spread=0.08, seed=1)


@pytest.fixture
def settings(tmp_path):
    return Settings(tmp_path / "uploads", tmp_path / "results")


@pytest.fixture
def client(settings):
    return build_app(settings).server.test_client()


@pytest.fixture
def workspace(settings, client):
    return Workspace(Flask(__name__), settings)
