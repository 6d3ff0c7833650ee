"""Periods as people store them."""

import pandas as pd
import pyreadstat
import pytest
from hypothesis import given
from hypothesis import strategies as st

from estimation import AmbiguityError, DataError, StudyError
from estimation.data.tables.periods import Periods, between
from estimation.data.tables.table import Table
from tests.estimation.data.samples import ROLES, clean
from tests.support import analyse


def read(cells, unit=None, order=None):
    return Periods.read(Table.from_frame(pd.DataFrame({"when": cells})), "when", unit, order)


def of_rows(periods):
    return [periods.labels[code] if code >= 0 else None for code in periods.codes]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["Jan-19", "Feb-19", "Dec-98", "sept. 19"], ["2019-01", "2019-02", "1998-12", "2019-09"]),
        (["FY 2011-12", "FY2012/13", "2013-14 FY"], ["2011-12", "2012-13", "2013-14"]),
        (["2019-I", "2019-IV", "II 2020"], ["2019Q1", "2019Q4", "2020Q2"]),
        (["2019-I", "2019-II", "2020-I"], ["2019H1", "2019H2", "2020H1"]),
        (["2019-I", "2019-XI"], ["2019-01", "2019-11"]),
        (["2019T1", "2T2019", "3. Quartal 2019", "4Q19"], ["2019Q1", "2019Q2", "2019Q3", "2019Q4"]),
        (["2019H1", "2019-S2", "1er semestre 2020"], ["2019H1", "2019H2", "2020H1"]),
        (["März 2019", "août 2019", "enero de 2020"], ["2019-03", "2019-08", "2020-01"]),
        (
            ["juin 2019", "juil. 2019", "mrt 2020", "май 2020"],
            ["2019-06", "2019-07", "2020-03", "2020-05"],
        ),
        (["03.2019", "11.2019", "01.2020"], ["2019-03", "2019-11", "2020-01"]),
        ([3.2019, 11.2019, 1.202], ["2019-03", "2019-11", "2020-01"]),
        ([2019.09, 2019.1, 2019.11], ["2019-09", "2019-10", "2019-11"]),
        (["2019.1", "2019.9", "2019.10"], ["2019-01", "2019-09", "2019-10"]),
        ([2019.1, 2019.4, 2020.1], ["2019Q1", "2019Q4", "2020Q1"]),
        ([2019.1, 2019.4, 2019.7], [None, "2019-04", "2019-07"]),
        ([2019.08, 2019.17], [2019.08, 2019.17]),
        ([2019, 2019.25, 2019.5], [2019, 2019.25, 2019.5]),
        (["٢٠١٩", "٢٠٢٠"], [2019, 2020]),
        (["jui 2019", "2019Q5", "2019Q1"], [None, None, "2019Q1"]),
        (pd.Categorical(["End", "Base"], ["Base", "End"]), ["End", "Base"]),
    ],
)
def test_forms(cells, expected):
    assert of_rows(read(cells)) == expected


def test_numbers_that_are_quarters_keep_their_labels_and_act_as_quarters():
    periods = read([20193, 20194, 20201])
    assert periods.labels == (20193, 20194, 20201)
    assert [span.start for span in periods.spans] == [2019.5, 2019.75, 2020]
    for window in ([2019, 2019], [20193, 20194], ["2019Q3", "2019Q4"], [20190, 20199]):
        assert list(between(periods.spans, *window)) == [True, True, False]
    assert of_rows(read([201912, 202001], "quarter")) == ["2019Q4", "2020Q1"]


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (["2019a", "2019b"], 'both "2019a" and "2019b"'),
        (["Spring 2019", "Autumn 2019"], "would be one period"),
        (["2019", "2019 (revised)"], "would be one period"),
        ([21591, 21956], "count of days"),
        ([13_770_000_000, 13_800_000_000], "count of seconds"),
    ],
)
def test_what_would_be_misread_is_refused(cells, words):
    with pytest.raises(DataError, match=words):
        read(cells)


words = st.sampled_from(["", "a", "b", " spring", " autumn", "*", " rev", "-bis"])
numbers = st.sampled_from(["2019", "2020", "3", "20193"])
forms = ["{}Q{}", "{}-{:02d}", "{}H{}", "{}.{}", "{}M{}"]
dated = st.builds(str.format, st.sampled_from(forms), st.integers(2018, 2019), st.integers(1, 4))


