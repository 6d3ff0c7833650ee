import io
import tomllib
from urllib.parse import urlsplit

import pandas as pd
from hypothesis import given
from hypothesis import strategies as st

import estimation
from components.study import address
from tests.support import OURS, uk, upload

words = st.text(st.characters(codec="utf-8"))
values = st.recursive(
    words | st.integers() | st.booleans() | st.floats(allow_nan=False, allow_infinity=False),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(words, inner, max_size=3),
    max_leaves=5,
)


def post(client, route, content, query="?"):
    return client.post(f"/api/{route}{query}&name=uk.csv", data=content, headers=OURS)


def upload_uk(client, query="?"):
    return urlsplit(post(client, "upload", uk().to_csv(index=False), query).json["address"])


@given(values)
def test_any_value_survives_the_address(value):
    study = {"select": {"where": value}}
    assert address.decode(address.encode(study)) == study


def test_a_bare_address_is_given_its_data(client):
    assert client.get("/").location.startswith("/overview?data.example=uk-1980")


def test_an_upload_is_answered_with_guessed_roles(client):
    landed = upload_uk(client)
    assert landed.path == "/data"
    assert address.decode(landed.query)["data"]["total"] == "totexp"


def test_a_failed_upload_is_explained_and_not_kept(client, settings):
    response = post(client, "upload", b"")
    assert response.status_code == 400
    assert "uk.csv" in response.json["error"]
    assert not list(settings.uploads.iterdir())


def test_a_post_without_our_header_is_refused(client):
    assert client.post("/api/upload", data="a,b\n1,2").status_code == 403


def test_a_saved_study_reproduces_the_pages_numbers_and_opens_again(client, tmp_path):
    query = f"?{upload_uk(client).query}&curves.method=kernel&select.group_by=[%22children%22]"
    saved = client.get(f"/download/study.toml{query}&page=rank").data
    assert list(tomllib.loads(saved.decode()))[3:-1] == ["summary", "curves", "rank"]
    (tmp_path / "study.toml").write_bytes(saved)
    uk().to_csv(tmp_path / "uk.csv", index=False)
    shown = pd.read_csv(io.BytesIO(client.get(f"/download/curves/curves.csv{query}").data))
    rerun = estimation.run(tmp_path / "study.toml")["curves"].tables["curves"]
    pd.testing.assert_frame_equal(shown.astype({"group": str}), rerun, rtol=1e-14)

    opened = urlsplit(post(client, "open", saved).json["address"])
    assert opened.path == "/rank"
    assert address.decode(opened.query) == address.decode(query)


def test_a_study_whose_file_is_missing_keeps_its_settings_until_it_comes(client):
    study = b'[data]\nfile = "/some/where/uk.csv"\nshares = ["walc"]\ntotal = "totexp"\n[rank]'
    waiting = urlsplit(post(client, "open", study).json["address"])
    assert address.decode(waiting.query)["data"]["file"] == "uk.csv"
    landed = upload_uk(client, f"?{waiting.query}&page=rank")
    assert landed.path == "/rank"
    assert address.decode(landed.query)["data"]["shares"] == ["walc"]


def test_typed_names_do_not_override_the_next_files_header(client):
    first = urlsplit(post(client, "upload", "1.5,9\n2.5,8\n3.5,7\n").json["address"]).query
    query = f'?{first}&data.names=["a","b"]&data.spending=["a","b"]'
    landed = urlsplit(post(client, "upload", "b,a\n1.5,9\n2.5,8\n", query).json["address"])
    assert "names" not in address.decode(landed.query)["data"]


def test_an_uploads_name_is_never_a_pattern(client):
    assert "totexp" in upload(client, uk().to_csv(), "uk*.csv").json["address"]


def test_a_saved_study_keeps_what_a_page_chose_for_itself(client):
    query = "?data.example=uk-1980&scales.method=rothbarth&welfare.change={%22wfuel%22:0.2}"
    saved = tomllib.loads(client.get(f"/download/study.toml{query}&page=curves").text)
    assert (saved["scales"]["by"], saved["welfare"]["model"]) == ("children", "basket")
    assert {"scales", "welfare"} < set(estimation.run(saved))
