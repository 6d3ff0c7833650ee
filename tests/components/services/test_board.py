"""Equal jobs are one job, and a job that nobody waits for ends."""

import pytest

from components.services.jobs import board as module
from components.services.jobs.board import LEASE, STOPPED, Board, EntriesInMemory, Status

JOB = {"analysis": "lab"}


@pytest.fixture
def clock(monkeypatch):
    class Clock:
        now = 0

        def monotonic(self):
            return self.now

    monkeypatch.setattr(module, "time", Clock())
    return module.time


@pytest.fixture
def board(clock):
    return Board(EntriesInMemory())


def test_equal_jobs_run_once_and_everyone_hears_of_the_end(board):
    for viewer in "aab":
        board.want("key", JOB, viewer)
    assert (board.take("one"), board.take("two")) == (("key", JOB), None)
    assert board.report("key", "one", text="Half", fraction=0.5)
    assert board.want("key", JOB, "a") == Status("Half", 0.5)
    board.report("key", "one", error="Alas.")
    assert [board.want("key", JOB, viewer).error for viewer in "aba"] == ["Alas.", "Alas.", ""]
    assert board.take("two") == ("key", JOB)


def test_a_job_ends_when_its_last_viewer_leaves_or_falls_silent(board, clock):
    board.want("key", JOB, "a")
    board.want("key", JOB, "b")
    board.take("one")
    board.leave("key", "a")
    assert board.report("key", "one")
    clock.now += LEASE
    assert not board.report("key", "one")


def test_the_longest_wait_comes_first_and_one_given_up_never(board, clock):
    for clock.now, key in [(0, "gone"), (LEASE - 2, "z"), (LEASE - 1, "a")]:
        board.want(key, JOB, "viewer")
    clock.now = LEASE
    assert [board.take("one"), board.take("two"), board.take("three")] == [
        ("z", JOB),
        ("a", JOB),
        None,
    ]


def test_a_silent_runner_is_reported_and_its_late_news_is_ignored(board, clock, monkeypatch):
    monkeypatch.setattr(EntriesInMemory, "patience", 3)
    board.want("key", JOB, "a")
    board.take("one")
    clock.now += 4
    assert board.want("key", JOB, "a").error == STOPPED
    board.want("key", JOB, "a")
    assert not board.report("key", "one", error="")
    assert not board.want("key", JOB, "a").done
