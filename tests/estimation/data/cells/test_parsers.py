"""Properties of the number and header parsers, and a short fuzz run."""

import math
from decimal import Decimal

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from estimation.data.cells.calendar import read_periods
from estimation.data.cells.marks import MISSING_MARKS, without_flag
from estimation.data.cells.numbers import (
    is_number,
    parse_text,
    readings,
    unambiguous,
)
from estimation.data.files.layout import find_layout
from estimation.data.tables.tidy import tidy_frame
from tests.trials.fuzz import try_mutation

cents = st.integers(-(10**12), 10**12)
styles = st.sampled_from([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\xa0")])
wrappers = st.sampled_from(["{}", " {} ", "${}", "{} €", "£ {}", "EUR {}", "R${}"])
names = st.from_regex(r"[a-z][a-z_]{2,8}", fullmatch=True).filter(lambda n: n not in MISSING_MARKS)


def styled(value, style, places):
    return f"{value:,.{places}f}".translate(str.maketrans({".": style[0], ",": style[1]}))


def parse(cells, **marks):
    return list(
        parse_text(pd.Series(cells, dtype="str"), **{"declared": None, "usual": None} | marks)
    )


@given(st.lists(cents, min_size=1), styles, wrappers)
def test_money_reads_back_in_any_style(amounts, style, wrapper):
    cells = [wrapper.format(styled(amount / 100, style, 2)) for amount in amounts]
    assert parse(cells) == [amount / 100 for amount in amounts]


@given(cents, styles, st.sampled_from([0, 3]))
def test_a_known_decimal_mark_settles_every_number(amount, style, places):
    value = amount / 10**places
    assert parse([styled(value, style, places)], declared=style[0]) == [value]


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(".,"))
def test_a_true_number_survives_being_text(value, mark):
    assert parse([unambiguous(value)], declared=mark) == [value]


@given(st.integers(0, 10_000), styles)
def test_percentages(points, style):
    assert parse([styled(points / 100, style, 2) + "%"]) == [points / 10_000]


@pytest.mark.parametrize(
    ("text", "value"),
    {
        "1.234,-": 1234, "Fr. 12.--": 12, "12-": -12, "１，２３４．５": 1234.5, "۱۲٬۳۴۵": 12345,
        "১২.৫": 12.5, "฿12.5": 12.5, "12,5 руб.": 12.5, "R 1 250": 1250, "KES 12": 12, "12円": 12,
        "12.5 e": 12.5, "12.5 (p)": 12.5, "12*": 12, "12 [3]": 12, "12 1/": 12, "(12)¹": -12,
    }.items(),
)  # fmt: skip
def test_forms_of_numbers(text, value):
    assert parse([text]) == [value]


@given(st.text("0123456789٣५７.,'- ()$€²½①kp*", min_size=1, max_size=9))
@settings(max_examples=1000)
def test_a_number_written_back_has_its_cells_digits(cell):
    digits = "".join(str(int(char)) for char in without_flag(cell.strip()) if char.isdecimal())
    for value in filter(math.isfinite, readings(cell)):
        assert f"{Decimal(repr(abs(value))):f}".replace(".", "").strip("0") == digits.strip("0")
        assert not set(cell) & set("½①k")


@pytest.mark.parametrize(
    "text",
    [
        "1,2,3",
        "1.2.3",
        "12 34",
        "1-2",
        "--1",
        "1e",
        "e5",
        "5 kg",
        "<5",
        "1½",
        "2²3",
        "5 k",
        "12 bn",
        "50p",
        "R1",
    ],
)
def test_near_misses_are_not_numbers(text):
    assert not is_number(text)


@given(st.text() | st.text("0123456789.,-+e%$() 'Q/"))
@settings(max_examples=500)
def test_any_text_is_a_finite_number_or_none(text):
    assert not any(map(math.isinf, readings(text)))
    assert len(read_periods([text])) == 1


@given(
    st.lists(names, min_size=2, max_size=8, unique=True),
    st.lists(st.sampled_from(["", "A survey", "Table 1", "2002", "Source: ONS"]), max_size=6),
    st.integers(1, 30),
    st.booleans(),
)
def test_the_header_is_found_under_any_titles(header, titles, count, padded):
    above = [[title] + [""] * (len(header) - 1) * padded for title in titles]
    body = [[f"{row}.{column}5" for column in range(len(header))] for row in range(count)]
    layout = find_layout([*above, header, *body], None)
    assert (layout.header, layout.start) == (len(titles), len(titles) + 1)


@given(st.lists(st.sampled_from(["a", " a ", "a#1", "a#2", "", "column 1", "\ufeffb"]) | st.text()))
def test_names_come_out_unique_and_no_data_is_lost(header):
    frame = pd.DataFrame({i: [i + 5.0, 2.0 * i] for i in range(len(header))})
    tidy = tidy_frame(frame, header)
    assert tidy.to_numpy().tolist() == frame.to_numpy().tolist()
    assert all(name and name == name.strip() for name in tidy.columns)


@pytest.mark.slow
def test_damaged_files_raise_only_engel_errors(tmp_path):
    outcomes = {try_mutation(seed, tmp_path) for seed in range(300)}
    assert outcomes == {"read", "refused"}
