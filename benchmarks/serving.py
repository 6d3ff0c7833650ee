"""A cached view beside an empty callback, the size of responses, and a class of 60."""

import gzip
import json
import random
import re
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import numpy as np

import estimation
from benchmarks._tools import table
from components.pages import PAGES
from components.teaching.lessons import LESSONS
from tests.trials.dashboard import Browser, callback, served, started

USERS, PAUSE, SECONDS = 60, 5, 60
_EMPTY_APP = """
from dash import Dash, Input, Output, html
from components.services.serving import serve
app = Dash(compress=True)
app.layout = html.Div([html.Div(id="a"), html.Div(id="b")])
app.callback(Output("b", "children"), Input("a", "children"))(lambda _: "")
serve(app.server, "127.0.0.1", 0, browser=False)
"""
_EMPTY = {
    "output": "b.children",
    "outputs": {"id": "b", "property": "children"},
    "inputs": [{"id": "a", "property": "children"}],
    "changedPropIds": [],
}
VIEWS = [lesson.place(n) for lesson in LESSONS.values() for n in range(1, len(lesson.steps) + 1)]


def timed(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def cached_views(address, empty, households):
    """Over all pages: the slowest cached view over the empty callback, and the largest response."""
    truth = estimation.simulate_survey(
        households=households // 10, periods=10, goods=10, regions=6, price_spread=0.06
    )
    browser, content = (
        Browser(address),
        truth.frame.to_csv(index=False, float_format="%.6g").encode(),
    )
    answer = browser.post(content, "/api/upload?name=survey.csv&data.example=uk-1980", "text/csv")
    query = (
        "?"
        + urlsplit(
            json.loads(answer if answer[:1] == b"{" else gzip.decompress(answer))["address"]
        ).query
    )
    query += '&robustness.grid=false&groups.outcome=food&groups.latent={"F":["income","total"]}'
    ratios, sizes = [], []
    for body in (
        callback(f"/{path}", query, controls=part) for path in PAGES for part in (False, True)
    ):
        drawn = gzip.decompress(browser.post(body))
        assert b"could not be drawn" not in drawn
        if b"job-note" in drawn:
            continue  # It waits for a long job, and is not cached before that is done.
        sizes.append(len(drawn))
        times = [
            (timed(lambda b=body: browser.post(b)), timed(lambda: empty.post(_EMPTY)))
            for _ in range(40)
        ]
        ratios.append(np.divide(*np.median(times, axis=0)))
    return f"{households:,}", f"{max(ratios):.2f}", f"{max(sizes) / 1e3:.0f} kB"


def user(address, seed, seconds, pause):
    """Waits for the result and the controls of one view after another. A failure is NaN."""
    browser, rng, waits = Browser(address), random.Random(seed), []
    start = time.monotonic() + rng.uniform(0, pause)
    for step in range(round(seconds / pause)):
        time.sleep(max(0, start + step * pause - time.monotonic()))
        (path, query), began = rng.choice(VIEWS), time.perf_counter()
        try:
            result, _ = (
                browser.post(callback(f"/{path}", query, controls=part)) for part in (False, True)
            )
        except OSError:
            result = gzip.compress(b"")
        wait = time.perf_counter() - began
        waits.append(wait if b'"id":"answer"' in gzip.decompress(result) else np.nan)
    return waits


def a_class(address, seconds):
    with ThreadPoolExecutor(USERS) as pool:
        return np.concatenate(
            list(pool.map(lambda seed: user(address, seed, seconds, PAUSE), range(USERS)))
        )


def _row(name, waits, lone):
    slow = np.nanquantile(waits, 0.95)
    return (
        name,
        len(waits),
        int(np.isnan(waits).sum()),
        f"{1000 * slow:,.1f} ms",
        f"{slow / np.quantile(lone, 0.95):.1f}",
    )


def main():
    with tempfile.TemporaryDirectory() as home, served(ENGEL_HOME=home) as address:
        with started(["-c", _EMPTY_APP]) as (_, line):
            empty = Browser(re.search(r"http://[\d.:]+", line)[0])
            rows = [cached_views(address, empty, size) for size in (2000, 200_000)]
        table(
            "Cached views",
            ["Households", "Slowest, over an empty callback", "Largest response"],
            rows,
        )
    with tempfile.TemporaryDirectory() as home, served(ENGEL_HOME=home) as address:
        lone_cold = user(address, 0, 1, 1 / 12)
    with tempfile.TemporaryDirectory() as home, served(ENGEL_HOME=home) as address:
        cold, lone, warm = (
            a_class(address, SECONDS),
            user(address, 0, 20, 0.2),
            a_class(address, SECONDS),
        )
    table(
        f"{USERS} users who each move to another view every {PAUSE} s",
        ["Who", "Views", "Errors", "95th percentile of the wait", "Over a lone user's"],
        [
            _row("One user, empty cache", lone_cold, lone_cold),
            _row("The class, empty cache", cold, lone_cold),
            _row("One user, views cached", lone, lone),
            _row("The class, views cached", warm, lone),
        ],
    )
