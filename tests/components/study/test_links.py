"""A long study is kept on the server, behind a short link."""

import os
import re
import shutil
import time

import pytest

from components.study import address
from components.study.state import State
from tests.support import OURS, drawn

TABLES = {"data": {"example": "uk-1980"}, "curves": {"at": [50 + i / 7 for i in range(400)]}}
LONG = address.encode(TABLES)


@pytest.fixture
def short(client):
    return client.post("/api/link", data=LONG, headers=OURS).json["short"]


def test_a_short_link_holds_the_whole_study_and_takes_further_settings(workspace, short):
    assert re.fullmatch(r"\?data.example=uk-1980&link=[0-9a-f]{32}", short)
    assert State.from_query(workspace, short).tables == TABLES
    further = State.from_query(workspace, short + "&curves.method=kernel").tables["curves"]
    assert further == TABLES["curves"] | {"method": "kernel"}


def test_an_old_long_address_opens_and_all_its_links_are_short(client, short):
    content = drawn(client, "curves", LONG) + drawn(client, "curves", LONG, controls=True)
    assert '"id":"answer"' in content
    assert max(map(len, re.findall(r'"href":"(.*?)"', content))) < 200
    tables = (client.get(f"/download/curves/curves.csv{query}").data for query in (LONG, short))
    assert next(tables) == next(tables)


@pytest.mark.parametrize("damage", [os.unlink, lambda file: file.write_text(LONG[:-5])])
def test_a_lost_or_damaged_link_says_so_and_shows_no_other_result(client, settings, short, damage):
    assert '"id":"answer"' in drawn(client, "curves", short)
    (file,) = settings.uploads.glob("engel-links/*")
    damage(file)
    assert "The settings are gone" in drawn(client, "curves", short)
    assert "does not have them" in client.get(f"/download/curves/curves.csv{short}").json["error"]


def test_a_link_cannot_name_another_file(workspace, settings, short):
    (settings.uploads / "secret").write_text(LONG)
    assert State.from_query(workspace, "?link=../secret").lost_link


def test_without_a_disk_the_address_stays_long(workspace, settings):
    shutil.rmtree(settings.uploads)
    settings.uploads.write_text("No folder can be made here.")
    assert State(workspace, TABLES).query == LONG


@pytest.mark.parametrize(("days", "kept"), [(300, True), (400, False)])
def test_a_link_lasts_a_year_from_its_last_use(workspace, settings, short, days, kept):
    (file,) = settings.uploads.glob("engel-links/*")
    os.utime(file, (time.time() - days * 24 * 3600,) * 2)
    workspace.links.prune()
    assert file.exists() == kept
