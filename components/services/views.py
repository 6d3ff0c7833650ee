"""Keeps finished views as the bytes that were sent, so that a repeat costs no drawing."""

import gzip
import re
import threading
from collections import OrderedDict
from urllib.parse import unquote

from flask import Flask, Response, g, has_request_context, request

from components.services.links import Links
from components.services.uploads import Uploads
from estimation.memory import Locks, digest

_MOST_BYTES = 64e6
_IDS = re.compile(r"(?<![0-9a-f])[0-9a-f]{32}(?![0-9a-f])")
_LINKS = re.compile(r"[?&]link=([0-9a-f]{32})")


def keep_view() -> None:
    """Called by a callback whose answer follows from the address and the data alone."""
    g.setdefault("keep_view", True)


def unsettled() -> None:
    """What is being drawn lacks something that a later drawing may have."""
    if has_request_context():
        g.keep_view = False


class ViewCache:
    def __init__(self, server: Flask, uploads: Uploads, links: Links) -> None:
        self._uploads, self._links = uploads, links
        self._views: OrderedDict[tuple[str, ...], bytes] = OrderedDict()
        self._bytes = 0
        self._guard = threading.Lock()
        self._locks = Locks()
        server.teardown_request(self._release)
        server.before_request(self._answer)
        server.after_request(self._keep)

    def _answer(self) -> Response | None:
        if not request.path.endswith("/_dash-update-component"):
            return None
        try:
            body = request.get_json(silent=True) or {}
            key = (body["output"], *(part["value"] for part in body["inputs"][:2]))
        except (KeyError, TypeError):
            return None
        if len(key) != 3 or not all(isinstance(part, str) for part in key):
            return None
        # A view must not outlive an upload or a link, or hide that one has come back.
        study = key[2] + "".join(self._links.find(link) or "" for link in _LINKS.findall(key[2]))
        # A pin is a study within the study, and so is quoted twice.
        uploads = (
            name for name in _IDS.findall(unquote(unquote(study))) if self._uploads.find(name)
        )
        key += (str(len(study)), *uploads)
        g.view_key = key
        if (packed := self._kept(key)) is None:
            # Those who ask while it is being drawn wait for it, and take no time from the others.
            g.view_lock = self._locks[digest(key)]
            g.view_lock.acquire()
            packed = self._kept(key)
        return None if packed is None else _sent(Response(mimetype="application/json"), packed)

    def _kept(self, key: tuple[str, ...]) -> bytes | None:
        with self._guard:
            if key in self._views:
                self._views.move_to_end(key)
            return self._views.get(key)

    def _release(self, error: BaseException | None) -> None:
        if lock := g.pop("view_lock", None):
            lock.release()

    def _keep(self, response: Response) -> Response:
        if not (g.get("keep_view") and "view_key" in g and response.status_code == 200):
            return response
        packed = gzip.compress(response.get_data(), 5)
        with self._guard:
            self._bytes += len(packed) - len(self._views.pop(g.view_key, b""))
            self._views[g.view_key] = packed
            while self._bytes > _MOST_BYTES:
                self._bytes -= len(self._views.popitem(last=False)[1])
        return _sent(response, packed)


def _sent(response: Response, packed: bytes) -> Response:
    if "gzip" in request.headers.get("Accept-Encoding", ""):
        response.headers["Content-Encoding"] = "gzip"
        response.set_data(packed)
    else:
        response.set_data(gzip.decompress(packed))
    return response
