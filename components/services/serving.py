"""Serves the dashboard with waitress."""

import logging
import signal
import sys
import threading
import webbrowser

from flask import Flask
from threadpoolctl import threadpool_limits

from components.services.listener import listen
from components.services.processes.pool import POOL
from estimation import EngelError

OWN_HOSTS = ["127.0.0.1", "localhost", "[::1]"]
_LOOPBACK = ("127.0.0.1", "localhost", "::1")


def one_thread_each() -> None:
    """Requests and jobs run side by side, and BLAS threads inside each would only compete."""
    threadpool_limits(1, user_api="blas")


def stop_on_sigterm() -> None:
    """As Ctrl+C does, so that child processes are ended too."""
    if threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))


def serve(server: Flask, host: str, port: int, *, browser: bool, prefix: str = "/") -> None:
    if host in _LOOPBACK:
        # Otherwise any web site could reach this server by pointing its own name at loopback.
        server.config["TRUSTED_HOSTS"] = server.config["TRUSTED_HOSTS"] or OWN_HOSTS
    else:
        print(f"Warning: there is no login. Whoever can reach {host} can use it.", file=sys.stderr)
    one_thread_each()
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    try:
        listeners = listen(server, host, port, most_bytes=server.config.get("UPLOAD_BYTES", 0))
    except (OSError, ValueError, OverflowError) as error:
        raise EngelError(
            f"The dashboard cannot listen on {host}:{port} ({error}). If the port is in use, "
            "choose another: engel serve --port 8051"
        ) from None
    name = f"[{host}]" if ":" in host else host
    address = f"http://{name}:{listeners[0].effective_port}{prefix}"
    print(f"Engel Explorer is at {address} (Ctrl+C stops it)", flush=True)
    if browser:
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    stop_on_sigterm()
    POOL.prepare()
    try:
        listeners[0].run()
    finally:
        POOL.close()
