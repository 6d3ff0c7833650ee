"""Work in a child process ends in an answer or in a cause, and takes nothing else with it."""

import os
import time
from dataclasses import replace

import numpy as np
import psutil
import pytest

from components.services import parsing
from components.services.processes.pool import Pool, StoppedError
from components.shell.app import build_app
from estimation import AmbiguityError
from tests.support import uk, upload
from tests.trials import oversized

LIMITS = {"memory": 1e9, "seconds": 60}


@pytest.fixture(scope="module")
def pool():
    pool = Pool()
    yield pool
    pool.close()


def noisy(size):
    print("A library may print.")
    return np.arange(size)


def ask():
    raise AmbiguityError("Which?", "data.sheet", {"A": "a"})


def swell():
    held = np.ones(100_000_000)
    time.sleep(60)
    return held


def test_values_and_questions_come_back_from_one_reused_child(pool):
    child = pool.call(os.getpid, **LIMITS)
    assert child != os.getpid()
    for size in (1000, 3_000_001):  # Through the pipe, and through a file.
        np.testing.assert_array_equal(pool.call(noisy, size, **LIMITS), np.arange(size))
    with pytest.raises(AmbiguityError, match="Which") as asked:
        pool.call(ask, **LIMITS)
    assert (asked.value.key, asked.value.choices) == ("data.sheet", {"A": "a"})
    assert pool.call(os.getpid, **LIMITS) == child


def test_several_large_arrays_come_back_in_their_order(pool):
    arrays = [np.arange(size, dtype="int32") for size in (5_000_001, 0, 7, 1001, 3)]
    for found, sent in zip(pool.call(list, arrays, **LIMITS), arrays, strict=True):
        np.testing.assert_array_equal(found, sent)


@pytest.mark.parametrize(
    ("work", "limits", "cause"),
    [
        ((os._exit, 1), {}, "crash"),
        ((swell,), {"memory": 5e8}, "memory"),
        ((time.sleep, 60), {"seconds": 0.2}, "time"),
    ],
)
def test_a_child_that_gives_no_answer_is_ended_and_replaced(pool, work, limits, cause):
    child = pool.call(os.getpid, **LIMITS)
    with pytest.raises(StoppedError) as stop:
        pool.call(*work, **LIMITS | limits)
    assert stop.value.cause == cause
    assert not psutil.pid_exists(child)
    assert pool.call(abs, -1, **LIMITS) == 1


def test_an_upload_that_swells_is_refused_and_the_next_is_read(settings):
    client = build_app(replace(settings, memory_bytes=7e8)).server.test_client()
    refused = upload(client, oversized.repeated_text("list"))
    assert "more than the 0.7 GB of memory" in refused.json["error"]
    assert not list(settings.uploads.iterdir())
    assert "totexp" in upload(client, uk().to_csv()).json["address"]


def test_an_upload_that_takes_too_long_is_refused(client, monkeypatch):
    monkeypatch.setattr(parsing, "SECONDS", 0.01)
    refused = upload(client, "a,b\n" + "1,2\n" * 3_000_000)
    assert "longer than the 0.01 seconds" in refused.json["error"]
