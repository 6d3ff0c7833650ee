import tomllib
from urllib.parse import urlencode, urlsplit

import pytest

from components.services import parsing, progress
from components.study import address
from components.study.roles import with_role
from components.study.state import State, example_study
from estimation import StudyError
from tests.support import OURS, drawn
from tests.trials.purchases import diary

HOMES, PURCHASES, _ = diary(0)


def landed(response):
    assert response.status_code == 200, response.json
    return urlsplit(response.json["address"]).query


def send(client, frames, query=""):
    *first, (name, last) = ((name, frame.to_csv(index=False)) for name, frame in frames.items())
    ids = [client.post(f"/api/store?name={n}", data=c, headers=OURS).json["id"] for n, c in first]
    route = f"/api/upload?{query}&name={name}&with={','.join(ids)}"
    return landed(client.post(route, data=last, headers=OURS))


def data_of(workspace, query):
    return State.from_query(workspace, query).tables["data"]


@pytest.fixture
def query(client):
    return send(client, {"homes.csv": HOMES, "items.csv": PURCHASES})


def test_a_saved_study_opens_on_its_uploads_and_the_report_names_them(client, workspace, query):
    saved = client.get(f"/download/study.toml?{query}&page=curves").data
    assert "demand" in tomllib.loads(saved.decode())
    opened = landed(client.post("/api/open", data=saved, headers=OURS))
    assert '"id":"answer"' in drawn(client, "curves", f"?{opened}")
    report = client.get(f"/download/report.html?{query}").text
    assert "homes.csv: SHA-256" in report
    assert "items.csv: SHA-256" in report
    assert not any(own in report for own in address.decode(query)["view"]["uploads"].values())


def test_waves_in_folders_are_asked_for_and_taken_in_turn(client, workspace):
    waves = (f'[[data.waves]]\nfile = "/data/{y}/hh.csv"\nperiod = {y}\n' for y in (2001, 2002))
    study = '[data]\nspending = ["paid", "amount"]\n' + "".join(waves)
    query = landed(client.post("/api/open", data=study, headers=OURS))
    assert r"2001\u002fhh.csv" in drawn(client, "data", f"?{query}")
    for rows in (30, 50):
        query = send(client, {"hh.csv": PURCHASES[:rows]}, query)
    periods = State.from_query(workspace, query).result("summary").tables["periods"]
    assert periods.households.tolist() == [30, 50]


def test_an_added_file_keeps_the_users_settings(client, workspace, query):
    state = State.from_query(workspace, query)
    own = state.changed({"data.items.0.days": 7, "data.goods": {"a": ["01*"]}, "select.trim": 0.01})
    more = send(
        client,
        {"more.csv": HOMES[["id"]].assign(income=HOMES.index + 0.5)},
        f"{own.query[1:]}&add=1",
    )
    data = data_of(workspace, more)
    assert (data["items"][0]["days"], data["goods"], data["income"]) == (
        7,
        {"a": ["01*"]},
        "income",
    )
    choice = urlencode({"take.file": '["more.csv",null,"unused"]'})
    without = landed(client.post(f"/api/take?{more}&{choice}", headers=OURS))
    assert "joins" not in data_of(workspace, without)
    assert "select.trim=0.01" in without
    assert State.from_query(workspace, without).summary


@pytest.mark.parametrize("stage", ["files", "roles", "goods", "check"])
@pytest.mark.parametrize(
    "wrong",
    ["", "data.items=3", "data.goods=[1]", "view.uploads=x", "data.replicates=1", "data.waves=[1]"],
)
def test_every_step_is_drawn_whatever_the_address(client, query, stage, wrong):
    for outputs in ({}, {"controls": True}):
        view = drawn(client, "data", f"?{query}&view.stage={stage}&{wrong}", **outputs)
        assert '"response"' in view
        assert "could not be drawn" not in view


def test_reading_tells_how_far_it_is(client, monkeypatch):
    heard, read = [], parsing.Parser.read

    def listening(*arguments):
        heard.append(progress.latest("t"))
        return read(*arguments)

    monkeypatch.setattr(parsing.Parser, "read", listening)
    send(client, {"a.csv": HOMES, "b.csv": PURCHASES}, "ticket=t")
    assert heard[1] == ("Reading files: 1 of 2", 0.5)
    assert client.get("/api/progress?ticket=t").json == {"text": "", "fraction": None}


def test_a_role_is_taken_from_its_old_column_and_prices_follow_their_goods(workspace):
    state = State(workspace, example_study("italy-1973"))
    fewer = with_role(state, "", ["whouse"])
    assert fewer.get("data.prices") == ["pfood", "pmisc"]
    assert with_role(fewer, "goods", ["whouse"]).get("data.prices") == ["pfood", "pmisc", "phouse"]
    assert with_role(state, "deflator", ["pmisc"]).get("data.prices") == ["pfood", "phouse", ""]
    assert with_role(state, "cluster", ["year"]).get("data.period") == "year"
    with pytest.raises(StudyError, match="Tick one column"):
        with_role(state, "weight", ["pfood", "pmisc"])


def test_sorted_items_outlast_the_coming_of_their_households(client, workspace):
    alone = State.from_query(workspace, send(client, {"items.csv": PURCHASES}))
    own = alone.changed(
        {"data.items.0.days": 7, "data.goods": {"a": ["01*"]}, "data.exclude": ["00*"]}
    )
    data = data_of(workspace, send(client, {"homes.csv": HOMES}, own.query[1:]))
    assert (data["file"], data["items"][0]["days"]) == ("homes.csv", 7)
    assert (data["goods"], data["exclude"]) == ({"a": ["01*"]}, ["00*"])


def test_the_proposals_notes_are_shown_and_the_last_file_keeps_its_use(client):
    other = PURCHASES[["paid"]].assign(what=1)
    query = send(client, {"homes.csv": HOMES, "items.csv": PURCHASES, "other.csv": other})
    assert "is not used, having no key" in drawn(client, "data", f"?{query}")
    choice = urlencode({"take.file": '["homes.csv",null,"prices"]'})
    refused = client.post(f"/api/take?{send(client, {'homes.csv': HOMES})}&{choice}", headers=OURS)
    assert "One file must hold the households" in refused.json["error"]
