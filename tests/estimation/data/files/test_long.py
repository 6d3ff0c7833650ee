"""What spares a long file some work changes nothing that is read."""

import numpy as np
import pandas as pd
import pytest

from estimation.data.files import margins, text
from estimation.data.files.reading import read_table
from estimation.progress import reporting


@pytest.fixture
def path(tmp_path):
    return tmp_path / "survey.csv"


@pytest.mark.parametrize("end", ["\n", "\r"])
@pytest.mark.parametrize("row", [' "a,b",1,c', 'c,1, "a,b"'])
def test_a_lone_space_before_a_cell_is_skipped(path, row, end):
    rows = ["c d,1,e"] * 40_000
    path.write_bytes(end.join(["x,y,z", *rows, row, *rows]).encode())
    assert set(read_table(path).frame.iloc[len(rows)]) == {"a,b", 1, "c"}


def test_a_space_is_seen_at_the_start_of_a_chunk(path):
    for last, indented in ((",", True), ("a", False)):
        path.write_text("a" * ((1 << 18) - 1) + last + " b")
        assert text._is_indented(path, ",") == indented


def test_a_late_accent_is_seen(path):
    path.write_bytes(b"x,y\n" + b"abc,1\n" * 50_000 + "Côte,2\n".encode("cp1252"))
    assert read_table(path).frame.x.iloc[-1] == "Côte"


def test_the_sums_below_a_long_table_are_skipped(path):
    rows = np.arange(margins._MOST_ROWS + 1)
    frame = pd.DataFrame({"id": [f"{row:07d}" for row in rows], "a": rows % 7, "b": rows % 5})
    path.write_text(f"{frame.to_csv(index=False)},{frame.a.sum()},{frame.b.sum()}\n")
    table = read_table(path)
    assert len(table) == len(frame)
    assert "adds up" in table.notes[0]


def test_only_a_large_file_tells_its_progress(path, monkeypatch):
    path.write_text("x,y\n1,2\n3,4\n")
    steps = []
    with reporting(lambda *step: steps.append(step)):
        read_table(path)
        assert not steps
        monkeypatch.setattr(text, "_SLOW_BYTES", 1)
        read_table(path)
    assert steps == [("Steps of reading a large file", done, 3) for done in (1, 2, 3)]
