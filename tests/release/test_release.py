"""What was released goes on working: its names, its numbers, and what users stored."""

import shutil
from functools import cache

import pytest

import app
import estimation
from components.pages import PAGES
from components.pages.plain import PLAIN_PAGES
from estimation.study.schema import ANALYSES
from tests.release import estimates, surface
from tests.release.record import completed, released_estimates, released_surface
from tests.support import drawn

# One process, so that each study runs once.
pytestmark = pytest.mark.xdist_group("release")


@cache
def results_of(study):
    return estimation.run(estimates.STUDIES[study])


@pytest.fixture
def lost(client):
    def find():
        runs = map(results_of, estimates.STUDIES)
        return surface.losses(released_surface(), surface.facts(runs, client.application))

    return find


def test_nothing_public_is_lost(lost):
    assert lost() == []


def test_the_wsgi_application_is_there(monkeypatch, tmp_path):
    monkeypatch.setenv("ENGEL_HOME", str(tmp_path))
    assert app.server.test_client().get("/health").status_code == 200


def test_recording_again_fills_gaps_and_changes_nothing():
    old, new = {"a": {"x": [1]}, "b": {}}, {"a": {"x": [2], "y": [3]}, "c": {}}
    assert completed(old, new) == {"a": {"x": [1], "y": [3]}, "b": {}, "c": {}}


def test_a_lost_name_is_noticed(lost, monkeypatch):
    monkeypatch.setattr(estimation, "__all__", [n for n in estimation.__all__ if n != "jade"])
    assert "jade exists" in lost()


def test_a_lost_column_is_noticed(lost, monkeypatch):
    for study in estimates.STUDIES:
        if rank := results_of(study).get("rank"):
            monkeypatch.setitem(rank.tables, "tests", rank.tables["tests"].drop(columns="critical"))
    assert lost() == ["table rank.tests has critical"]


def test_a_changed_signature_is_noticed_and_a_further_option_is_not(lost, monkeypatch):
    monkeypatch.setattr(estimation, "export_table", lambda table, *, format="csv", more=1: None)
    assert lost() == []
    monkeypatch.setattr(estimation, "export_table", lambda table, *, format="tex", more: None)
    assert lost() == ["export_table requires more", "export_table takes format = 'csv'"]


def test_the_stored_studies_and_links_cover_everything():
    assert {name for study in estimates.STUDIES for name in results_of(study)} == set(ANALYSES)
    filled = {}
    for study in estimates.STUDIES:
        for name, table in released_estimates()[f"study {study}"].items():
            filled[name] = filled.get(name) or table["rows"]
    assert [name for name, rows in filled.items() if not rows] == []
    assert set(estimates.LINKS) == {*PAGES, *PLAIN_PAGES}


@pytest.mark.parametrize("study", estimates.STUDIES)
def test_a_stored_study_keeps_its_estimates(study):
    present = estimates.of_results(results_of(study))
    assert list(estimates.changes(released_estimates()[f"study {study}"], present)) == []


def test_one_changed_estimate_is_noticed():
    table = results_of("uk")["curves"].tables["curves"].copy()
    table.loc[7, "share"] += 0.01
    released = {"curves.curves": released_estimates()["study uk"]["curves.curves"]}
    (change,) = estimates.changes(released, {"curves.curves": estimates.sketch(table)})
    assert change.startswith("curves.curves.share was")


@pytest.mark.parametrize("page", estimates.LINKS)
def test_a_stored_link_opens_with_its_numbers(client, settings, page):
    shutil.copytree(
        estimates.STORED / "uploads",
        settings.uploads,
        dirs_exist_ok=True,
        copy_function=shutil.copyfile,
    )
    table, query = estimates.LINKS[page]
    assert client.get(f"/{page}{query}").status_code == 200
    content = drawn(client, page, query)
    assert '"H1"' in content
    assert '"id":"problem"' not in content
    if table:
        present = estimates.of_link(client, page)
        assert list(estimates.changes(released_estimates()[f"link {page}"], present)) == []
