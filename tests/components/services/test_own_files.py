"""The product deletes only what it wrote, and only a server prunes."""

import io
import os
import time
from dataclasses import replace

import pytest
from flask import Flask

from components.services.cache import ResultCache
from components.services.uploads import Uploads
from components.shell.app import build_app


def aged(path, days):
    os.utime(path, (time.time() - days * 24 * 3600,) * 2)
    return path


def users_file(path):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("mine")
    aged(path.parent, 400)
    return aged(path, 400)


def old_upload(settings, days):
    upload = Uploads(settings).save(io.BytesIO(b"a,b\n1,2"), "a.csv")
    aged(upload.folder / "upload.json", days)
    return upload


def test_the_users_files_in_our_folders_outlive_every_pruning(settings):
    upload = old_upload(settings, 400)
    files = [
        users_file(settings.cache / "thesis.csv"),
        users_file(settings.cache / ("ab" * 32)),
        users_file(settings.cache / "engel-cache" / "notes.txt"),
        users_file(settings.uploads / "survey.dta"),
        users_file(settings.uploads / ("ab" * 16) / "original"),
        users_file(upload.folder / "cleaned.parquet"),
    ]
    small = replace(settings, cache_bytes=1000, upload_bytes=1)
    assert build_app(small).server.test_client().get("/health").status_code == 200
    for number in range(3):
        ResultCache(Flask(__name__), small).get((number,), lambda: bytes(5000))
    assert not upload.path.exists()
    assert [file.read_text() for file in files] == ["mine"] * len(files)


@pytest.mark.skipif(os.name == "nt", reason="Windows has no POSIX modes")
def test_a_folder_that_was_there_keeps_its_permissions(settings):
    for folder in (settings.cache, settings.uploads):
        folder.mkdir()
        folder.chmod(0o755)
    build_app(settings)
    folders = (settings.cache, settings.uploads, *settings.cache.iterdir())
    assert [folder.stat().st_mode & 0o777 for folder in folders] == [0o755, 0o755, 0o700]
    assert old_upload(settings, 0).folder.stat().st_mode & 0o777 == 0o700


def test_only_a_process_that_serves_prunes(settings):
    upload = old_upload(settings, 40)
    server = build_app(settings).server
    assert upload.path.exists()
    build_app(replace(settings, upload_days=365)).server.test_client().get("/health")
    assert upload.path.exists()
    server.test_client().get("/health")
    assert not upload.folder.exists()


def test_an_upload_cut_off_by_a_crash_is_cleared_away(settings):
    partial = users_file(settings.uploads / f"{'ab' * 16}.partial-upload" / "original").parent
    Uploads(settings).prune()
    assert not partial.exists()
