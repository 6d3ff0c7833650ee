import tomllib
import zipfile

import numpy as np
import pandas as pd
import pytest

import app
import estimation
from estimation import DataError, MissingRoleError
from estimation.study.proposal.proposing import propose_files
from tests.estimation.study.proposal.test_roles import budget
from tests.support import REFERENCE, real_file, reference
from tests.trials.purchases import CODES, GOOD_OF, diary, sums

AGENCY = reference("agency_files")


@pytest.fixture
def proposed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def propose(**frames):
        for name, frame in frames.items():
            frame.to_csv(f"{name}.csv", index=False)
        return estimation.propose_study([f"{name}.csv" for name in frames])

    return propose


def wide(names=("food", "rent", "fuel"), seed=0):
    frame = budget(*names, seed=seed) * [1, 2.5, 0.3]
    return frame.assign(total=frame.sum(axis=1))


def test_the_us_diary_as_it_is():
    study = estimation.propose_study(real_file("us_ce_diary21.zip"))
    assert study["data"]["replicates"] == {"columns": "WTREP*", "method": "brr"}
    study["data"] |= {"goods": AGENCY["ce_diary"]["goods"], "exclude": ["00*"]}
    shares = estimation.run(study)["summary"].tables["shares"].set_index("good")
    expected = pd.DataFrame(AGENCY["ce_diary"]["shares"]).T
    np.testing.assert_allclose(shares.loc[expected.index, ["mean", "se"]], expected, rtol=1e-8)


def test_the_mexican_files_as_they_are():
    paths = [real_file(f"enigh2010_{name}.RData") for name in ("diary", "households")]
    data = estimation.propose_study(paths)["data"]
    roles = {"item": "clave", "value": "gas_tri", "quantity": "cantidad"}
    assert data["items"] == [{"file": str(paths[0])} | roles]
    assert (data["strata"], data["cluster"], data["weight"]) == ("est_dis", "upm", "factor")
    assert (data["household"], data["price_areas"]) == (
        ["folioviv", "foliohog"],
        ["upm", "ubica_geo"],
    )
    assert not {"spending", "total"} & set(data)


def test_each_file_is_taken_for_what_it_is(proposed):
    homes, purchases, _ = diary(1)
    people = pd.DataFrame({"id": homes.id.repeat(3), "person": [1, 2, 3] * len(homes)})
    people = people.assign(age=np.arange(len(people)) % 70, wage=np.arange(len(people)) * 1.5)
    study = proposed(
        a=people,
        b=purchases.rename(columns={"id": "hhid"}),
        c=pd.DataFrame({"number": CODES, "kind": GOOD_OF}).query("kind != ''"),
        d=homes.assign(hhsize=3, weight=2.0),
        e=pd.DataFrame({"id": homes.id, "income": np.arange(len(homes)) + 50.5})[::-1],
        f=pd.DataFrame({"state": [0, 1], "coast": ["yes", "no"]}),
    )
    data = study["data"]
    assert (data["file"], data["household"], data["income"]) == ("d.csv", "id", "income")
    assert data["joins"] == [{"file": "e.csv", "on": ["id"]}, {"file": "f.csv", "on": ["state"]}]
    assert data["goods_file"] == {"file": "c.csv", "item": "number", "good": "kind"}
    assert data["price_areas"] == data["cluster"] == ["village", "state"]
    table = estimation.household_table(study)
    np.testing.assert_allclose(table.meat, sums(homes, purchases).meat)
    assert table.p_meat.nunique() == 20
    assert '"a.csv" is not used, having several rows' in propose_files(["a.csv", "d.csv"]).notes[-1]


def test_a_lone_item_file_is_not_read_as_households(proposed):
    homes, purchases, _ = diary(2)
    foreign = purchases[["id", "code", "paid"]].set_axis(["id", "tuote", "summa"], axis=1)
    tables = estimation.run(proposed(ostot=foreign))["summary"].tables
    assert tables["sample"].rows_read[0] == len(homes)
    with pytest.raises(DataError, match="a row for each purchase"):
        estimation.propose_study(purchases)


def test_files_of_other_households_are_stacked_and_of_the_same_are_modules(proposed):
    homes, purchases, _ = diary(3)
    early, food = purchases.id < "0000300", purchases.code < "0200"
    stack = proposed(h=homes, p1=purchases[early], p2=purchases[~early])["data"]["items"]
    modules = proposed(h=homes, p1=purchases[food], p2=purchases[~food])["data"]["items"]
    assert [items["file"] for items in stack] == [["p1.csv", "p2.csv"]]
    assert [items["file"] for items in modules] == ["p1.csv", "p2.csv"]


def test_two_value_columns_are_left_open_unless_one_is_the_sum(proposed):
    purchases = diary(4)[1][["id", "code"]].assign(
        **budget("x", "y").sample(7200, replace=True, random_state=0).to_dict("list")
    )
    purchases = purchases.rename(columns={"x": "bought_value", "y": "own_value"})
    with pytest.raises(MissingRoleError, match="holds the money spent"):
        estimation.run(proposed(p=purchases))
    whole = purchases.assign(both=purchases.bought_value + purchases.own_value)
    assert proposed(p=whole)["data"]["items"][0]["value"] == "both"


