"""Long jobs through the routes that a page and a download use."""

import errno
import io
import shutil
from dataclasses import replace

import pytest

from components.services import workspace as workspace_module
from components.services.jobs.runner import compute
from components.shell.app import build_app
from components.study import address
from tests.support import OURS, drawn
from tests.trials.dashboard import until
from tests.trials.models import wide_study

SHORT = "?data.example=lab&data.lab={%22households%22:100}&lab.repeats=3"
LONG = "?data.example=lab&lab.repeats=2000"


def ask(client, query, viewer="a", analysis="lab"):
    return client.post(f"/api/job/{analysis}{query}&viewer={viewer}", headers=OURS).json


def ending(client, query, **options):
    def ended():
        status = ask(client, query, **options)
        return status if status.get("done") or status["error"] else None

    return until(ended)


def client_with(settings, **changes):
    return build_app(replace(settings, **changes)).server.test_client()


def wide(workspace, analysis, **settings):
    tables, frame = wide_study(analysis, **settings)
    upload = workspace.uploads.save(io.BytesIO(frame.to_csv(index=False).encode()), "a.csv")
    data = tables["data"] | {"file": "a.csv"}
    return address.encode(tables | {"data": data, "view": {"upload": upload.id}})


def test_a_job_fills_the_cache_for_its_page(client):
    assert "job-note" in drawn(client, "lab", SHORT)
    assert ending(client, SHORT)["done"]
    assert "job-note" not in drawn(client, "lab", SHORT)
    assert "In 3 draws" in drawn(client, "lab", SHORT)


def test_jobs_beyond_the_places_wait_their_turn(settings):
    client = client_with(settings, most_jobs=1)
    until(lambda: "of 2,000" in ask(client, LONG)["text"])
    assert "of 2,000" in ask(client, LONG, "b")["text"]
    assert ask(client, SHORT)["text"] == ask(client, SHORT)["text"] == "Waiting for its turn"
    for viewer in "ab":
        ask(client, LONG + "&leave=1", viewer)
    assert ending(client, SHORT)["done"]


def test_a_job_over_its_time_says_so(settings):
    client = client_with(settings, job_minutes=1 / 60)
    assert "longer than the limit of 1 second" in ending(client, LONG)["error"]


def test_on_a_full_disk_a_job_says_that_its_result_was_not_stored(settings, monkeypatch):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("tempfile.mkstemp", full)
    job = {"analysis": "lab", "study": address.decode(SHORT)}
    assert "could not be stored" in compute(settings, job)


def test_a_job_that_cannot_make_its_folder_says_so(client, settings):
    shutil.rmtree(settings.cache)
    settings.cache.write_text("No folder can be made here.")
    assert "cannot be used" in ending(client, SHORT)["error"]


def test_a_job_outlives_the_loss_of_every_folder(client, settings):
    assert ending(client, SHORT)["done"]
    for folder in settings.cache.parent.iterdir():
        shutil.rmtree(folder)
    assert "job-note" in drawn(client, "lab", SHORT + "&view.step=2")
    assert ending(client, SHORT)["done"]


def test_an_earlier_versions_damaged_job_store_is_left_alone(settings):
    store = settings.cache.with_name("jobs") / "cache.db"
    store.parent.mkdir()
    store.write_text("damaged")
    assert ending(client_with(settings), SHORT)["done"]
    assert store.read_text() == "damaged"


def test_a_heavy_model_becomes_a_job_and_no_request_computes_it(client, workspace, monkeypatch):
    query = wide(workspace, "groups", rows=500, levels=[3], groups=2)
    here, analyse = [], workspace_module.analyse
    monkeypatch.setattr(workspace_module, "analyse", lambda *a: here.append(a[0]) or analyse(*a))
    monkeypatch.setattr(workspace_module, "QUICK", 0.004)
    monkeypatch.setattr("components.shell.long_jobs.QUICK", 0.004)
    query += "&view.section=equality"
    assert "This model is a long job" in drawn(client, "types", query)
    assert "Hold equal" not in drawn(client, "types", query, controls=True)
    saved = client.get(f"/download/study.toml{query}&page=types")
    assert ("[groups]" in saved.text, saved.headers["X-Failing"]) == (True, "")
    assert ending(client, query, analysis="groups")["done"]
    assert '"id":"answer"' in drawn(client, "types", query)
    assert "Hold equal" in drawn(client, "types", query, controls=True)
    assert "groups" not in here


@pytest.mark.parametrize(
    ("page", "analysis", "model", "words"),
    [
        ("types", "groups", {"levels": [50, 20, 12]}, "This model is a long job"),
        ("types", "groups", {"levels": [50, 20, 12], "groups": 2}, "79 terms"),
        ("types", "groups", {"levels": [50, 50, 50]}, "GB of memory, and the limit is"),
        (
            "demand",
            "demand",
            {"goods": 9, "levels": [50], "demographics_in": "quadratic"},
            "This model is a long job",
        ),
    ],
)
def test_a_model_with_many_terms_is_deferred_or_refused(
    settings, workspace, page, analysis, model, words
):
    client = client_with(settings, memory_bytes=4e9)
    content = drawn(client, page, wide(workspace, analysis, **model))
    assert words in content
    assert ("job-note" in content) == (words == "This model is a long job")
    assert ("the limit is" in content) != ("job-note" in content)


def test_a_download_waits_for_its_job_like_a_page(settings):
    client = client_with(settings, job_minutes=1 / 60)
    assert "longer than the limit" in client.get(f"/download/lab/draws.csv{LONG}").json["error"]
    assert len(client_with(settings).get(f"/download/lab/draws.csv{SHORT}").text.splitlines()) == 13


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 400),
        ({"User-Agent": "Mozilla/5.0"}, 400),
    ],
)
def test_another_site_cannot_start_a_job(client, headers, status):
    assert client.get(f"/download/lab/draws.csv{SHORT}", headers=headers).status_code == status
    assert client.post(f"/api/job/lab{SHORT}", headers=headers).status_code == 403
    assert "job-note" in drawn(client, "lab", SHORT)
