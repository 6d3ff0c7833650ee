"""A real server and a real Chromium. Under CI, a missing Chromium is a failure."""

import os
import shutil
from types import SimpleNamespace

import pytest
from playwright.sync_api import Error, expect, sync_playwright

from tests.browser.dashboard import Dashboard
from tests.support import missing
from tests.trials.dashboard import serving

expect.set_options(timeout=20_000)


@pytest.fixture(scope="session")
def browser():
    # The shell has no interface of its own to draw for each window, and so is much quicker.
    names = (
        os.environ.get("ENGEL_CHROMIUM"),
        "chromium-headless-shell",
        "chromium",
        "chromium-browser",
        "google-chrome",
    )
    path = next(filter(None, (shutil.which(name) for name in names if name)), None)
    with sync_playwright() as playwright:
        try:
            chromium = playwright.chromium.launch(executable_path=path)
        except Error:
            missing("no Chromium: put it on PATH, or name it in ENGEL_CHROMIUM")
        yield chromium
        chromium.close()


@pytest.fixture(scope="session")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("home")


@pytest.fixture(scope="session")
def server(browser, home):
    with serving(ENGEL_HOME=home) as (process, address):
        yield SimpleNamespace(process=process, address=address)


@pytest.fixture
def dashboard(browser, server):
    context = browser.new_context(viewport={"width": 1280, "height": 720})
    board = Dashboard(context.new_page(), server.address)
    yield board
    context.close()
    assert board.errors == []
    assert board.foreign_requests == []
