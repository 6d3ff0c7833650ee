"""Small files that would take a great deal of memory."""

import pytest

from estimation import DataError
from estimation.data.files.reading import read_table
from tests.trials import oversized


@pytest.mark.parametrize(
    ("kind", "row", "column", "cell"),
    [
        ("xlsx", 50_000, 30, "AD50000"),
        ("xlsx", 3, 16_384, "XFD3"),
        ("ods", 50_000, 30, "AD50000"),
        ("xls", 60_000, 30, "AD60000"),
    ],
)
def test_the_table_is_read_beside_a_stray_cell(tmp_path, kind, row, column, cell):
    (tmp_path / "a").write_bytes(oversized.workbook(kind, row, column))
    table = read_table(tmp_path / "a")
    assert table.frame.to_numpy().tolist() == oversized.ROWS[1:]
    assert table.notes == (f"Left out what stands far from the table, in {cell}.",)


@pytest.mark.parametrize("name", oversized.REFUSED)
def test_what_cannot_be_read_is_refused_with_its_cause(tmp_path, name):
    write, cause = oversized.REFUSED[name]
    (tmp_path / "a").write_bytes(write())
    with pytest.raises(DataError, match=cause):
        read_table(tmp_path / "a")


def test_a_household_far_below_the_others_is_no_stray(tmp_path):
    (tmp_path / "a").write_bytes(oversized.workbook("xlsx", 400_000, 1, values=[7, 8, 15]))
    assert read_table(tmp_path / "a").frame.loc[400_000].tolist() == [7, 8, 15]


def test_more_than_a_few_far_cells_are_kept_or_named_and_never_dropped(tmp_path):
    (tmp_path / "a").write_bytes(oversized.workbook("xlsx", 1, 300, values=list("abcd")))
    assert read_table(tmp_path / "a").columns[-4:] == list("abcd")
    (tmp_path / "a").write_bytes(oversized.workbook("xlsx", 1_000_000, 900, values=[1] * 25))
    with pytest.raises(DataError, match="cell AIN1000000 is filled"):
        read_table(tmp_path / "a")
