"""The same survey, as people save and type it."""

import csv

import pytest

from estimation import AmbiguityError, DataError
from estimation.data.files.reading import read_table
from tests.estimation.data.samples import GOODS, ROLES, assert_reads_clean, clean, summary
from tests.support import analyse

SWAP = str.maketrans(",.", ".,")


def text(frame=None, **options):
    frame = clean() if frame is None else frame
    return frame.to_csv(**{"index": False, "lineterminator": "\n"} | options)


def written(columns, form, **options):
    frame = clean()
    frame[columns] = frame[columns].map(form)
    return text(frame, **options)


def with_line(line, position):
    lines = text().splitlines(keepends=True)
    return "".join([*lines[:position], line, *lines[position:]])


FORMS = {
    "semicolons": lambda: text(sep=";"),
    "bars": lambda: text(sep="|"),
    "spaces, as R writes them": lambda: text(sep=" ", index=True, quoting=csv.QUOTE_NONNUMERIC)[3:],
    "a sep= line": lambda: "sep=:\n" + text(sep=":"),
    "Windows line ends": lambda: text(lineterminator="\r\n"),
    "old Mac line ends": lambda: text(lineterminator="\r"),
    "everything quoted": lambda: text(quoting=csv.QUOTE_ALL),
    "decimal commas": lambda: text(sep=";", decimal=","),
    "quoted decimal commas": lambda: text(decimal=","),
    "thousands": lambda: written(["total"], "{:,.2f}".format),
    "German thousands": lambda: written(
        ["total"], lambda v: f"{v:,.2f}".translate(SWAP), sep=";", decimal=","
    ),
    "French thousands and euros": lambda: written(
        ["total"],
        lambda v: f"{v:_.2f} €".translate(SWAP).replace("_", "\u202f"),
        sep=";",
        decimal=",",
    ),
    "dollars": lambda: written(["total"], "${:,.2f}".format),
    "percent signs": lambda: written(GOODS, "{:.2%}".format),
    "shares out of 100": lambda: written(GOODS, lambda share: round(100 * share, 2)),
    "titles": lambda: 'Household survey\n"Source: ONS, 2002"\n# weighted, see notes\n\n' + text(),
    "a padded title": lambda: "Household survey,,,,,,\n,,,,,,\n" + text(),
    "labels above the names": lambda: (
        "The year,The region,At home,Rent,Cars,In all,A weight\n" + text()
    ),
    "units below the names": lambda: with_line(",,(share),(share),(share),(euros),\n", 1),
    "notes": lambda: text() + "\nNotes:\n1. Shares are of the total, as a, b, c, d, e, f, g, h.\n",
    "a row of totals": lambda: text() + "Total,,46,39,23,216000,180\n",
    "empty rows": lambda: with_line("\n,,,,,,\n  \n", 5) + "\n\n",
    "empty columns": lambda: "".join(f",{line},,\n" for line in text().splitlines()),
    "an index column": lambda: text(index=True),
    "a repeated column": lambda: text(clean()[[*clean(), "food"]]),
    "padding": lambda: text().replace(",", " , ").replace("\n", " \n"),
    "capitals": lambda: text(clean().rename(columns=str.upper)),
    "years with a label": lambda: written(["year"], "FY{}".format),
    "years as dates": lambda: written(["year"], "31/12/{}".format),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "survey.csv"


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_clean_result(path, form):
    path.write_bytes(FORMS[form]().encode())
    assert_reads_clean(path)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_encodings(path, encoding):
    path.write_bytes(text(sep="\t").encode(encoding))
    guessed = any("encoding" in note for note in assert_reads_clean(path).notes)
    assert guessed == (encoding == "cp1252")


@pytest.mark.parametrize(
    ("encoding", "names", "declared"),
    [
        ("cp1251", ["Московская область", "Сибирский округ"], None),
        ("cp1250", ["Małopolska", "Śląsk"], None),
        ("cp932", ["東京都の世帯", "北海道の世帯"], None),
        ("cp1254", ["Ağrı", "Muş"], "cp1254"),
    ],
)
def test_other_code_pages(path, encoding, names, declared):
    frame = clean().replace(dict(zip(["Côte d'Or", "East"], names, strict=True)))
    path.write_bytes(text(frame).encode(encoding))
    assert set(summary(path, encoding=declared).tables["groups"].group) == set(names)


@pytest.mark.parametrize("mark", ["", "NA", ".", "..", "-", " n/a ", ".a", "#N/A"])
def test_missing_marks(path, mark):
    path.write_text(with_line(f"2000,East,0.5,0.3,0.2,{mark},1\n", 3), "utf-8")
    assert list(summary(path).tables["left_out"].reason) == ['no value in "total"']


@pytest.mark.parametrize("code", [-9, 99999])
def test_codes_are_pointed_out_and_can_be_declared(path, code):
    path.write_text(with_line(f"2000,East,0.5,0.3,0.2,{code},1\n", 3), "utf-8")
    result = summary(path)
    assert result.tables["codes"].values.tolist() == [["total", code, 1]]
    assert any(f"is {code} in 1 row" in note for note in result.notes)
    for missing in ([code], {"total": [code]}):
        declared = summary(path, missing=missing).tables
        assert declared["codes"].empty
        assert list(declared["left_out"].reason) == ['no value in "total"']


def test_unreadable_values_come_with_their_row_in_the_file(path):
    path.write_text("A title\n\n" + with_line("\n2000,East,half,0.3,0.2,900,1\n", 3), "utf-8")
    assert summary(path).tables["unreadable"].values.tolist() == [[7, "food", "half"]]


def test_a_number_that_could_be_either_is_asked_about(path):
    path.write_text("food;total\n1.234;2.500\n900;3.000\n")
    roles = {"file": path, "spending": ["food"], "total": "total"}
    with pytest.raises(AmbiguityError, match=r"could be 1\.234 or 1234.*`decimal"):
        analyse("summary", roles)
    assert analyse("summary", roles | {"decimal": ","}).tables["groups"].mean_total[0] == 2750


def test_thousands_far_down_the_file_follow_its_decimal_commas(path):
    rows = ["0,5;900"] * 9000
    path.write_text("\n".join(["food;total", *rows, "0,5;1.234", *rows]))
    assert read_table(path).numbers("total").values.max() == 1234


def test_part_of_a_budget_in_percent_is_asked_about(path):
    path.write_text(written(GOODS, lambda share: 100 * share), "utf-8")
    with pytest.raises(AmbiguityError, match="`percent = true`"):
        summary(path, shares=["food"])
    food = summary(path, shares=["food"], percent=True).tables["shares"]["mean"][0]
    assert food == pytest.approx(summary(path).tables["shares"]["mean"][0], abs=1e-4)


def test_columns_that_share_a_name_and_differ_must_be_told_apart(path):
    frame = clean().assign(other=1.0).rename(columns={"other": "total"})
    path.write_text(text(frame), "utf-8")
    with pytest.raises(DataError, match='"total#1" or "total#2"'):
        summary(path)
    assert_reads_clean(path, total="total#1")


@pytest.mark.parametrize("position", [1, 90, 181])
def test_a_row_with_too_many_cells_is_refused(path, position):
    path.write_text(with_line("2000,East,0.5,0.3,0.2,1,234.5,1\n", position), "utf-8")
    with pytest.raises(DataError, match=f"Row {position + 1} has more cells"):
        summary(path)


def test_a_row_with_too_few_cells_is_pointed_out(path):
    path.write_text(with_line("2000,East,0.5,0.3,900,1\n", 9), "utf-8")
    assert "fewer cells than the header (first: row 10)" in summary(path).notes[0]


def test_stray_quotes_do_not_swallow_rows(path):
    path.write_text(text().replace("East", '"East', 2), "utf-8")
    with pytest.raises(DataError, match="quotation mark"):
        summary(path)


@pytest.mark.parametrize(
    ("cells", "keys", "expected"),
    [
        (["1997Q4", "Q1 1998", "1997-q3"], {}, ["1997Q3", "1997Q4", "1998Q1"]),
        (["1997Q4", "1998Q1", "1997Q3"], {"period_unit": "year"}, [1997, 1998]),
        (["1999-00", "2000/01", "2001-2002"], {}, ["1999-00", "2000-01", "2001-02"]),
        (["2001-02", "2001-03", "Jan 2001"], {}, ["2001-01", "2001-02", "2001-03"]),
        (["1997-01-15", "1997-04-15 10:00", "15jul1997"], {}, ["1997Q1", "1997Q2", "1997Q3"]),
        (["1997-01-15", "1997-01-16", "1998-02-01"], {}, [1997, 1998]),
        ([19970101, 19980101, 19990101], {}, [1997, 1998, 1999]),
        (["1/13/1997", "2/1/1997", "3/1/1997"], {}, ["1997-01", "1997-02", "1997-03"]),
        (
            ["1/1/1997", "1/4/1997", "1/7/1997"],
            {"date_order": "dmy"},
            ["1997Q1", "1997Q2", "1997Q3"],
        ),
        (["wave 10", "wave 9", "wave 11"], {}, [9, 10, 11]),
    ],
)
def test_periods(cells, keys, expected):
    result = analyse("summary", ROLES | keys, clean().assign(year=cells * 60))
    assert list(result.tables["periods"].period) == expected


def test_dates_that_could_be_either_are_asked_about():
    with pytest.raises(AmbiguityError, match="`date_order"):
        analyse("summary", ROLES, clean().assign(year=["1/1/1997", "1/4/1997", "1/7/1997"] * 60))


@pytest.mark.parametrize(("window", "rows"), [([1997, 1997], 120), (["1997Q4", "1998Q1"], 120)])
def test_a_window_of_quarters(window, rows):
    frame = clean().assign(year=["1997Q3", "1997Q4", "1998Q1"] * 60)
    result = analyse("summary", ROLES, frame, select={"periods": window})
    assert result.tables["sample"].rows_used[0] == rows


def test_values_that_differ_only_in_spelling_are_pointed_out(path):
    path.write_text(text().replace("East", "EAST", 1), "utf-8")
    assert any('"EAST" and "East"' in note for note in summary(path).notes)


def test_a_stray_byte_does_not_garble_the_rest(path):
    path.write_bytes(text().encode() + b"Source: \xff")
    assert_reads_clean(path)


def test_a_spreadsheets_day_counts_are_not_taken_for_periods():
    with pytest.raises(DataError, match="count of days"):
        analyse("summary", ROLES, clean().assign(year=36600))
