import bz2
import gzip
import lzma
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pyreadstat
import pytest
import rdata
import xlwt

import estimation
from estimation import AmbiguityError, DataError
from estimation.data.files import limits
from estimation.data.files.reading import read_table
from estimation.data.spec import Reading
from tests.estimation.data.samples import ROLES, assert_reads_clean, clean, summary
from tests.support import CANADA, analyse, assert_same_tables, real_file


def write_xls(frame, path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    for row, values in enumerate([frame.columns, *frame.itertuples(index=False)]):
        for column, value in enumerate(values):
            sheet.write(row, column, value)
    book.save(str(path))


def write_zip(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return path


def csv(frame):
    return frame.to_csv(index=False).encode()


def for_r(frame):
    return frame.astype({"region": "category"})


WRITERS = {
    "csv": lambda frame, path: path.write_bytes(csv(frame)),
    "tsv": lambda frame, path: frame.to_csv(path, sep="\t", index=False),
    "gz": lambda frame, path: path.write_bytes(gzip.compress(csv(frame))),
    "bz2": lambda frame, path: path.write_bytes(bz2.compress(csv(frame))),
    "xz": lambda frame, path: path.write_bytes(lzma.compress(csv(frame))),
    "zip": lambda frame, path: write_zip(
        path, {"s/a.csv": csv(frame), "README.txt": "About", "__MACOSX/._a.csv": "x"}
    ),
    "xlsx": lambda frame, path: frame.to_excel(path),
    "ods": lambda frame, path: frame.to_excel(path, index=False),
    "xls": write_xls,
    "dta": pyreadstat.write_dta,
    "old.dta": lambda frame, path: frame.to_stata(path, version=114, write_index=False),
    "sav": pyreadstat.write_sav,
    "zsav": lambda frame, path: pyreadstat.write_sav(frame, path, compress=True),
    "xpt": pyreadstat.write_xport,
    "rds": lambda frame, path: rdata.write_rds(path, for_r(frame)),
    "rda": lambda frame, path: rdata.write_rda(path, {"survey": for_r(frame), "n": 3}),
    "parquet": lambda frame, path: frame.set_index("year").to_parquet(path),
}


@pytest.mark.parametrize("kind", WRITERS)
def test_each_format_gives_the_clean_result_whatever_its_name(tmp_path, kind):
    WRITERS[kind](clean(), tmp_path / f"survey.{kind}")
    assert_reads_clean((tmp_path / f"survey.{kind}").rename(tmp_path / "survey.txt"))


@pytest.mark.parametrize("kind", [kind for kind in WRITERS if kind not in ("csv", "tsv", "xpt")])
def test_a_file_cut_short_is_refused(tmp_path, kind):
    path = tmp_path / f"survey.{kind}"
    WRITERS[kind](clean(), path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    with pytest.raises(DataError, match="damaged"):
        summary(path)


@pytest.mark.parametrize("write", [pyreadstat.write_dta, pyreadstat.write_sav])
def test_variable_and_value_labels(tmp_path, write):
    coded = clean().assign(region=lambda f: np.where(f.region == "East", 2, 1))
    labels = {"region": {1: "Côte d'Or", 2: "East"}}
    write(coded, tmp_path / "s", column_labels={"food": "At home"}, variable_value_labels=labels)
    assert assert_reads_clean(tmp_path / "s").names.goods["food"] == "At home"
    for value in (2, "East"):
        kept = analyse(
            "summary", ROLES | {"file": tmp_path / "s"}, select={"where": {"region": value}}
        )
        assert kept.tables["sample"].rows_used[0] == (coded.region == 2).sum()


def test_the_packages_own_missing_values(tmp_path):
    frame = clean()
    frame.loc[0, "total"] = 77777
    pyreadstat.write_sav(frame, tmp_path / "s.sav", missing_ranges={"total": [77777]})
    frame = frame.astype({"total": object})
    frame.loc[0, "total"] = "a"
    pyreadstat.write_dta(frame, tmp_path / "s.dta", missing_user_values={"total": ["a"]})
    for name in ("s.sav", "s.dta"):
        assert list(summary(tmp_path / name).tables["left_out"].reason) == ['no value in "total"']


def test_statas_quarters(tmp_path):
    frame = clean().assign(year=lambda f: (f.year - 1960) * 4 + 2)
    pyreadstat.write_dta(frame, tmp_path / "s.dta", variable_format={"year": "%tq"})
    assert "2000Q3 to 2002Q3" in summary(tmp_path / "s.dta").answer


def test_a_choice_of_sheet(tmp_path):
    path = tmp_path / "s.xlsx"
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"About": ["A survey", "of 2002"]}).to_excel(book, sheet_name="Notes")
        clean().to_excel(book, sheet_name="Data", startrow=3, startcol=2, index=False)
    assert 'sheet "Data"' in assert_reads_clean(path).notes[0]
    with pd.ExcelWriter(path, mode="a", engine="openpyxl") as book:
        clean().head(20).to_excel(book, sheet_name="Pilot")
    with pytest.raises(AmbiguityError, match="`sheet`") as raised:
        summary(path)
    assert list(raised.value.choices) == ["Notes", "Data", "Pilot"]
    assert_reads_clean(path, sheet="data")
    assert_reads_clean(path, sheet=2)


def test_a_choice_of_file_in_an_archive(tmp_path):
    path = write_zip(tmp_path / "s.zip", {"a.csv": csv(clean().head(9)), "b.csv": csv(clean())})
    with pytest.raises(AmbiguityError, match="`member`"):
        summary(path)
    assert_reads_clean(path, member="b.csv")


def test_a_sheets_true_numbers_are_not_read_again_under_its_decimal_commas(tmp_path):
    cells = pd.DataFrame({"a": [1.234, "0,5", "2,25"], "b": [1, 2, 3]})
    cells.to_excel(tmp_path / "s.xlsx", index=False)
    assert list(read_table(tmp_path / "s.xlsx").numbers("a").values) == [1.234, 0.5, 2.25]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"", "empty"),
        (b"%PDF-1.7", "PDF"),
        (b"<html><table>", "web page"),
        (b'[{"a": 1}]', "JSON"),
        (b"a,b\n", "no rows"),
        (b"1,2\n3,4\n", "no header"),
        (bytes(range(256)), "not text"),
    ],
)
def test_what_is_not_a_table_is_named(tmp_path, content, words):
    (tmp_path / "s.csv").write_bytes(content)
    with pytest.raises(DataError, match=f'"s.csv": .*{words}'):
        read_table(tmp_path / "s.csv")