@given(st.lists(dated | st.builds("{}{}".format, numbers, words), min_size=2, unique=True))
def test_distinct_spellings_never_merge_unasked(cells):
    try:
        periods = read(cells)
    except DataError:
        return
    codes = periods.codes[periods.codes >= 0]
    assert len(set(codes)) == len(codes) or "in two ways" in "".join(periods.notes)


@pytest.mark.parametrize(
    ("cells", "keys"),
    [
        ([2019, 2020], {"unit": "quarter"}),
        (["2019Q1", "2019Q2"], {"unit": "month"}),
        ([1, 2, 3], {"unit": "year"}),
        (["1/13/1997", "1/14/1998"], {"order": "dmy"}),
    ],
)
def test_a_key_that_cannot_apply_is_an_error(cells, keys):
    with pytest.raises(StudyError, match=r"`(period_unit|date_order)`"):
        read(cells, **keys)


@pytest.mark.parametrize(
    ("name", "parts", "expected"),
    [
        ("mes", [1, 2, 3], ["2019-01", "2019-02", "2019-03"]),
        ("trimestre", [1, 2, 3], ["2019Q1", "2019Q2", "2019Q3"]),
        ("semestre", [1, 2, 2], ["2019H1", "2019H2", "2019H2"]),
        ("month", ["I", "II", "III"], ["2019-01", "2019-02", "2019-03"]),
        ("week", [1, 2, 5], [2019] * 3),
        ("qtr", [1, 2, 3], ["2019Q1", "2019Q2", "2019Q3"]),
        ("part", [1, 2, 11], ["2019-01", "2019-02", "2019-11"]),
        ("part", ["Q1", "Q2", "Q4"], ["2019Q1", "2019Q2", "2019Q4"]),
        ("part", ["März", "Mai", None], ["2019-03", "2019-05", None]),
    ],
)
def test_a_year_and_its_part_in_either_order(name, parts, expected):
    table = Table.from_frame(pd.DataFrame({"year": 2019, name: parts}))
    for columns in (("year", name), (name, "year")):
        assert of_rows(Periods.read(table, columns)) == expected


def test_parts_that_could_be_quarters_or_months_are_asked_about():
    table = Table.from_frame(pd.DataFrame({"year": 2019, "part": [1, 2, 3]}))
    with pytest.raises(AmbiguityError, match="quarters or months"):
        Periods.read(table, ("year", "part"))
    assert Periods.read(table, ("year", "part"), "month").labels[-1] == "2019-03"


@pytest.mark.parametrize(
    ("names", "expected"),
    [(["2011", "2015", "2016"], [2011, 2015, 2016]), (["Base", "Mid", "End"],) * 2],
)
def test_labelled_waves_take_their_labels_and_still_answer_to_their_codes(
    tmp_path, names, expected
):
    frame = clean().assign(year=lambda f: f.year - 1999, cpi=1.0)
    labels = {"year": dict(enumerate(names, 1))}
    pyreadstat.write_dta(frame, tmp_path / "a.dta", variable_value_labels=labels)
    roles = ROLES | {"file": tmp_path / "a.dta", "deflator": "cpi"}
    for window in ([2, 3], [2, 9], expected[1:]):
        result = analyse("summary", roles, select={"periods": window})
        assert list(result.tables["periods"].period) == expected[1:]
    by_code, by_label = (analyse("price_bias", roles, base=base) for base in (2, expected[1]))
    assert by_code.tables["errors"].equals(by_label.tables["errors"])


@pytest.mark.parametrize("theirs", [["2019Q3", "2019Q4", "2020Q1"], [20193, 20194, 20201]])
def test_two_columns_meet_a_price_files_one(tmp_path, theirs):
    pd.DataFrame({"period": theirs, "cpi": [1, 2, 4]}).to_csv(tmp_path / "p.csv", index=False)
    frame = clean().assign(year=[2019, 2019, 2020] * 60, q=[3, 4, 1] * 60)
    roles = ROLES | {"period": ["year", "q"], "deflator": "cpi"}
    joined = analyse(
        "curves", roles | {"price_file": tmp_path / "p.csv"}, frame, select={"real": True}
    )
    own = analyse("curves", roles, frame.assign(cpi=[1, 2, 4] * 60), select={"real": True})
    assert joined.tables["curves"].equals(own.tables["curves"])