@pytest.mark.parametrize("spelling", ["{:02}.1.{}", "{:02}1{}", "{}.1.{}", "CP{:02}1{}"])
def test_coicop_codes_are_sorted_into_divisions(proposed, spelling):
    rng, purchases = np.random.default_rng(0), diary(5)[1][["id", "paid"]]
    division, item = rng.integers(1, 13, len(purchases)), rng.integers(1, 9, len(purchases))
    study = proposed(p=purchases.assign(code=list(map(spelling.format, division, item))))
    table = estimation.household_table(study)
    assert table.food.sum() == pytest.approx(purchases.paid[division == 1].sum())
    assert table.education.sum() == pytest.approx(purchases.paid[division == 10].sum())


def test_waves_are_dated_by_their_names_and_renamed_by_their_roles(proposed):
    old = wide(("alim", "loyer", "fuel"), seed=1).rename(columns={"total": "depense"})
    study = proposed(survey_2010=wide(), enquete_2005=old)
    names = {"alim": "food", "loyer": "rent", "depense": "total"}
    assert study["data"]["waves"] == [
        {"file": "enquete_2005.csv", "period": 2005, "rename": names},
        {"file": "survey_2010.csv", "period": 2010},
    ]
    assert estimation.run(study)["summary"].tables["sample"].rows_used[0] == 800


def test_goods_that_do_not_look_alike_are_not_paired(proposed):
    old = wide(("alim", "loyer", "fuel"))[["loyer", "alim", "fuel", "total"]]
    assert "rename" not in proposed(s2005=old, s2010=wide(seed=1))["data"]["waves"][0]


def test_waves_keep_their_own_item_files(proposed):
    (old, bought, _), (new, since, _) = diary(6), diary(7)
    study = proposed(hh2001=old, items2001=bought, hh2002=new.assign(extra=1), items2002=since)
    totals = estimation.household_table(study).groupby("period")["0201"].sum()
    assert totals.tolist() == pytest.approx(
        [p.paid[p.code == "0201"].sum() for p in (bought, since)]
    )


def test_a_price_file_is_joined_and_spending_made_real(proposed):
    prices = pd.DataFrame({"year": [2001, 2002], "cpi": [100, 110]})
    study = proposed(a=prices, b=wide().assign(year=[2001, 2002] * 200))
    assert study["data"]["price_file"] == {"file": "a.csv", "period": "year"}
    assert (study["data"]["deflator"], study["select"]) == ("cpi", {"real": True})


