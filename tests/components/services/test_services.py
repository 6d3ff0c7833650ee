import io
import os
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pandas as pd
import pytest
from flask import Flask

from components.services import workspace as workspace_module
from components.services.cache import ResultCache
from components.services.stored_tables import stored_table
from components.services.uploads import Uploads
from components.services.workspace import Workspace
from components.study.state import State
from estimation import DataError
from estimation.data.tables.table import Table
from tests.support import uk


def uploaded(workspace, frame, **tables):
    upload = workspace.uploads.save(io.BytesIO(frame.to_csv(index=False).encode()), "a.csv")
    data = {"file": "a.csv", "shares": ["wfood"], "total": "totexp"}
    return State(workspace, {"data": data, "view": {"upload": upload.id}} | tables)


def test_results_are_keyed_by_content_and_by_what_the_analysis_reads(workspace, monkeypatch):
    calls, analyse = [], workspace_module.analyse
    monkeypatch.setattr(workspace_module, "analyse", lambda *a: calls.append(a) or analyse(*a))
    first = uploaded(workspace, uk()).result("curves")
    uploaded(workspace, uk(), rank={"level": 0.1}).result("curves")
    assert len(calls) == 1
    other = uk()
    other.loc[700, "wfood"] = 0.9
    changed = uploaded(workspace, other).result("curves")
    assert not changed.tables["curves"].equals(first.tables["curves"])
    uploaded(workspace, uk(), curves={"method": "kernel"}).result("curves")
    assert len(calls) == 3


def test_equal_requests_at_once_compute_once(settings):
    cache, calls, ready = ResultCache(Flask(__name__), settings), [], threading.Barrier(8)

    def ask(_):
        ready.wait()
        return cache.get(("key",), lambda: calls.append(1) or time.sleep(0.05) or 42)

    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(ask, range(8))) == [42] * 8
    assert calls == [1]


def test_a_study_from_a_browser_cannot_name_a_path(workspace, tmp_path):
    uk().to_csv(tmp_path / "secret.csv")
    data = {"file": str(tmp_path / "secret.csv"), "shares": ["wfood"], "total": "totexp"}
    for upload in (None, "../secret.csv", str(tmp_path)):
        with pytest.raises(DataError, match="not on this server"):
            State(workspace, {"data": data, "view": {"upload": upload}}).result("summary")


@pytest.mark.skipif(os.name == "nt", reason="Windows has no POSIX modes")
def test_folders_are_private(workspace, settings):
    assert {folder.stat().st_mode & 0o777 for folder in (settings.uploads, settings.cache)} == {
        0o700
    }


def test_uploads_are_limited_in_age_and_total_size(settings):
    uploads = Uploads(replace(settings, upload_bytes=2500, upload_days=1))
    stored = [uploads.save(io.BytesIO(b"x" * 1000), "a") for _ in range(4)]
    for upload, hours in zip(stored, (30, 3, 2, 1), strict=True):
        os.utime(upload.folder / "upload.json", (time.time() - hours * 3600,) * 2)
    uploads.prune()
    assert uploads.find(stored[0].id) is None
    assert [upload.folder.exists() for upload in stored] == [False, False, True, True]
    with pytest.raises(DataError, match="limit"):
        uploads.save(io.BytesIO(b"x" * 3000), "a")
    assert len(list(settings.uploads.iterdir())) == 2


def written_copy(folder):
    for thread in threading.enumerate():
        if "_write" in thread.name:
            thread.join()
    (copy,) = folder.glob("*.parquet")
    return copy


def test_a_table_is_parsed_once_and_comes_back_the_same(tmp_path):
    frame = (
        uk()
        .assign(
            kind=pd.Categorical(["a"] * 19 + ["b"] * 1500, ["b", "a"], ordered=True), text="1,234"
        )
        .iloc[5::2]
    )
    table = Table(frame, {"age": "Age"}, {"children": {"1": "one"}}, ("A note.",), ",", ("A",))
    key = "ab" * 32
    stored_table(tmp_path, None, key, lambda: table)
    copy = written_copy(tmp_path)
    again = stored_table(tmp_path, None, key, lambda: pytest.fail("parsed twice"))
    pd.testing.assert_frame_equal(again.frame, frame)
    assert vars(again) | {"frame": None} == vars(table) | {"frame": None}
    copy.write_bytes(b"damaged")
    assert stored_table(tmp_path, None, key, lambda: table) is table


def zero_a_block(path):
    with path.open("r+b") as file:
        file.seek(path.stat().st_size // 8)
        file.write(bytes(4096))


def test_a_damaged_copy_is_rebuilt_from_the_original(workspace, settings):
    state = uploaded(workspace, uk())
    whole = workspace.table(state.source).frame
    folder = settings.uploads / state.get("view.upload")
    sound = written_copy(folder).read_bytes()
    zero_a_block(written_copy(folder))
    again = Workspace(Flask(__name__), settings).table(state.source)
    pd.testing.assert_frame_equal(again.frame, whole)
    assert written_copy(folder).read_bytes() == sound


def test_a_damaged_original_is_asked_for_again_and_not_read(workspace, settings):
    state = uploaded(workspace, uk())
    path = settings.uploads / state.get("view.upload") / "original"
    path.write_bytes(path.read_bytes().replace(b"0.4", b"0.5", 1))
    with pytest.raises(DataError, match="damaged on this server's disk"):
        Workspace(Flask(__name__), settings).table(state.source)
