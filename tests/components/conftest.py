import pytest
from flask import Flask

from components.services.settings import Settings
from components.services.workspace import Workspace
from components.shell import build_app


@pytest.fixture
def settings(tmp_path):
    return Settings(tmp_path / "uploads", tmp_path / "results")


@pytest.fixture
def client(settings):
    return build_app(settings).server.test_client()


@pytest.fixture
def workspace(settings, client):
    return Workspace(Flask(__name__), settings)
