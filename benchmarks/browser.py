"""The wait for the first chart and for a cached view, in Chromium, beside a bare Dash app."""

import re
import tempfile

import numpy as np
from playwright.sync_api import sync_playwright

from benchmarks._tools import table
from tests.trials.dashboard import chromium, served, started

VISITS, CLICKS = 9, 21
# The households of the dashboard's first chart, and a line through them.
_BARE_APP = """
import numpy as np
from dash import Dash, Input, Output, dcc, html
from components.services.serving import serve
from estimation.data.examples import EXAMPLES
rows = EXAMPLES["uk-1980"].load()
x, y = rows.totexp.tolist(), rows.wfood.tolist()
ends = np.geomspace(min(x), max(x), 50).tolist()
line = np.polyval(np.polyfit(np.log(x), y, 1), np.log(ends)).tolist()
data = [{"x": x, "y": y, "mode": "markers"}, {"x": ends, "y": line, "mode": "lines"}]
app = Dash(compress=True)
app.layout = html.Div([html.Button("Log scale for spending", id="log"), dcc.Graph(id="graph")])
app.callback(Output("graph", "figure"), Input("log", "n_clicks"))(
    lambda n: {"data": data, "layout": {"xaxis": {"type": "linear" if (n or 0) % 2 else "log"}}}
)
serve(app.server, "127.0.0.1", 0, browser=False)
"""
# From the start of the visit, or from the click, to the frame after the first line has changed.
_WATCH = """
let [since, shape] = [0, null];
window.waits = [];
addEventListener("click", (event) => (since = event.timeStamp), true);
new MutationObserver(() => {
  const now = document.querySelector(".js-plotly-plot")?.querySelector(".js-line[d]:not([d=''])");
  if (since === null || !now || shape === now.getAttribute("d")) return;
  const start = since;
  since = null;
  requestAnimationFrame(() => setTimeout(() => waits.push(performance.now() - start)));
}).observe(document, { subtree: true, childList: true, attributeFilter: ["d"] });
const remember = () => (shape = document.querySelector(".js-line").getAttribute("d"));
addEventListener("pointerdown", remember, true);
"""
_BYTES = "performance.getEntriesByType('resource').reduce((sum, own) => sum + own.transferSize, 0)"


def visit(browser, address):
    """With nothing in the browser's cache."""
    page = browser.new_context(viewport={"width": 1280, "height": 720}).new_page()
    page.add_init_script(_WATCH)
    page.goto(address, wait_until="commit")
    page.wait_for_function("window.waits?.length", polling=200)
    page.wait_for_timeout(1500)
    return page


def first_chart(browser, address):
    page = visit(browser, address)
    found = page.evaluate(f"[waits[0], {_BYTES}]")
    page.context.close()
    return found


def click(page):
    count = page.evaluate("waits.length")
    page.get_by_text("Log scale for spending").click(force=True)
    page.wait_for_timeout(1600)
    page.wait_for_function(f"waits.length > {count}")
    return page.evaluate("waits.at(-1)")


def main():
    with (
        tempfile.TemporaryDirectory() as home,
        served(ENGEL_HOME=home) as ours,
        started(["-c", _BARE_APP]) as (_, line),
        sync_playwright() as playwright,
    ):
        browser, bare = chromium(playwright), re.search(r"http://\S+", line)[0]
        places = [bare, ours, f"{ours}/curves?data.example=uk-1980"]
        # In turns, so that all meet the same load. The first round fills the servers' caches.
        rounds = [[first_chart(browser, place) for place in places] for _ in range(VISITS + 1)]
        waits, sizes = np.median(rounds[1:], axis=0).T
        pages = [visit(browser, place) for place in places[::2]]
        redraws = np.median([list(map(click, pages)) for _ in range(CLICKS + 2)][2:], axis=0)
    rows = [
        [
            f"First chart, {name}",
            f"{waits[0]:.0f} ms, {sizes[0] / 1e6:.1f} MB",
            f"{wait:.0f} ms, {size / 1e6:.1f} MB",
            f"{wait / waits[0]:.2f}",
        ]
        for name, wait, size in zip(("Overview", "Curves"), waits[1:], sizes[1:], strict=True)
    ]
    rows.append(
        ["A cached view", *(f"{ms:.0f} ms" for ms in redraws), f"{redraws[1] / redraws[0]:.2f}"]
    )
    table("Medians", ["", "Bare Dash", "Engel Explorer", "Ratio"], rows)