def test_the_limits(tmp_path, monkeypatch):
    path = tmp_path / "s"
    path.write_bytes(b"a,b\n" + b"1,2\n" * 5_000_001)
    with pytest.raises(DataError, match="5,000,001 rows, and the limit is 5,000,000"):
        read_table(path)
    pd.DataFrame(np.ones((2, 5001))).add_prefix("c").to_csv(path, index=False)
    with pytest.raises(DataError, match="5,001 columns, and the limit is 5,000"):
        read_table(path)
    wide = pd.DataFrame(np.ones((5, 101))).add_prefix("c")
    with pytest.raises(DataError, match="101 goods, and the limit is 100"):
        analyse("summary", {"spending": list(wide)}, wide)
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["GJH1000000"] = "far apart"
    book.save(path)
    with pytest.raises(DataError, match="cell GJH1000000 is filled"):
        read_table(path)
    monkeypatch.setattr(limits, "MAX_BYTES", 100_000)
    path.write_bytes(gzip.compress(b"1,2\n" * 100_000))
    for packed in (path, write_zip(tmp_path / "z", {"a.csv": b"1,2\n" * 100_000})):
        with pytest.raises(DataError, match="Once unpacked"):
            read_table(packed)


def same_results(roles, first, second, analyses):
    studies = ({"data": roles | {"file": real_file(name)}} for name in (first, second))
    left, right = (estimation.run(study | {name: {} for name in analyses}) for study in studies)
    for name in analyses:
        assert_same_tables(left[name], right[name])


def test_food_dta_equals_its_csv_twin():
    roles = {
        "shares": ["w1", "w2", "w3", "w4"],
        "prices": ["p1", "p2", "p3", "p4"],
        "total": "expfd",
    }
    same_results(roles, "food.dta", "quaids_food.csv", ["curves", "rank", "local_rank"])


def test_hixdata_rda_equals_its_csv_twin():
    analyses = ["curves", "rank", "local_rank", "factors", "counterfactual"]
    same_results(CANADA | {"period": "time"}, "hixdata.rda", "canada_famex_hix.csv", analyses)


def test_a_sheet_with_years_across_is_refused_or_turned():
    path = real_file("BEA_Section2All_xls.xlsx")
    with pytest.raises(AmbiguityError, match=r"across the columns \(1929 to 2020\)"):
        read_table(path, Reading(sheet="T20305-A"))
    table = read_table(path, Reading(sheet="T20305-A", transpose=True))
    published = pd.read_csv(real_file("us_nipa_pce_1929_2020.csv"))
    assert list(table.numbers("period").values) == list(published.year)
    assert list(table.numbers("Motor vehicles and parts").values) == list(published.x_vehicles)


def test_a_factor_keeps_its_order_its_gaps_and_its_unused_levels(tmp_path):
    levels = pd.Index(["south", "east", "north"], dtype=object)
    region = pd.Categorical(["north", None, "south"], levels)
    rdata.write_rds(tmp_path / "a.rds", pd.DataFrame({"region": region, "food": [1.0, 2, 3]}))
    found = read_table(tmp_path / "a.rds").frame.region.cat
    assert (list(found.categories), list(found.codes)) == (list(levels), [2, -1, 0])