def test_a_panel_is_no_item_file_and_its_households_are_named():
    panel = wide().assign(hhid=np.arange(400) // 4, year=[2001, 2002, 2003, 2004] * 100)
    assert estimation.propose_study(panel)["data"]["household"] == "hhid"
    dwellings = wide().assign(dwelling=np.arange(400) // 2, hh_no=[1, 2] * 200)
    assert "household" not in estimation.propose_study(dwellings)["data"]


@pytest.mark.parametrize(
    ("stem", "made"),
    [
        ("brr", {"method": "brr"}),
        ("fay", {"method": "fay", "rho": 0.5}),
        ("jk1", {"method": "jk1"}),
        ("boot", {"method": "bootstrap"}),
    ],
)
def test_the_method_of_replicate_weights_is_told_from_their_values(stem, made):
    frame = pd.read_csv(REFERENCE / "survey_replicates.csv.gz")
    weights = frame.filter(regex=f"^{stem}_").rename(columns=lambda c: c.replace(stem, "repwt"))
    data = estimation.propose_study(frame.loc[:, :"other"].join(weights))["data"]
    assert data["replicates"] == {"columns": "repwt_*"} | made


def test_shared_prices_are_clusters_where_there_are_enough():
    for regions, clustered in ((8, False), (25, True)):
        prices = np.random.default_rng(0).lognormal(0, 0.2, (regions, 3))[np.arange(400) % regions]
        frame = wide().join(pd.DataFrame(prices, columns=["p_food", "p_rent", "p_fuel"]))
        data = estimation.propose_study(frame)["data"]
        assert (data.get("cluster") == data["prices"]) == clustered


def test_the_command_prints_a_study_that_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    homes, purchases, _ = diary(8)
    with zipfile.ZipFile("survey.zip", "w") as archive:
        archive.writestr("data/homes.csv", homes.to_csv(index=False))
        archive.writestr("data/items.csv", purchases.to_csv(index=False))
        archive.writestr("guide.pdf", "%PDF")
    assert app.main(["new", "survey.zip"]) == 0
    (tmp_path / "study.toml").write_text(text := capsys.readouterr().out)
    assert tomllib.loads(text)["data"]["items"][0]["member"] == "data/items.csv"
    assert estimation.run("study.toml")["summary"].tables["sample"].rows_read[0] == len(homes)
    assert app.main(["new", "none.csv"]) == 2
    assert "cannot be opened" in capsys.readouterr().err


def households_of(study):
    return estimation.run(study)["summary"].tables["sample"].rows_read[0]


def test_ids_that_start_anew_never_merge_households(proposed):
    homes, purchases, _ = diary(9)
    study = proposed(
        hh_north=homes,
        hh_south=homes.assign(state=2),
        items_north=purchases,
        items_south=diary(10)[1],
    )
    assert households_of(study) == 1200
    years = pd.concat([purchases.assign(year=2001), diary(10)[1].assign(year=2002)])
    assert households_of(proposed(alone=years)) == 1200
    number = purchases.id.astype(int)
    within = purchases.drop(columns="id").assign(cluster=number // 10, hh=number % 10)
    assert households_of(proposed(within=within)) == 600
    with pytest.raises(DataError, match="Several households have"):
        estimation.run(proposed(twice=pd.concat([homes, homes[:1]]), bought=purchases))


def test_assets_and_incomes_are_no_purchases(proposed):
    homes, rows = wide().assign(id=[f"{n:07d}" for n in range(400)]), diary(11, 400)[1]
    owned = rows[["id", "code", "paid"]].set_axis(["id", "item", "resale_value"], axis=1)
    data = proposed(homes=homes, roster=owned, incomes=rows)["data"]
    assert (data["spending"], "items" in data) == (["food", "rent", "fuel"], False)


def test_a_module_of_rare_purchases_stays_a_module(proposed):
    homes, purchases, _ = diary(12)
    purchases = purchases[["id", "code", "paid"]].rename(columns={"code": "item"})
    rare = purchases.drop_duplicates("id")[:80].assign(item=lambda rows: "9" + rows["item"])
    study = proposed(homes=homes, food=purchases, durables=rare)
    assert [items["file"] for items in study["data"]["items"]] == ["durables.csv", "food.csv"]
    assert "unscaled-modules" in [found.code for found in estimation.run(study)["summary"].findings]
    study["data"]["items"][0]["days"] = 365
    with pytest.raises(MissingRoleError, match='recall period of "food'):
        estimation.run(study)


def test_the_value_is_no_price_and_is_for_the_longest_span(proposed):
    rows = diary(13)[1].drop(columns="unit").rename(columns={"amount": "quantity"})
    priced = rows.rename(columns={"paid": "sum"}).assign(unit_value=rows.paid / rows.quantity)
    assert proposed(a=priced)["data"]["items"][0]["value"] == "sum"
    yearly = rows.assign(annual=rows.paid * np.where(rows.code < "02", 52, 12))
    assert proposed(b=yearly)["data"]["items"][0]["value"] == "annual"


def test_plain_numbers_are_not_taken_for_coicop(proposed):
    rows = diary(14)[1][["id", "paid"]]
    goods = proposed(a=rows.assign(item=1 + rows.index % 12))["data"]["goods"]
    assert list(goods) == [str(number) for number in range(1, 13)]


def test_a_lookups_units_are_not_its_goods(proposed):
    codes = pd.DataFrame({"code": CODES, "unit": list("kkkklll"), "group": list("aaabbcc")})
    assert proposed(bought=diary(15)[1], codes=codes)["data"]["goods_file"]["good"] == "group"


def test_rows_that_sum_other_items_are_a_warning_with_a_remedy(proposed):
    rows = diary(16)[1][["id", "code", "paid"]]
    sums = rows[rows.code.str.startswith("01")].groupby("id", as_index=False).paid.sum()
    study = proposed(a=pd.concat([rows, sums.assign(code="01")]))
    study["data"]["goods"] = {"food": ["01*"]}
    [found] = [
        f for f in estimation.run(study)["summary"].findings if f.code == "overlapping-goods"
    ]
    assert found.remedy == {"data": {"exclude": ["01"]}}


def test_a_wave_keeps_its_rows_without_a_later_good_or_under_other_names(proposed):
    old = budget("food", "rent", seed=1).assign(
        total=lambda f: f.sum(axis=1), upm=np.arange(400) // 8
    )
    new = wide().assign(psu=np.arange(400) // 8, weight=1.5)
    study = proposed(hbs_2010_11=old, hbs_2015_16=new)
    periods = estimation.run(study)["summary"].tables["periods"]
    assert dict(zip(periods.period, periods.households, strict=True)) == {
        "2010-11": 400,
        "2015-16": 400,
    }
    assert study["data"]["cluster"] == "psu"


def test_a_small_good_is_not_paired_with_a_large_one(proposed):
    old = budget("food", "rent", "tobacco") * [1, 2.5, 0.02]
    study = proposed(s2005=old.assign(total=old.sum(axis=1)), s2010=wide(seed=1))
    assert "rename" not in study["data"]["waves"][0]
