"""Two servers and a worker that share a real Redis, each with a home of its own."""

import io
import json
import os
import shutil
import socket
import subprocess
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import replace
from types import SimpleNamespace
from urllib.error import HTTPError
from urllib.request import urlopen

import psutil
import pytest
from flask import Flask
from playwright.sync_api import expect
from redis import Redis, RedisError

from components.services.cache import ResultCache
from components.services.settings import Settings
from components.services.uploads import Uploads
from tests.browser.dashboard import Dashboard
from tests.support import missing, uk
from tests.trials.dashboard import APP, served, started, until, working

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("shared")]
LONG = "lab?data.example=lab&lab.repeats=2000&data.lab={{%22seed%22:{}}}"


def answers(port):
    with suppress(RedisError):
        return Redis("127.0.0.1", port).ping()
    return False


def health(address):
    try:
        return json.load(urlopen(f"{address}/health"))
    except HTTPError as error:
        return json.load(error)


@contextmanager
def redis_server(port, folder):
    command = ["redis-server", "--port", str(port), "--bind", "127.0.0.1", "--save", ""]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.DEVNULL) as process:
        try:
            until(lambda: answers(port))
            yield process
        finally:
            process.terminate()


def kill(process):
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(process.pid)
        for each in [parent, *parent.children(recursive=True)]:
            each.kill()


@pytest.fixture(scope="module")
def shared(browser, tmp_path_factory):
    if not shutil.which("redis-server"):
        missing("no redis-server on PATH")
    folder = tmp_path_factory.mktemp("shared")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    url = f"redis://127.0.0.1:{port}/0"
    common = {"REDIS_URL": url, "ENGEL_UPLOADS": folder / "uploads", "ENGEL_PREFIX": "/engel/"}
    with ExitStack() as stack:

        def worker():
            process, _ = stack.enter_context(
                started([APP, "worker"], ENGEL_HOME=folder / "worker", **common)
            )
            stack.callback(kill, process)
            until(lambda: health(servers[0])["workers"] == "ok")
            return process

        def redis():
            return stack.enter_context(redis_server(port, folder))

        store = redis()
        servers = [stack.enter_context(served(ENGEL_HOME=folder / name, **common)) for name in "ab"]
        yield SimpleNamespace(
            url=url,
            servers=servers,
            redis=store,
            worker=worker(),
            start_worker=worker,
            start_redis=redis,
            start_server=lambda name: served(ENGEL_HOME=folder / name, **common),
            uploads=folder / "uploads",
        )


@pytest.fixture
def board(browser, shared):
    context = browser.new_context()
    yield Dashboard(context.new_page(), shared.servers[0])
    context.close()


def test_an_upload_and_a_long_job_serve_on_both_servers(board, shared, tmp_path):
    uk().to_csv(tmp_path / "uk.csv", index=False)
    board.open()
    board.upload(tmp_path / "uk.csv")
    board.go("Robustness")
    expect(board.answer).to_contain_text("Across 7 specifications", timeout=60_000)
    board.page.goto(board.page.url.replace(*shared.servers))
    expect(board.answer).to_contain_text("Across 7 specifications")
    assert board.errors == []


def test_a_server_started_after_redis_forgot_everything_gets_its_jobs(board, shared):
    Redis.from_url(shared.url).flushall()
    with shared.start_server("late") as late:
        until(lambda: health(late)["status"] == "ok")
        # The page comes from one server, and its job's news from the other.
        board.page.route(
            "**/api/job/**",
            lambda route: route.continue_(url=route.request.url.replace(board.origin, late)),
        )
        board.page.goto(f"{board.origin}/lab?data.example=lab&lab.repeats=4")
        expect(board.answer).to_contain_text("In 4 draws", timeout=60_000)


def test_a_worker_prunes_no_upload(shared):
    upload = Uploads(Settings(shared.uploads, shared.uploads)).save(io.BytesIO(b"a"), "a.csv")
    os.utime(upload.folder / "upload.json", (time.time() - 40 * 24 * 3600,) * 2)
    with started([APP, "worker"], REDIS_URL=shared.url[:-1] + "1", ENGEL_UPLOADS=shared.uploads):
        until(Redis.from_url(shared.url[:-1] + "1").keys)
    assert upload.path.exists()


def test_equal_requests_on_different_servers_compute_once(shared, tmp_path):
    settings = replace(Settings(tmp_path, tmp_path), redis_url=shared.url)
    caches, calls, ready = (
        [ResultCache(Flask(__name__), settings) for _ in range(4)],
        [],
        threading.Barrier(4),
    )

    def ask(cache):
        ready.wait()
        return cache.get(("key",), lambda: calls.append(1) or time.sleep(0.3) or 42)

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(ask, caches)) == [42] * 4
    assert calls == [1]
    client = Redis.from_url(shared.url)
    for key in client.scan_iter("engel:result:*"):
        client.set(key, b"!damaged")
    assert caches[0].get(("key",), lambda: 43) == 43


def test_cancel_frees_the_worker(board, shared):
    board.page.goto(f"{board.origin}/{LONG.format(1)}")
    expect(board.page.locator("#job")).to_contain_text("of 2,000", timeout=60_000)
    board.press("Cancel")
    expect(board.page.locator("#job")).to_be_hidden()
    until(lambda: not working(psutil.Process(shared.worker.pid)))
    until(lambda: not Redis.from_url(shared.url).keys("engel:lock:*"))
    expect(board.page.locator("#result")).not_to_contain_text("failed")


def test_a_killed_worker_gives_a_message(board, shared):
    board.page.goto(f"{board.origin}/{LONG.format(2)}")
    expect(board.page.locator("#job")).to_contain_text("of 2,000", timeout=60_000)
    kill(shared.worker)
    expect(board.page.locator("#job-note")).to_contain_text("Its process stopped", timeout=40_000)
    expect(board.page.locator("#job")).to_be_hidden()
    until(lambda: health(board.origin)["workers"] == "none")
    board.page.reload()
    expect(board.page.locator("#job-note")).to_contain_text("No worker is running")
    shared.worker = shared.start_worker()


def test_without_redis_pages_are_computed_and_jobs_say_why_not(board, shared):
    board.page.goto(f"{board.origin}/{LONG.format(3)}")
    expect(board.page.locator("#job")).to_contain_text("of 2,000", timeout=60_000)
    shared.redis.kill()
    expect(board.page.locator("#job-note")).to_contain_text("cannot reach Redis")
    assert health(board.origin)["redis"] == "unreachable"
    board.open("rank?data.example=uk-1980")
    expect(board.answer).to_contain_text("Rank 2")
    shared.start_redis()
    until(lambda: health(board.origin)["status"] == "ok")
    board.page.goto(f"{board.origin}/lab?data.example=lab&lab.repeats=3")
    expect(board.answer).to_contain_text("In 3 draws", timeout=90_000)
