"""Prices from unit values, blank prices, and the index."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import estimation
from estimation.data.survey.prices import price_level
from estimation.workbench import Table, build_survey, parse_study
from tests.support import analyse, real_file
from tests.trials.purchases import GOODS, diary


def priced(folder, homes, purchases):
    purchases.to_csv(folder / "items.csv", index=False)
    items = {
        "file": folder / "items.csv",
        "item": "code",
        "value": "paid",
        "quantity": "amount",
        "unit": "unit",
    }
    data = {
        "household": "id",
        "goods": GOODS,
        "price_areas": ["village", "state"],
        "items": [items],
    }
    return data, estimation.household_table({"data": data}, data=homes)


def test_unit_values_recover_the_villages_prices(tmp_path):
    homes, purchases, true = diary(1, households=3000)
    errors = np.log(priced(tmp_path, homes, purchases)[1][["p_cereals", "p_meat"]]) - true
    assert (errors.std() < 0.01).all()
    assert true.std() > 0.15


def test_prices_are_the_same_among_many_households_that_bought_nothing(tmp_path):
    """Then the pairs of household and variety are hashed, not counted in place."""
    homes, purchases, _ = diary(2, households=100, each=40)
    purchases.loc[::9, "amount"], purchases.loc[::10, "unit"] = np.nan, None
    idle = pd.DataFrame({"id": [f"9{number:06d}" for number in range(1000)]}).assign(
        state=0, village=0
    )
    few, many = (
        priced(tmp_path, each, purchases)[1][["p_cereals", "p_meat"]].to_numpy()
        for each in (homes, pd.concat([idle, homes]))
    )
    np.testing.assert_array_equal(many[len(idle) :], few)


def test_thin_areas_fall_back_as_a_plain_loop_over_households_does(tmp_path):
    homes, purchases, _ = diary(2, households=80, each=3)
    data, table = priced(tmp_path, homes, purchases)
    own = purchases[purchases.code.str.startswith("02")].merge(homes)
    own = own.groupby(["code", "unit", "id", "state", "village"], as_index=False)[
        ["paid", "amount"]
    ].sum()
    own["value"], logs, local = own.paid / own.amount, np.zeros(len(homes)), 0
    for _, variety in own.groupby(["code", "unit"]):
        weight = variety.paid.sum() / own.paid.sum()
        for at, home in homes.iterrows():
            state = variety[variety.state == home.state]
            village = state[state.village == home.village]
            area = next((rows for rows in (village, state) if len(rows) >= 3), variety)
            logs[at] += weight * np.log(area.value.median() / variety.value.median())
            local += weight * (area is village) / len(homes)
    assert_allclose(np.log(table.p_meat), logs, atol=1e-12)
    sources = (
        analyse("summary", data, homes).tables["price_sources"].set_index(["good", "level"]).part
    )
    assert sources["meat", "village"] == pytest.approx(local)
    assert sources["meat"].sum() == pytest.approx(1)


@pytest.fixture
def non_buyers(survey):
    """A third of households buy no clothing, and have no price for it."""
    frame, poor = survey.frame.copy(), survey.frame.index % 3 == 0
    frame.loc[poor, "food"] += frame.clothing[poor]
    frame.loc[poor, ["clothing", "p_clothing"]] = 0, np.nan
    return frame


def test_dropping_non_buyers_is_a_warning_and_areas_keep_them(survey, non_buyers):
    dropped = analyse("demand", survey.roles, non_buyers, model="la-aids")
    assert any("only for buyers" in note for note in dropped.notes)
    roles = survey.roles | {"price_areas": "region"}
    assert analyse("demand", roles, non_buyers, model="la-aids").tables["fit"].rows[0] == 3000
    assert_allclose(
        estimation.household_table({"data": roles}, data=non_buyers).p_clothing,
        survey.frame.p_clothing,
    )


def test_real_curves_lose_no_row_to_a_blank_price(survey, non_buyers):
    result = analyse("curves", survey.roles | {"deflator": ""}, non_buyers, select={"real": True})
    assert result.tables["fit"].households[0] == 3000
    assert any("a blank price in 1,000 rows" in note for note in result.notes)


def levels(frame, roles, index, base=None):
    study = parse_study({"data": roles, "select": {"price_index": index}})
    return price_level(build_survey(Table.from_frame(frame), study.data, study.select), base)[1]


def test_the_chained_index_by_hand_with_a_good_that_comes_late():
    frame = pd.DataFrame(
        {"year": [1, 2, 3], "a": [6, 5, 4], "b": [4, 5, 4], "c": [0, 0, 2]}
        | {"pa": [1, 2, 2], "pb": [1, 1, 3], "pc": [None, None, 7]}
    )
    roles = {"spending": list("abc"), "prices": ["pa", "pb", "pc"], "period": "year"}
    assert_allclose(levels(frame, roles, "chained"), [1, 2**0.55, 2**0.55 * 3**0.5])
    assert_allclose(levels(frame, roles, "stone"), [1, 2**0.5, 6**0.5])


def test_on_us_accounts_the_chained_index_does_not_depend_on_its_base():
    frame = pd.read_csv(real_file("us_nipa_pce_1929_2020.csv"))
    goods = [name for name in frame if name.startswith("x_")]
    roles = {"spending": goods, "prices": [f"p_{g[2:]}" for g in goods], "period": "year"}
    roles |= {"negative": "keep"}
    rises = {
        (index, base): (found := levels(frame, roles, index, base))[-1] / found[0]
        for index in ("stone", "chained")
        for base in (0, 91)
    }
    assert rises["chained", 0] == pytest.approx(rises["chained", 91])
    # The agency chains far more goods than these fifteen.
    published = frame.pce_price_index.iloc[-1] / frame.pce_price_index.iloc[0]
    assert rises["chained", 0] == pytest.approx(published, rel=0.02)
    assert sorted([rises["stone", 0], rises["stone", 91]]) == pytest.approx([9.9, 13.5], abs=0.1)


def test_goods_without_a_price_can_be_left_out_or_merged():
    study = estimation.propose_study(real_file("us_ce_quintiles_1984_2023.csv"))
    with pytest.raises(estimation.MissingRoleError, match="there is none for") as refusal:
        estimation.run({"data": study["data"], "demand": {}})
    priced = sum(map(bool, study["data"]["prices"]))
    for more, remedy in enumerate(refusal.value.remedies.values()):
        tried = {"data": study["data"] | remedy["data"], "demand": {"model": "aids"}}
        assert len(estimation.run(tried)["demand"].tables["point"]) == priced + more
    assert more == 1
