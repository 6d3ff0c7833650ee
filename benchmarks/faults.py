"""Many short jobs under users who reload and leave, and oversized inputs under a cap on memory."""

import json
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from itertools import count
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import Request, urlopen

from benchmarks._tools import table
from components.study import address as addresses
from tests.trials import oversized
from tests.trials.dashboard import alive, callback, serving, until, working
from tests.trials.models import wide_study

USERS, JOBS, HUNG_AFTER = 4, 500, 90
CAP = 4_000_000_000


def post(url, body=b"", **headers):
    if isinstance(body, dict):
        body, headers = json.dumps(body).encode(), {"Content-Type": "application/json"}
    try:
        return urlopen(
            Request(url, body, headers | {"X-Requested-With": "engel"}), timeout=60
        ).read()
    except HTTPError as error:
        return error.read()


def draw(address, page, query):
    return post(f"{address}/_dash-update-component", callback(f"/{page}", query)).decode()


def one_job(address, number):
    """As a page does it. One job in ten is reloaded, and one in fifty, a long one, left."""
    habit = "closed" if number % 50 == 7 else "reloaded" if number % 10 == 3 else "waited"
    lab = {"households": 60, "seed": number}
    repeats = 2000 if habit == "closed" else 2
    query = addresses.encode({"data": {"example": "lab", "lab": lab}, "lab": {"repeats": repeats}})
    start = time.monotonic()
    for step in count():
        with suppress(OSError):  # The server is restarting.
            if step == 0 or (habit == "reloaded" and step < 3):
                draw(address, "lab", query)
            status = json.loads(post(f"{address}/api/job/lab{query}&viewer={number}"))
            if status["error"]:
                return f"failed: {status['error']}", time.monotonic() - start
            if habit == "closed" and "Draws" in status["text"]:
                return "left running by a closed tab", 0
            if status["done"]:
                shown = "In 2 draws" in draw(address, "lab", query)
                return f"{habit}, and {'shown' if shown else 'NOT shown'}", time.monotonic() - start
        if time.monotonic() - start > HUNG_AFTER:
            break
        time.sleep(0.3)
    return "hung", HUNG_AFTER


def many_jobs(home):
    with ThreadPoolExecutor(USERS) as pool:
        with serving(ENGEL_HOME=home) as (first, address):
            jobs = [pool.submit(one_job, address, number) for number in range(JOBS)]
            jobs[JOBS // 2].result()
            children = first.children()
        left = len(alive(children))
        with serving(urlsplit(address).port, ENGEL_HOME=home) as (second, _):
            outcomes = [job.result() for job in jobs]
            with suppress(TimeoutError):
                until(lambda: not working(second), seconds=20)
            busy, children = len(working(second)), second.children()
    return [
        *Counter(outcome for outcome, _ in outcomes).most_common(),
        ("Hung", sum(outcome == "hung" for outcome, _ in outcomes)),
        ("Longest wait", f"{max(seconds for _, seconds in outcomes):.0f} s"),
        ("Processes still working at the end", busy),
        ("Processes left after the two stops", left + len(alive(children))),
    ]


def oversized_inputs(address):
    """Each input's name, and a function that sends it and returns the server's words."""

    def upload(content, **headers):
        return lambda: post(f"{address}/api/upload?name=a", content, **headers).decode()

    for name, (write, _) in oversized.REFUSED.items():
        yield name, upload(write())
    yield "Parquet, repeated text in lists", upload(oversized.repeated_text("list"))
    yield "A body of 600 MB", upload(b"a", **{"Content-Length": "600000000"})
    quadratic = {"goods": 14, "levels": [50] * 3, "demographics_in": "quadratic"}
    for name, page, analysis, model in [
        (
            "Types: 50, 20 and 12 levels, 4 groups",
            "types",
            "groups",
            {"levels": [50, 20, 12], "groups": 4},
        ),
        ("Types: three of 50 levels", "types", "groups", {"levels": [50] * 3}),
        ("QUAIDS: three of 50 levels, quadratic", "demand", "demand", quadratic),
    ]:
        tables, frame = wide_study(analysis, **model)
        landed = json.loads(upload(frame.to_csv(index=False).encode())())["address"]
        view = addresses.decode(urlsplit(landed).query)["view"]
        query = addresses.encode(tables | {"data": tables["data"] | {"file": "a"}, "view": view})
        yield name, lambda page=page, query=query: draw(address, page, query)


def beside_another_user(address, send, steps):
    """The answer, its time, and the longest wait meanwhile for a page that is not cached."""
    waits, done = [], threading.Event()

    def browse():
        while not (waits and done.is_set()):
            start = time.perf_counter()
            page = draw(address, "rank", f"?data.example=uk-1980&view.step={next(steps)}")
            waits.append(time.perf_counter() - start if '"id":"answer"' in page else float("inf"))
            done.wait(0.2)

    with ThreadPoolExecutor(1) as pool, ExitStack() as stack:
        browsing = pool.submit(browse)
        stack.callback(done.set)
        start = time.perf_counter()
        answer, seconds = send(), time.perf_counter() - start
    browsing.result()
    refused = '"error"' in answer or "the limit is" in answer
    return "refused" if refused else "NOT refused", f"{seconds:.1f} s", f"{max(waits):.2f} s"


def main():
    with tempfile.TemporaryDirectory() as home:
        with serving(limits={"AS": CAP}, ENGEL_HOME=home) as (_, address):
            steps = count()
            table(
                "Oversized inputs, with 4 GB for each process",
                ["Input", "Outcome", "After", "Another user's longest wait"],
                (
                    [name, *beside_another_user(address, send, steps)]
                    for name, send in oversized_inputs(address)
                ),
            )
        table(f"{JOBS} jobs from {USERS} users, and a restart", ["", "Count"], many_jobs(home))
