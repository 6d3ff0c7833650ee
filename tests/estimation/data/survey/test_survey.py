import numpy as np
import pytest
from numpy.testing import assert_allclose

from estimation import DataError, EngelError
from tests.support import UK_GOODS, analyse, assert_same_tables, uk

ROLES = {"shares": UK_GOODS, "total": "totexp", "income": "income"}


def summary(frame, roles=ROLES, **select):
    return analyse("summary", roles, frame, select=select)


def test_means_and_zeros_by_group(survey):
    frame = survey.frame
    shares = summary(frame, survey.roles, group_by="type").tables["shares"]
    family = frame[frame.type == "family"]
    ours = shares.query("group == 'family' and good == 'food'")["mean"].item()
    assert ours == pytest.approx(np.average(family.food, weights=family.weight))
    assert list(summary(uk()).tables["zeros"].households) == list((uk()[UK_GOODS] == 0).sum())


def test_each_row_left_out_is_counted_once_and_explained():
    frame = uk().astype({"wfuel": object, "totexp": float})
    frame.loc[3, "wfuel"] = "twelve"
    frame.loc[[3, 5, 6], "totexp"] = 0
    frame.loc[7, "wfood"] = np.nan
    frame.loc[8, "walc"] = -0.01
    frame.loc[9, "wother"] += 0.4
    result = summary(frame)
    assert result.tables["sample"].to_dict("records") == [{"rows_read": 1519, "rows_used": 1513}]
    assert sorted(result.tables["left_out"].rows) == [1, 1, 1, 1, 2]
    notes = " ".join(result.notes)
    assert '"wfuel" (first: "twelve" in row 4)' in notes
    assert '2 rows: "totexp" is zero or less' in notes


def test_a_gap_in_income_costs_rows_only_where_income_is_used():
    frame = uk().astype({"income": float})
    frame.loc[:9, "income"] = np.nan
    assert analyse("curves", ROLES, frame).tables["fit"].households[0] == 1519
    instrumented = analyse("curves", ROLES, frame, instrument=True)
    assert instrumented.tables["fit"].households[0] == 1509
    assert 'Left out 10 rows: no value in "income" (first: row 1).' in instrumented.notes


def test_money_gives_the_same_as_shares(survey):
    frame, goods = survey.frame, survey.roles["shares"]
    money = frame[goods].mul(frame.total, axis=0)
    from_shares = analyse("curves", {"shares": goods, "total": "total"}, frame)
    assert_same_tables(analyse("curves", {"spending": goods}, money), from_shares, 1e-6)


def test_goods_short_of_the_total_get_a_residual():
    result = summary(uk(), ROLES | {"shares": ["wfood", "wfuel"]})
    shares = result.tables["shares"]
    assert list(shares.good) == ["wfood", "wfuel", "other"]
    assert_allclose(shares["mean"].sum(), 1)
    assert any("do not add up" in note for note in result.notes)


def test_rounded_shares_are_rescaled():
    result = summary(uk().round(2))
    assert list(result.tables["shares"].good) == UK_GOODS
    assert_allclose(result.tables["shares"]["mean"].sum(), 1)
    assert result.tables["sample"].rows_used[0] == 1519
    assert any("rescaled" in note for note in result.notes)


def test_window_and_filters(survey):
    where = {"age": {"min": 30, "max": 50}, "region": ["North", "East"], "adults": 2}
    result = summary(survey.frame, survey.roles, periods=[2001, 2003], where=where)
    expected = survey.frame.query(
        "2001 <= year <= 2003 and 30 <= age <= 50 and region in ['North', 'East'] and adults == 2"
    )
    assert result.tables["sample"].rows_used[0] == len(expected)
    assert result.tables["left_out"].rows.sum() == len(survey.frame) - len(expected)


@pytest.mark.parametrize(
    ("roles", "select", "words"),
    [
        ({"total": "totl"}, {}, 'no column "totl". Did you mean "total"'),
        ({"total": "region"}, {}, '"region" holds text'),
        ({"total": ""}, {}, "need total spending"),
        ({"logs": ["total"]}, {}, "marked as logs"),
        ({"shares": ["food", "income"], "prices": []}, {}, "not to one"),
        ({"prices": ["p_food"]}, {}, "6 goods and 1 price"),
        ({}, {"periods": [1950, 1960]}, "2000 to 2005"),
        ({}, {"where": {"age": {"min": 200}}}, 'No households are left.*"age" is below 200'),
        ({}, {"where": {"region": "Nort"}}, 'Did you mean "North"'),
        ({}, {"group_by": "income"}, "limit is 50"),
    ],
)
def test_bad_input_is_named(survey, roles, select, words):
    with pytest.raises(EngelError, match=words):
        summary(survey.frame, survey.roles | roles, **select)


def test_logs_that_are_not_marked_are_noticed():
    with pytest.raises(DataError, match="natural logs"):
        summary(uk().assign(totexp=lambda frame: np.log(frame.totexp / 100)))


def test_the_callers_frame_is_left_alone(survey):
    frame = survey.frame.copy()
    analyse("curves", survey.roles, frame, select={"real": True}, instrument=True)
    assert frame.equals(survey.frame)
