"""Waitress, made to answer where it would drop a request or stall."""

import json
import math
import socket
import sys
from contextlib import suppress
from typing import Any

from flask import Flask
from waitress import wasyncore
from waitress.adjustments import Adjustments
from waitress.channel import HTTPChannel
from waitress.parser import HTTPRequestParser
from waitress.server import TcpWSGIServer
from waitress.task import ThreadedTaskDispatcher
from waitress.utilities import Error, RequestEntityTooLarge

from components.services.settings import REQUEST_BYTES
from estimation import EngelError
from estimation.workbench import check_bytes

# Windows can watch 512 sockets at once.
_MOST_CONNECTIONS = 500
# Files that the rest of the program may have open. A connection can need a spool as well.
_OTHER_FILES = 100


class _Refusal(Error):
    """In the shape of the routes' own errors."""

    def __init__(self, status: str, sentence: str) -> None:
        super().__init__(sentence)
        self._status = status

    def to_response(self, ident: object = None) -> tuple[str, list[tuple[str, str]], bytes]:
        headers = [("Content-Type", "application/json")]
        return self._status, headers, json.dumps({"error": self.body}).encode()


class _Spool:
    """If the disk fills, the rest of the body is let through, so that the client will listen."""

    def __init__(self, buffer: Any) -> None:
        self._buffer = buffer
        self.failure: OSError | None = None

    def append(self, data: bytes) -> None:
        if self.failure is None:
            try:
                self._buffer.append(data)
            except OSError as error:
                self.failure = error
                self.close()

    def close(self) -> None:
        with suppress(OSError):
            self._buffer.close()

    def getfile(self) -> Any:
        return self._buffer.getfile()

    def __len__(self) -> int:
        return len(self._buffer)


class _Parser(HTTPRequestParser):
    error: Error | None

    def parse_header(self, header_plus: bytes) -> None:
        super().parse_header(header_plus)
        if self.body_rcv is not None:
            self.body_rcv.buf = _Spool(self.body_rcv.buf)

    def received(self, data: bytes) -> int:
        consumed = super().received(data)
        if isinstance(self.error, RequestEntityTooLarge):
            self.expect_continue = False
            try:
                check_bytes(math.inf, limit=self.adj.upload_limit)
            except EngelError as error:
                self.error = _Refusal("413 Content Too Large", str(error))
        elif self.completed and self.body_rcv is not None and self.body_rcv.buf.failure:
            self.error = _Refusal(
                "507 Insufficient Storage",
                f"The file could not be received: {self.body_rcv.buf.failure.strerror}. Free some "
                "space in the server's folder of temporary files.",
            )
        return consumed


class _Channel(HTTPChannel):
    parser_class = _Parser


class Listener(TcpWSGIServer):
    channel_class = _Channel

    def set_reuse_addr(self) -> None:
        # On Windows, reuse would let a second server bind a port that is taken.
        if exclusive := getattr(socket, "SO_EXCLUSIVEADDRUSE", None):
            self.socket.setsockopt(socket.SOL_SOCKET, exclusive, 1)
        else:
            super().set_reuse_addr()

    def run(self) -> None:
        """Waitress's own would hold the port while it waited for the requests in progress."""
        with suppress(KeyboardInterrupt):
            wasyncore.loop(1, self.adj.asyncore_use_poll, self._map)

    def readable(self) -> bool:
        """Near the limit, the connections that have been idle longest make room."""
        if (excess := len(self._map) - int(0.9 * self.adj.connection_limit)) > 0:
            channels = [each for each in self._map.values() if isinstance(each, _Channel)]
            idle = [each for each in channels if not (each.requests or each.total_outbufs_len)]
            for channel in sorted(idle, key=lambda each: each.last_activity)[:excess]:
                channel.will_close = True
        return super().readable()


def listen(server: Flask, host: str, port: int, *, most_bytes: float) -> list[Listener]:
    """One for each of the host's addresses. Running any of them runs all."""
    adjustments = Adjustments(
        host=host,
        port=port,
        connection_limit=_connection_limit(),
        asyncore_use_poll=sys.platform == "linux",
        max_request_body_size=int(max(most_bytes, REQUEST_BYTES)) + 1,
        # Responses are in memory already, and a full disk must not cut them off.
        outbuf_overflow=1 << 30,
        # So that a request can tell that its client has gone.
        channel_request_lookahead=1,
    )
    adjustments.upload_limit = most_bytes
    sockets: dict[int, Any] = {}
    threads = ThreadedTaskDispatcher()
    listeners = [
        Listener(server, sockets, dispatcher=threads, adj=adjustments, sockinfo=address)
        for address in adjustments.listen
    ]
    threads.set_thread_count(64)
    return listeners


def _connection_limit() -> int:
    """macOS starts a program with 256 files. Ask for more, and keep within what is given."""
    if sys.platform == "win32":
        return _MOST_CONNECTIONS
    import resource

    files, most = resource.getrlimit(resource.RLIMIT_NOFILE)
    # Beyond 1,024, select() fails.
    wanted = 1024 if most == resource.RLIM_INFINITY else min(1024, most)
    if files == resource.RLIM_INFINITY or files > wanted:
        return _MOST_CONNECTIONS
    with suppress(OSError, ValueError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, most))
        files = wanted
    return max(20, (files - _OTHER_FILES) // 2)
