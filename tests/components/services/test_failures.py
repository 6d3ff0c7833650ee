"""Views are kept, and a damaged, full or lost store costs time and nothing else."""

import errno
import io
import shutil
from dataclasses import replace

import pytest
from flask import Flask

from components.services.cache import ResultCache
from components.shell.app import build_app
from components.widgets import frames
from tests.support import uk
from tests.trials.dashboard import callback

UK = "?data.example=uk-1980"


def view(client, path, query, prefix="/"):
    return client.post(f"{prefix}_dash-update-component", json=callback(prefix + path, query))


def test_a_view_is_drawn_once(client, monkeypatch):
    first = view(client, "curves", UK).data
    monkeypatch.setattr(frames, "page_body", None)
    assert view(client, "curves", UK).data == first
    assert b"could not be drawn" in view(client, "rank", UK).data
    monkeypatch.undo()
    assert b"could not be drawn" not in view(client, "rank", UK).data


def test_a_kept_view_needs_its_upload_and_its_link(client, workspace):
    upload = workspace.uploads.save(io.BytesIO(uk().to_csv().encode()), "a.csv")
    query = '?data.file=a.csv&data.shares=["wfood"]&data.total=totexp'
    assert b"0.6" in view(client, "curves", f"{query}&view.upload={upload.id}").data
    for other in ("", f"&view.upload={upload.sha256[:32]}"):
        assert b"not on this server" in view(client, "curves", query + other).data
    report = client.get(f"/download/report.html{query}&view.upload={upload.id}&page=curves").text
    assert upload.sha256 in report
    assert upload.id not in report
    workspace.uploads.discard(upload)
    assert b"not on this server" in view(client, "curves", f"{query}&view.upload={upload.id}").data


@pytest.mark.parametrize(
    "damage",
    [
        lambda b: b[:-40],
        lambda b: b[:200] + bytes([b[200] ^ 1]) + b[201:],
        lambda b: b"",
        lambda b: b[:4] + b"cnope\nnope\n.",
    ],
)
def test_a_damaged_entry_is_computed_again(settings, damage):
    cache = ResultCache(Flask(__name__), settings)
    cache.get(("key",), lambda: [0.5] * 100)
    (file,) = settings.cache.glob("*/*")
    file.write_bytes(damage(file.read_bytes()))
    assert cache.get(("key",), lambda: "again") == "again"
    assert cache.get(("key",), lambda: "a third time") == "again"


def test_the_cache_stays_within_its_size(settings):
    cache = ResultCache(Flask(__name__), replace(settings, cache_bytes=1e6))
    for number in range(100):
        cache.get((number,), lambda: bytes(50_000))
        assert sum(file.stat().st_size for file in settings.cache.glob("*/*")) <= 1e6
    assert cache.has((99,))


def test_a_full_disk_or_a_deleted_cache_still_gives_the_page(client, settings, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    shutil.rmtree(settings.cache)
    assert b'"answer"' in view(client, "rank", UK).data
    monkeypatch.setattr("tempfile.mkstemp", full)
    monkeypatch.setattr("tempfile.TemporaryFile", full)
    monkeypatch.setattr("pathlib.Path.write_text", full)
    assert b'"answer"' in view(client, "curves", UK).data
    refused = client.post("/api/upload", data=b"a,b\n1,2", headers={"X-Requested-With": "engel"})
    assert "No space left" in refused.json["error"]
    assert client.get("/health").json == {"status": "degraded", "uploads": "not writable"}


def test_under_a_prefix_and_a_public_name(settings):
    client = build_app(
        replace(settings, prefix="/engel/", hosts=("class.example",))
    ).server.test_client()
    assert client.get("/engel/health", headers={"Host": "class.example"}).json["status"] == "ok"
    assert client.get("/engel/health", headers={"Host": "other.example"}).status_code == 400
    assert client.get("/engel/rank").location.startswith("/engel/rank?data.example=")
    assert b"\\u002fengel\\u002fdownload" in view(client, "rank", UK, "/engel/").data
    for suffix in ("csv", "xlsx", "tex"):
        assert client.get(f"/engel/download/rank/tests.{suffix}{UK}").status_code == 200
