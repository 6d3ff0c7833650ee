"""Study files, links and uploads that users have stored go on opening."""

import shutil
import tomllib

import pytest

from components.shell import exchange
from components.study.state import State
from tests.support import ROOT

STORED = ROOT / "tests" / "stored"
LINK = (
    "?data.file=simulated.csv&data.shares=%5B%22food%22%5D&data.total=total&select.group_by=type"
    "&curves.method=working-leser&view.upload=0123456789abcdef0123456789abcdef"
)


@pytest.fixture
def kept(workspace, settings):
    shutil.copytree(
        STORED / "uploads", settings.uploads, dirs_exist_ok=True, copy_function=shutil.copyfile
    )
    return workspace


def test_a_study_opens_whole_and_is_saved_whole(kept):
    content = (STORED / "format-1.toml").read_bytes()
    page, tables = exchange.opened(State.from_query(kept, ""), content)
    text, failing = exchange.study_file(State.from_query(kept, State(kept, tables).query), page)
    assert (page.path, failing) == ("welfare", [])
    saved = tomllib.loads(text)
    assert all(saved[name] == table for name, table in tomllib.loads(content.decode()).items())


def test_a_link_to_a_stored_upload(kept):
    result = State.from_query(kept, LINK).result("curves")
    assert list(result.tables["fit"].group.unique()) == ["couple", "family"]
    assert result.tables["fit"].drop_duplicates("group").households.sum() == 120


def test_a_stored_short_link(kept):
    state = State.from_query(kept, "?data.example=uk-1980&link=9ad23ad208e1d569033518980ed4ad06")
    assert state.tables["curves"] == {"method": "quadratic", "at": [50, 100]}
