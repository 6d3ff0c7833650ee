"""A code stays as it is written, in every format and at any size."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from estimation import DataError
from estimation.data.cells.codes import meet
from estimation.data.cells.marks import MISSING_MARKS
from estimation.data.files.reading import read_table
from estimation.data.spec import Reading
from estimation.data.tables.table import Table
from tests.estimation.data.files.test_formats import WRITERS
from tests.estimation.data.samples import ROLES, clean, summary
from tests.support import analyse

numerals = st.text("0123456789", min_size=1, max_size=22)
like_numbers = numerals | st.from_regex(r"[+-]?[0-9]{1,3}(\.[0-9]{1,3}|E[0-9])?", fullmatch=True)
any_text = st.text("01AaNeEé北 .,-;\"'/", min_size=1, max_size=6).filter(lambda c: c == c.strip())
FORMATS = ["csv", "tsv", "xlsx", "ods", "xls", "dta", "sav", "xpt", "rds", "parquet"]


def as_read(table):
    found = table.categories("region")
    return [found.labels[code] if code >= 0 else None for code in found.codes]


def through(kind, codes, folder, **keys):
    amounts = {name: 1.5 + np.arange(len(codes)) ** 2 for name in ("food", "total")}
    frame = pd.DataFrame({"year": 2000, "region": codes, **amounts})
    WRITERS[kind](frame, folder / f"a.{kind}")
    return as_read(read_table(folder / f"a.{kind}", Reading(**keys)))


@pytest.mark.parametrize("kind", FORMATS)
@given(st.lists(like_numbers | any_text | st.sampled_from(["NA", "-", "True"]), min_size=1))
@settings(max_examples=15)
def test_any_codes_survive_in_a_text_column(tmp_path, kind, codes):
    assert through(kind, codes, tmp_path, text=["region"]) == codes


@pytest.mark.parametrize("kind", FORMATS)
@given(st.lists(like_numbers, min_size=1) | st.lists(like_numbers | any_text, min_size=1))
@settings(max_examples=15)
def test_codes_survive_unasked_but_for_missing_marks_and_a_zero_fraction(tmp_path, kind, codes):
    plain = [code for code in codes if not code.endswith((".0", ",0", ".00", ",00"))]
    codes = [code for code in plain if code not in MISSING_MARKS] or ["01"]
    assert through(kind, codes, tmp_path) == codes


@pytest.mark.parametrize(
    ("usual", "rare"),
    [
        (lambda row: str(row % 9 + 1), "01"),
        (lambda row: str(100_000 + row), "012345"),
        (lambda row: str(row), "20191101001000001"),
        (lambda row: str(row), "2A"),
        (lambda row: str(row), "007"),
        (lambda row: str(row % 9), "1.10"),
        (lambda row: f"1.{row % 9 + 1}", "1.10"),
    ],
)
def test_a_code_deep_in_a_large_file(tmp_path, usual, rare):
    codes = [usual(row) for row in range(30_000)]
    codes[15_000:15_002] = rare, None
    assert through("csv", codes, tmp_path) == codes


@pytest.mark.parametrize("dtype", ["Int64", "uint64", object, "category"])
def test_long_ids_in_a_frame(dtype):
    ids = [20191101001000000, 20191101001000001]
    assert as_read(Table.from_frame(pd.DataFrame({"region": ids}).astype(dtype))) == list(
        map(str, ids)
    )


def test_long_ids_make_as_many_clusters_as_short_ones(survey, tmp_path):
    def errors(start):
        frame = survey.frame.assign(village=start + np.arange(len(survey.frame)) % 40)
        frame = frame.astype({"village": "Int64"})
        frame.loc[1000, "village"] = None
        frame.to_csv(tmp_path / "a.csv", index=False)
        roles = survey.roles | {"file": tmp_path / "a.csv"}
        return (
            analyse("demand", roles, model="la-aids", cluster="village").tables["coefficients"].se
        )

    assert list(errors(20191101001000000)) == list(errors(0))


def test_one_meets_01_only_where_that_is_unambiguous():
    assert meet(["01", "2", "north", "7"], ["1", "02", "North"]) == [0, 1, 2, -1]
    assert meet(["01", "1"], ["1"]) == [-1, 0]
    assert meet(["1"], ["01", "001"]) == [-1]


def test_a_filter_by_number_finds_a_padded_code_or_says_which():
    def used(codes, wanted):
        frame = clean().assign(region=codes * 60)
        result = analyse("summary", ROLES, frame, select={"where": {"region": wanted}})
        return result.tables["sample"].rows_used[0]

    assert used(["01", "02", "2A"], 1) == used([1, 2, 3], "01") == used(["1", "01", "2"], 1) == 60
    with pytest.raises(DataError, match='could be "001" or "01"'):
        used(["01", "001", "2"], 1)


@pytest.mark.parametrize("codes", [["1.100", "1.200", "2.010"], ["1.00", "1.10", "2.00"]])
def test_a_codes_last_zeros_stay(tmp_path, codes):
    assert through("csv", codes, tmp_path) == codes


def test_statas_dot_among_words_is_missing(tmp_path):
    assert through("dta", [".", "NA", "North"], tmp_path) == [None, "NA", "North"]


def test_na_in_a_csv_is_pointed_out(tmp_path):
    clean().replace({"East": "NA"}).to_csv(tmp_path / "a.csv", index=False)
    assert any("(`text`)" in note for note in summary(tmp_path / "a.csv").notes)
    assert "NA" in list(summary(tmp_path / "a.csv", text="region").tables["groups"].group)
    with pytest.raises(DataError, match='no column "regio"'):
        summary(tmp_path / "a.csv", text="regio")
