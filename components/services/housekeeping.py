"""A server's pruning of what users have stored."""

import time
from collections.abc import Callable

from flask import Flask

_EVERY = 600


def prune_while_serving(server: Flask, *prunes: Callable[[], None]) -> None:
    """At the first request and then now and again, so a process that never serves never prunes."""
    due = 0.0

    @server.before_request
    def prune_if_due() -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _EVERY
            for prune in prunes:
                prune()
