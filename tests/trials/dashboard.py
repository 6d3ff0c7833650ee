"""A real server on loopback, and the requests that a browser makes of it."""

import http.client
import json
import os
import re
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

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
        "inputs": [*inputs, {"id": "job-done", "property": "data"}],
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
def serving(port=0, limits=None, **environment):
    """A new dashboard's process and address. ``limits`` are those of ``resource``, by name."""
    caps = "".join(
        f"resource.setrlimit(resource.RLIMIT_{name}, ({value}, {value}));"
        for name, value in (limits or {}).items()
    )
    capped = ["-c", f"import os, resource, sys; {caps} os.execv(sys.executable, sys.argv[1:])"]
    command = [APP, "serve", "--port", str(port), "--no-browser"]
    with started([*capped, sys.executable] * bool(caps) + command, **environment) as (server, line):
        yield psutil.Process(server.pid), re.search(r"http://\S+", line)[0].rstrip("/")


@contextmanager
def served(**environment):
    with serving(**environment) as (_, address):
        yield address


def chromium(playwright):
    # The shell has no interface of its own to draw for each window, and so is much quicker.
    names = [os.environ.get("ENGEL_CHROMIUM"), "chromium-headless-shell", "chromium"]
    names += ["chromium-browser", "google-chrome"]
    path = next(filter(None, (shutil.which(name) for name in names if name)), None)
    return playwright.chromium.launch(executable_path=path)


def working(server):
    """Those of a server's children that are computing. One that is starting counts too."""
    busy = []
    for child in server.children():
        with suppress(psutil.NoSuchProcess):
            busy += [child] * (child.cpu_percent(0.3) > 10)
    return busy


def alive(processes):
    def lives(process):
        with suppress(psutil.NoSuchProcess):
            return process.status() != psutil.STATUS_ZOMBIE
        return False

    return list(filter(lives, processes))


def until(condition, seconds=60):
    """The first true value of ``condition``."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {seconds} seconds in vain.")
        time.sleep(0.1)
    return value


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
