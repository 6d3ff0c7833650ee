"""A real server and a real Chromium. Under CI, a missing Chromium is a failure."""

from types import SimpleNamespace

import pytest
from playwright.sync_api import Error, expect, sync_playwright

from tests.browser.dashboard import LAPTOP, Dashboard
from tests.support import missing
from tests.trials.dashboard import chromium, serving

expect.set_options(timeout=20_000)


@pytest.fixture(scope="session")
def browser():
    with sync_playwright() as playwright:
        try:
            launched = chromium(playwright)
        except Error:
            missing("no Chromium: put it on PATH, or name it in ENGEL_CHROMIUM")
        yield launched
        launched.close()


@pytest.fixture(scope="session")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("home")


@pytest.fixture(scope="session")
def server(browser, home):
    with serving(ENGEL_HOME=home) as (process, address):
        yield SimpleNamespace(process=process, address=address)


@pytest.fixture
def screen():
    return LAPTOP


@pytest.fixture
def dashboard(browser, server, screen):
    context = browser.new_context(**screen)
    board = Dashboard(context.new_page(), server.address)
    yield board
    context.close()
    assert board.errors == []
    assert board.foreign_requests == []
