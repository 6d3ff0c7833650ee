"""Headers, margins and aligned text."""

import numpy as np
import openpyxl
import pandas as pd
import pytest

from estimation import AmbiguityError, DataError
from estimation.data.files.reading import read_table
from estimation.data.spec import Reading
from tests.estimation.data.samples import assert_reads_clean, clean, summary


@pytest.fixture
def path(tmp_path):
    return tmp_path / "survey.csv"


def sums(frame, name):
    return (
        frame.drop(columns="year").sum(numeric_only=True).round(4).to_frame().T.assign(region=name)
    )


@pytest.mark.parametrize("place", ["last", "first", "between"])
def test_rows_of_sums_are_no_households(path, place):
    frame = clean()
    regions = [(rows, sums(rows, f"{name} total")) for name, rows in frame.groupby("region")]
    parts = {
        "last": [frame, sums(frame, "Alle")],
        "first": [frame[:0], sums(frame, "All"), frame],
        "between": [*regions[0], *regions[1], sums(frame, "In all")],
    }
    pd.concat(parts[place]).to_csv(path, index=False)
    result = summary(path)
    assert result.tables["sample"].values.tolist() == [[180, 180]]
    assert "up others" in result.notes[0]


def test_a_rich_household_at_the_end_is_no_sum(path):
    frame = clean()
    frame.loc[179, ["total", "weight"]] = [frame.total[:179].sum(), 5000]
    frame.to_csv(path, index=False)
    assert len(read_table(path)) == 180


def test_households_with_little_in_them_stay_at_both_ends(path):
    rows = [
        "H1,refused,refused,refused,refused",
        *(f"H{i},{i},2,3,4" for i in range(2, 9)),
        "H9,9,,,",
        "H10,,,,",
    ]
    path.write_text("\n".join(["id,a,b,c,d", *rows, "Source: a survey, 2002", "Notes"]))
    assert list(read_table(path).frame.id) == [f"H{i}" for i in range(1, 11)]


def test_two_header_rows_tell_equal_names_apart(path):
    path.write_text("id,Spending,,Price,\n,food,fuel,food,fuel\n7,20,30,1.5,2.5\n9,21,35,1.6,2.4\n")
    table = read_table(path)
    assert table.columns == ["id", "Spending food", "Spending fuel", "Price food", "Price fuel"]


def test_a_cell_merged_down_holds_for_each_row(tmp_path):
    path, frame = tmp_path / "a.xlsx", clean()
    frame.to_excel(path, index=False)
    book = openpyxl.load_workbook(path)
    for top in (2, 62, 122):
        book.active.merge_cells(f"A{top}:A{top + 59}")
    book.save(path)
    assert_reads_clean(path)
    frame.set_index(["year", "total"]).to_excel(tmp_path / "a.ods")
    assert_reads_clean(tmp_path / "a.ods")


def test_a_column_still_answers_to_its_name_in_one_header_row(path):
    path.write_text("id,Spending,,\n,food,fuel,rent\n7,20,30,1.5\n9,21,35,1.6\n")
    assert read_table(path).find("column 1") == "id"


def test_a_file_with_no_header_is_asked_about_and_takes_names(path):
    clean().to_csv(path, index=False, header=False)
    with pytest.raises(AmbiguityError, match="`names`") as asked:
        summary(path)
    assert len(read_table(path, Reading(names=asked.value.choices["It has no header"]))) == 180
    assert_reads_clean(path, names=list(clean()))
    with pytest.raises(DataError, match="6 names for 7 columns"):
        summary(path, names=list(clean())[1:])


@pytest.mark.parametrize("decimal", ".,")
def test_aligned_text_with_titles_spaces_in_cells_and_gaps(path, decimal):
    frame = (
        clean().assign(weight=lambda f: f.weight.round(4)).rename(columns={"total": "all of it"})
    )
    frame.loc[[0, 170], "food"] = np.nan
    head, *body = frame.to_string(
        index=False, na_rep="", decimal=decimal, col_space=11
    ).splitlines()
    path.write_text(
        "\n".join(["A survey of 2002", "", head, "-" * 60, *body, "", "Source: none"]), "utf-8"
    )
    table = read_table(path)
    assert table.columns == list(frame)
    assert list(table.frame.region) == list(frame.region)
    for name in frame.select_dtypes("number"):
        np.testing.assert_allclose(table.numbers(name).values, frame[name], rtol=1e-14)


def test_a_long_comment_in_an_unused_column_blocks_nothing(path):
    comments = ["a, b, c, d, e, f, g, h, i\nand more", "x" * 200_000] + [""] * 178
    clean().assign(comment=comments).to_csv(path, index=False)
    assert_reads_clean(path)


def test_an_error_that_may_come_from_a_guessed_code_page_says_so(path):
    frame = clean().rename(columns={"food": "gıda"}).replace({"Côte d'Or": "Ankara"})
    path.write_bytes(frame.to_csv(index=False).encode("cp1254"))
    with pytest.raises(DataError, match=r'no column "gıda".*only guessed.*`encoding`'):
        summary(path, shares=["gıda"])


def test_names_like_ids_are_a_header_and_an_odd_id_is_a_household(path):
    rows = [*(f"H{i},{i}.5,2,3" for i in range(9)), "H9b,412.5,,", "Median,4,2,3"]
    path.write_text(
        "\n".join(["Household,Food spent,Rent spent,Rest spent", "v1,food,rent,rest", *rows])
    )
    assert list(read_table(path).frame.v1)[-2:] == ["H8", "H9b"]


def test_a_merged_amount_is_not_given_to_two_households(tmp_path):
    clean().to_excel(tmp_path / "a.xlsx", index=False)
    book = openpyxl.load_workbook(tmp_path / "a.xlsx")
    book.active.merge_cells("F2:F3")
    book.save(tmp_path / "a.xlsx")
    assert summary(tmp_path / "a.xlsx").tables["sample"].rows_used[0] == 179
