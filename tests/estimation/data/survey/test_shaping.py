"""From table to survey: merged goods, a price file, groups, trimming, scales and the report."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from estimation import AmbiguityError, DataError, EngelError
from estimation.data.examples.template import template
from estimation.data.tables.table import Table
from estimation.study.proposal.roles import guess_price_roles, guess_roles
from tests.support import analyse, assert_same_tables


def summary(survey, frame=None, roles=None, **select):
    frame = survey.frame if frame is None else frame
    return analyse("summary", survey.roles | (roles or {}), frame, select=select)


def test_merged_goods_add_their_shares_and_average_their_prices(survey):
    roles = survey.roles | {"merge": {"home": ["housing", "fuel"]}, "labels": {"home": "The home"}}
    frame = survey.frame
    part = frame.housing.mean() / (frame.housing + frame.fuel).mean()
    by_hand = frame.assign(
        home=frame.housing + frame.fuel, p_home=frame.p_housing**part * frame.p_fuel ** (1 - part)
    )
    goods = ["food", "home", "transport", "leisure", "clothing"]
    plain = survey.roles | {"shares": goods, "prices": [f"p_{good}" for good in goods]}
    merged = analyse("local_rank", roles, frame)
    assert_same_tables(merged, analyse("local_rank", plain, by_hand))
    assert merged.names.goods["home"] == "The home"


@pytest.fixture
def split(survey):
    """The survey without its prices, and the prices by year and region under the goods' names."""
    columns = [*survey.roles["prices"], "cpi"]
    prices = survey.frame.groupby(["year", "region"], as_index=False)[columns].first()
    return survey.frame.drop(columns=columns), prices.rename(columns=lambda c: c.removeprefix("p_"))


def joined(survey, prices, tmp_path, **keys):
    prices.to_csv(tmp_path / "prices.csv", index=False, sep=";", decimal=",")
    source = {"file": tmp_path / "prices.csv", "region": "region"} | keys
    return survey.roles | {"prices": survey.roles["shares"], "price_file": source}


@pytest.mark.parametrize("name", ["local_rank", "counterfactual"])
def test_prices_from_a_second_file_give_the_same(survey, split, tmp_path, name):
    frame, prices = split
    prices = prices.assign(region=prices.region.str.upper()).rename(columns={"year": "when"})
    roles = joined(survey, prices.sample(frac=1, random_state=0), tmp_path, period="when")
    assert_same_tables(analyse(name, roles, frame), analyse(name, survey.roles, survey.frame))


def test_periods_and_regions_without_prices_are_named(survey, split, tmp_path):
    frame, prices = split
    kept = prices.query("year != 2003 and not (year == 2001 and region == 'East')")
    result = analyse("counterfactual", joined(survey, kept, tmp_path), frame)
    assert 2003 not in list(result.tables["path"].period)
    assert any('no row for 2001 in "East" and 2003' in note for note in result.notes)


def test_quarters_take_the_prices_of_their_year(survey, split, tmp_path):
    frame, prices = split
    quarterly = frame.assign(year=frame.year.astype(str) + "Q2")
    ours = analyse("counterfactual", joined(survey, prices, tmp_path), quarterly).tables["path"]
    plain = analyse("counterfactual", survey.roles, survey.frame).tables["path"]
    assert_allclose(ours.counterfactual, plain.counterfactual)


def test_a_price_file_that_does_not_fit_is_explained(survey, split, tmp_path):
    frame, prices = split
    with pytest.raises(DataError, match=r"several rows for 2000.*`region`"):
        analyse("summary", joined(survey, prices, tmp_path, region=""), frame)
    with pytest.raises(DataError, match="No row of the price file matches"):
        analyse("summary", joined(survey, prices.assign(year=prices.year - 50), tmp_path), frame)
    with pytest.raises(AmbiguityError) as raised:
        analyse("summary", joined(survey, prices.rename(columns={"year": "t"}), tmp_path), frame)
    assert raised.value.key == "data.price_file.period"


def test_a_price_files_roles_are_guessed(survey, split):
    roles = guess_price_roles(Table.from_frame(split[1]), survey.roles["shares"])
    assert roles == {
        "period": "year",
        "deflator": "cpi",
        "prices": survey.roles["shares"],
        "logs": [],
    }


def test_groups_from_cuts_and_from_two_columns(survey):
    frame = survey.frame
    groups = summary(survey, group_by="children", cuts={"children": [1, 2]}).tables["groups"]
    assert list(groups.group) == ["0", "1", "2+"]
    assert list(groups.households) == list(frame.children.clip(upper=2).value_counts().sort_index())
    groups = summary(survey, group_by=["type", "age"], cuts={"age": [35, 50]}).tables["groups"]
    sizes = dict(zip(groups.group, groups.households, strict=True))
    assert sizes["family, age 35 to 49"] == len(frame.query("type == 'family' and 35 <= age < 50"))
    assert sum(sizes.values()) == len(frame)


