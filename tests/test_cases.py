"""Files as people store them, read by the library and through an upload."""

import json
import warnings
from urllib.parse import urlsplit

import pytest

import estimation
from components.study.state import State
from estimation.workbench import parse_toml
from tests.support import OURS, ROOT, assert_same_tables, drawn

CASES = ROOT / "tests" / "cases"
CLEAN = {"used": 24, "total": 6332.68}
TWO_YEARS = {"periods": {2019: 12, 2020: 12}}
# The keys that a case needs beyond its study, and what it must give.
EXPECTED = {
    "blank-means-zero": ({"blank": "zero"}, {"used": 24, "total": 6421.19}),
    "code-page-guess": ({}, CLEAN | {"note": "read as cp949"}),
    "codes-merged-as-numbers": ({}, {"groups": {f"2019110100100000{i}": 6 for i in range(4)}}),
    "codes-split-in-big-csv": ({}, {"groups": {"01": 600, "02": 600, "2A": 30}}),
    "dash-for-no-cents": ({}, {"used": 24, "total": 6332.72}),
    "dot-thousands": ({"decimal": ","}, {"total": 2574.83}),
    "fixed-width": ({}, {"read": 24, "used": 20, "note": '4 rows: no value in "housing"'}),
    "households-taken-as-notes": ({}, CLEAN | {"read": 24}),
    "leading-zero-filter": ({}, {"groups": {"01": 8, "10": 8}}),
    "leading-zero-join": ({}, {"fitted": 24}),
    "merged-cells": ({}, CLEAN),
    "number-forms-refused": ({}, CLEAN),
    "package-dates-raw": ({}, TWO_YEARS),
    "period-20193": ({}, TWO_YEARS),
    "period-as-decimal": (
        {},
        {"periods": dict.fromkeys(["2019-03", "2019-11", "2020-01", "2020-02"], 6)},
    ),
    "period-forms-refused": ({}, {"periods": {f"2019-0{month}": 8 for month in (1, 2, 3)}}),
    "period-in-two-columns": (
        {},
        {"periods": {f"{y}Q{q}": 3 for y in (2015, 2016) for q in range(1, 5)}},
    ),
    "period-text-dropped": ({}, {"periods": {f"2019Q{quarter}": 6 for quarter in range(1, 5)}}),
    "r-haven-labels": ({}, {"groups": {"North": 7, "South": 8, "East": 8}}),
    "r-integer64": ({}, {"food": 0.4595}),
    "region-NA": ({}, {"groups": {"MI": 8, "NA": 8, "RM": 8}}),
    "superscript-footnote": ({}, {"total": 6332.71, "note": 'footnote in 1 row (first: "2411²"'}),
    "totals-row-kept": ({}, {"read": 24, "total": 6587.67}),
    "valid-file-called-damaged": ({}, CLEAN),
    "codes-that-look-like-decimals": (
        {},
        {"groups": dict.fromkeys(["1.1", "1.10", "12E3", "NA"], 6)},
    ),
    "currencies-scripts-and-flags": ({}, CLEAN | {"note": "flag or footnote in 1 row"}),
    "blank-beside-dont-know": ({}, {"used": 23, "note": "22 empty cells count as none bought"}),
    "period-spss-quarters": ({}, {"periods": {f"2019Q{quarter}": 6 for quarter in range(1, 5)}}),
    "labelled-waves": ({}, TWO_YEARS),
    "no-header-packed": ({}, CLEAN),
    "odd-columns-in-parquet": ({}, CLEAN),
    "value-labels-ignored": ({}, {"note": '9998 in 2 rows, which is labelled "Don\'t know"'}),
}


def facts(results):
    tables = results["summary"].tables
    periods, groups = tables["periods"].query("households > 0"), tables["groups"]
    return {
        "read": tables["sample"].rows_read[0],
        "used": tables["sample"].rows_used[0],
        "total": round(groups.mean_total[0], 2),
        "food": round(tables["shares"]["mean"][0], 4),
        "groups": dict(zip(groups.group, groups.households, strict=True)),
        "periods": dict(zip(periods.period, periods.households, strict=True)),
        "fitted": results["curves"].tables["fit"].households[0] if "curves" in results else None,
    }


def uploaded(client, folder, keys):
    """Open the study, and give it the files that it asks for. Returns the address's query."""

    def post(route, query, content):
        answer = client.post(f"/api/{route}?{query}", data=content, headers=OURS).json
        return urlsplit(answer["address"]).query

    study = (folder / "study.toml").read_bytes()
    data, query = parse_toml(study)["data"], post("open", "", study)
    query += "".join(f"&data.{key}={json.dumps(value)}" for key, value in keys.items())
    for route, key in (("upload", "file"), ("prices", "price_file")):
        if key in data:
            query = post(route, f"{query}&name={data[key]}", (folder / data[key]).read_bytes())
    return f"?{query}"


def assert_reads(folder, keys, expected, client, workspace):
    study = estimation.load_study(folder / "study.toml")
    with warnings.catch_warnings(action="error"):
        results = estimation.run(
            study.model_copy(update={"data": study.data.model_copy(update=keys)})
        )
    found, wanted = facts(results), {k: v for k, v in expected.items() if k != "note"}
    for key, value in wanted.items():
        assert found[key] == value
        assert not isinstance(value, dict) or list(found[key]) == list(value)
    assert expected.get("note", "") in " ".join(results["summary"].notes)
    query = uploaded(client, folder, keys)
    for name, result in results.items():
        assert_same_tables(State.from_query(workspace, query).result(name), result)
    assert '"id":"answer"' in drawn(client, "data", query)


def test_every_case_is_held():
    assert {folder.name for folder in CASES.iterdir() if folder.is_dir()} == set(EXPECTED)


@pytest.mark.parametrize("case", EXPECTED)
def test_case(case, client, workspace):
    assert_reads(CASES / case, *EXPECTED[case], client, workspace)


def test_dots_that_could_mark_thousands_are_asked_about(client):
    with pytest.raises(estimation.AmbiguityError, match="`decimal"):
        estimation.run(CASES / "dot-thousands" / "study.toml")
    assert "It is 1356" in drawn(client, "data", uploaded(client, CASES / "dot-thousands", {}))


def test_blanks_are_offered_as_zeros_asked_about_or_proved(client):
    folder = CASES / "blank-means-zero"
    assert '`blank = "zero"`' in estimation.run(folder / "study.toml")["summary"].notes[0]
    query = uploaded(client, folder, {})
    assert "None was bought" in drawn(client, "data", query)
    assert "None was bought" not in drawn(client, "data", query + "&data.blank=missing")
    fresh = client.post("/api/upload", data=(folder / "survey.csv").read_bytes(), headers=OURS)
    assert "data.blank=zero" in fresh.json["address"]
