"""A real server on loopback, and the requests that a browser makes of it."""

import http.client
import json
import os
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

APP = Path(__file__).parents[2] / "app.py"
_CONTROLS = [
    "pages.children",
    "tabs.children",
    "shared.children",
    "options.children",
    "content.className",
    "learn.children",
]


def callback(path, query, *, controls=False):
    """The body of the request that draws a page's result, or its controls."""
    inputs = [
        {"id": "address", "property": "pathname", "value": path},
        {"id": "address", "property": "search", "value": query},
    ]
    names = _CONTROLS if controls else ["result.children"]
    outputs = [dict(zip(("id", "property"), name.split("."), strict=True)) for name in names]
    return {
        "output": f"..{'...'.join(names)}.." if controls else names[0],
        "outputs": outputs if controls else outputs[0],
        "inputs": inputs + ([] if controls else [{"id": "job-outcome", "property": "data"}]),
        "changedPropIds": ["address.search"],
    }


@contextmanager
def started(command, **environment):
    """A process of our own, and the first line that it prints."""
    settings = {name: str(value) for name, value in environment.items()}
    inherited = {
        k: v for k, v in os.environ.items() if k != "REDIS_URL" and not k.startswith("ENGEL_")
    }
    with subprocess.Popen(
        [sys.executable, *command], env=inherited | settings, stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process, process.stdout.readline()
        finally:
            process.terminate()


@contextmanager
def served(**environment):
    """The address of a new dashboard."""
    with started([APP, "serve", "--port", "0", "--no-browser"], **environment) as (_, line):
        yield re.search(r"http://\S+", line)[0].rstrip("/")


class Browser:
    def __init__(self, address):
        self._connection = http.client.HTTPConnection(address.removeprefix("http://"), timeout=300)

    def post(self, body, path="/_dash-update-component", kind="application/json"):
        headers = {"Content-Type": kind, "Accept-Encoding": "gzip", "X-Requested-With": "engel"}
        self._connection.request(
            "POST", path, json.dumps(body).encode() if isinstance(body, dict) else body, headers
        )
        response = self._connection.getresponse()
        content = response.read()
        if response.status != 200:
            raise OSError(f"The server answered {response.status}.")
        return content