def test_trimming_takes_the_same_from_each_end_of_each_period(survey):
    result = summary(survey, roles={"weight": ""}, trim=0.02)
    assert list(result.tables["periods"].households) == [480] * 6
    rank = survey.frame.groupby("year").total.rank()
    expected = survey.frame.total[rank.between(11, 490)].mean()
    assert result.tables["groups"].mean_total[0] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("scale", "divisor"),
    [("per-head", 5), ("oecd", 3.2), ("modified-oecd", 2.4), ("square-root", 5**0.5)],
)
@pytest.mark.parametrize("unnamed", ["size", "adults", "children"])
def test_equivalence_scales(survey, scale, divisor, unnamed):
    frame = survey.frame.assign(adults=2, children=3, size=5)
    scaled = summary(survey, frame, {"size": "size", unnamed: ""}, scale=scale).tables["groups"]
    assert scaled.mean_total[0] * divisor == pytest.approx(
        summary(survey).tables["groups"].mean_total[0]
    )


def test_a_scale_leaves_the_aggregate_share_alone(survey):
    paths = (
        analyse("counterfactual", survey.roles, survey.frame, select={"scale": scale}).tables[
            "path"
        ]
        for scale in ("household", "oecd")
    )
    assert_allclose(*(path.actual for path in paths))


def test_the_data_report(survey):
    frame = survey.frame.query("year != 2002").reset_index(drop=True)
    frame.loc[0, "total"] *= 500
    frame.loc[1, ["food", "housing"]] += np.array([-1, 1]) * (frame.food[1] + 0.1)
    frame.loc[frame.year == 2004, "weight"] = np.nan
    result = summary(survey, frame)
    assert list(result.tables["outliers"].row) == [1]
    assert result.tables["negative"].values.tolist() == [["food", 1]]
    assert list(result.tables["periods"].query("households == 0").period) == [2002, 2004]
    assert 'No rows are left in period "2004".' in result.notes
    kept = summary(survey, frame, {"negative": "keep"})
    assert kept.tables["sample"].rows_used[0] == result.tables["sample"].rows_used[0] + 1


def test_the_template_needs_no_settings():
    roles = guess_roles(Table.from_frame(template()))
    assert {"spending", "total", "prices", "period", "weight", "income", "deflator"} <= set(roles)
    result = analyse("summary", roles, template())
    assert (result.notes, result.tables["sample"].rows_used[0]) == ([], len(template()))


def test_pandas_own_types_are_read(survey):
    frame = survey.frame.convert_dtypes().astype({"type": "category"})
    frame["year"] = pd.PeriodIndex(frame.year.astype(str), freq="Y")
    assert_same_tables(summary(survey, frame, group_by="type"), summary(survey, group_by="type"))


@pytest.mark.parametrize(
    ("roles", "select", "words"),
    [
        ({"merge": {"a": ["fod"]}}, {}, 'Did you mean "food"'),
        ({"merge": {"a": ["food"], "b": ["food"]}}, {}, "two goods"),
        ({"merge": {"food": ["fuel"]}}, {}, "another good's name"),
        ({"adults": ""}, {"scale": "oecd"}, "two of the roles"),
        ({}, {"group_by": "type", "cuts": {"type": [1]}}, "holds text"),
        ({"missing": {"totl": [1]}}, {}, 'Did you mean "total"'),
    ],
)
def test_refusals_name_the_cause(survey, roles, select, words):
    with pytest.raises(EngelError, match=words):
        summary(survey, roles=roles, **select)


def test_under_blank_zero_a_mark_for_unknown_is_zero_only_where_the_total_proves_it(tmp_path):
    rows = ["5,,5", "5,-,5", "5,NA,5", "5,NA,9", "5,-9,9", "5,4,9"]
    (tmp_path / "a.csv").write_text("\n".join(["a,b,total", *rows]))
    roles = {"file": tmp_path / "a.csv", "spending": ["a", "b"], "total": "total", "missing": [-9]}
    tables = analyse("summary", roles | {"blank": "zero"}).tables
    assert tables["left_out"][["reason", "rows"]].values.tolist() == [['no value in "b"', 2]]
    assert list(tables["zeros"].households) == [0, 3]


def test_a_wide_table_takes_further_columns_without_a_warning(survey):
    wide = pd.concat(
        [survey.frame, *(survey.frame.age.rename(f"v{i}") + i for i in range(150))], axis=1
    )
    rule = {"age": "age", "size": "adults", "couple": "adults", "youngest": "v1"}
    result = analyse(
        "summary", survey.roles, wide, select={"group_by": "life_cycle", "life_cycle": rule}
    )
    assert len(result.tables["groups"]) > 1
