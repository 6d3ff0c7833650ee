"""Item files, waves and joins give one row for each household."""

import json
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import app
import estimation
from estimation import EngelError
from tests.support import analyse, real_file, reference
from tests.trials.purchases import GOODS, diary, sums

HOMES, PURCHASES, _ = diary(0, households=60)
MONEY = ["cereals", "meat", "other"]
SORTED = {"household": "id", "goods": GOODS, "exclude": ["00*"]}
COLUMNS = {"item": "code", "value": "paid"}


@pytest.fixture
def saved(tmp_path):
    def save(name, frame):
        frame.to_csv(tmp_path / name, index=False)
        return tmp_path / name

    return save


@pytest.fixture
def data(saved):
    items = [{"file": saved("items.csv", PURCHASES), **COLUMNS}]
    return SORTED | {"file": saved("homes.csv", HOMES), "items": items}


def table_of(data):
    return estimation.household_table({"data": data})


@given(st.randoms())
@settings(max_examples=8)
def test_modules_and_waves_add_up_whatever_the_order_of_rows_and_files(saved, order):
    waves, expected = [], {}
    for year, key in ((2005, "hogar"), (2010, "id")):
        homes, weekly, _ = diary(year, households=40)
        monthly = diary(year + 1, households=40, each=1)[1]
        expected[year] = sums(homes, weekly) * 30 / 7 + sums(homes, monthly) * 2

        def mixed(name, frame, year=year):
            return saved(
                f"{name}{year}.csv", frame.sample(frac=1, random_state=order.randrange(99))
            )

        halves = [mixed("a", weekly[:100]), mixed("b", weekly[100:])]
        items = [
            {"file": order.sample(halves, 2), "days": 7, **COLUMNS},
            {
                "file": mixed("c", monthly.assign(own=monthly.paid)),
                "days": 30,
                "item": "code",
                "value": ["paid", "own"],
            },
        ]
        file = mixed("homes", homes.rename(columns={"id": key}))
        waves.append(
            {"file": file, "period": year, "rename": {key: "id"}, "items": order.sample(items, 2)}
        )
    found = table_of(SORTED | {"days": 30, "waves": order.sample(waves, 2)})
    assert len(found) == 80
    for year, true in expected.items():
        assert_allclose(
            found[found.period == str(year)].set_index("id").loc[true.index, MONEY], true
        )


def test_codes_and_keys_that_lost_their_zeros_still_meet(data, tmp_path):
    pyreadstat.write_dta(PURCHASES.astype({"id": int, "code": int}), tmp_path / "items.dta")
    found = table_of(data | {"items": [{"file": tmp_path / "items.dta", **COLUMNS}]})
    assert_allclose(found[MONEY], sums(HOMES, PURCHASES))


def test_without_a_household_file_the_buyers_are_the_households(saved):
    rows = PURCHASES.merge(HOMES)
    modules = [
        {"file": saved(f"{n}.csv", part), **COLUMNS}
        for n, part in enumerate((rows[:40], rows[40:]))
    ]
    found = table_of(SORTED | {"items": modules}).sort_values("id")
    assert_allclose(found[MONEY], sums(HOMES, PURCHASES))
    assert list(found.village.astype(int)) == list(HOMES.village)


def test_goods_from_a_table(data, saved):
    codes = pd.DataFrame(
        {"code": [101, 102, 103, 201, 202], "group": ["cereals"] * 3 + ["meat"] * 2}
    )
    lookup = {"file": saved("codes.csv", codes), "item": "code", "good": "group"}
    assert_allclose(
        table_of(data | {"goods": {}, "goods_file": lookup})[MONEY], sums(HOMES, PURCHASES)
    )


def test_the_summary_shows_what_goods_hold_and_what_met_nothing(data, saved):
    saved("homes.csv", HOMES[1:])
    result = analyse("summary", data | {"goods": GOODS | {"fish": ["0777"]}})
    items, notes = result.tables["items"], " ".join(result.notes)
    assert sorted(items.item[items.good == "meat"]) == ["0201", "0202"]
    assert (
        f"Left out {(PURCHASES.id == HOMES.id[0]).sum()} purchases of no known household" in notes
    )
    assert 'No item has the code "0777"' in notes
    assert 'The largest: "0900"' in notes


def test_a_join_keeps_every_household_and_reports_both_sides(data, saved):
    areas = pd.DataFrame({"state": [0, 0, 7], "village": ["00", "01", "01"], "kind": list("abc")})
    data |= {"joins": [{"file": saved("areas.csv", areas), "on": ["state", "village"]}]}
    assert list(table_of(data).kind.fillna("")[:4]) == ["a", "", "b", ""]
    notes = " ".join(analyse("summary", data).notes)
    assert "has no row for 54 households" in notes
    assert 'has 1 row of no household (first: "7, 01")' in notes


def test_a_column_that_one_file_lacks_is_unknown_there_unless_blanks_are_zeros(saved):
    wide = sums(HOMES, PURCHASES)
    saved("a1.csv", wide[:40])
    pattern = saved("a2.csv", wide[40:].drop(columns="meat").rename(columns=str.upper)).with_name(
        "a?.csv"
    )
    result = analyse("summary", {"file": pattern, "spending": MONEY})
    assert result.tables["left_out"].values.tolist() == [
        ['no value in "meat"', 20, 'row 2 of "a2.csv", which has no such column']
    ]
    kept = analyse("summary", {"file": pattern, "spending": MONEY, "blank": "zero"})
    assert 'Where a file lacks "meat", none was bought.' in kept.notes
    assert kept.tables["left_out"].empty


def test_each_wave_keeps_its_decimal_mark_and_missing_codes(tmp_path):
    (tmp_path / "a.csv").write_text("a;b\n1.500;2,5\n-9;3,5\n")
    (tmp_path / "b.csv").write_text("a,b\n1.500,2.5\n")
    waves = [{"file": tmp_path / "a.csv", "missing": [-9]}, {"file": tmp_path / "b.csv"}]
    assert_allclose(table_of({"waves": waves, "spending": ["a", "b"]}).a, [1500, np.nan, 1.5])


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda d: {"joins": [{"file": d["items"][0]["file"]}]}, "would multiply households"),
        (
            lambda d: {"household": "state", "items": [d["items"][0] | {"household": "id"}]},
            "count twice",
        ),
        (lambda d: {"household": ""}, "who bought"),
        (lambda d: {"goods": GOODS | {"rice": ["0101"]}}, 'Item "0101" is in both'),
        (lambda d: {"goods": {"all": ["09..01"]}}, "is no range"),
        (lambda d: {"goods": {}}, "Sort them"),
        (lambda d: {"days": 30}, "Give the recall period"),
        (lambda d: {"items": []}, "`goods` applies to item files"),
        (lambda d: {"items": [{"file": "a.csv", "value": "paid"}]}, "that says what was bought"),
        (
            lambda d: {"items": [d["items"][0] | {"value": "unit"}]},
            '"items.csv": Column "unit" holds text',
        ),
        (lambda d: {"file": d["file"].with_name("x*.csv")}, "No file matches"),
    ],
)
def test_mistakes_are_named(data, change, words):
    with pytest.raises(EngelError, match=words):
        analyse("summary", data | change(data))


def test_the_command_runs_a_zip_beside_its_study(tmp_path):
    with zipfile.ZipFile(tmp_path / "survey.zip", "w") as archive:
        for name, frame in {"homes": HOMES, "e1": PURCHASES[:50], "e2": PURCHASES[50:]}.items():
            archive.writestr(f"folder/{name}.csv", frame.to_csv(index=False))
    study = f"""[summary]
        [data]
        file = "survey.zip"
        member = "homes.csv"
        household = "id"
        goods = {{ meat = {json.dumps(GOODS["meat"])} }}
        items = [{{ file = "survey.zip", member = "e*.csv", item = "code", value = "paid" }}]"""
    (tmp_path / "study.toml").write_text(study)
    assert app.main(["run", str(tmp_path / "study.toml"), "--out", str(tmp_path / "out")]) == 0
    assert pd.read_csv(tmp_path / "out" / "summary_items.csv").purchases.sum() == len(PURCHASES)
    report = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "survey.zip: SHA-256" in report
    assert str(tmp_path) not in report


def test_value_labels_name_the_groups(data):
    labelled = data | {"value_labels": {"state": {0: "North", "01": "South"}}}
    groups = analyse("summary", labelled, select={"group_by": "state"}).tables["groups"]
    assert list(groups.group) == ["North", "South"]


def test_the_us_diary_as_it_is():
    file, known = real_file("us_ce_diary21.zip"), reference("agency_files")["ce_diary"]
    data = {"file": file, "member": "fmld*", "household": "NEWID", "weight": "FINLWT21"}
    data |= {"goods": known["goods"], "exclude": ["00*"]}
    data |= {"items": [{"file": file, "member": "expd*", "item": "UCC", "value": "COST"}]}
    tables, weeks = analyse("summary", data).tables, table_of(data)
    assert tables["sample"].values.tolist() == [[known["weeks"], known["weeks_with_spending"]]]
    assert_allclose(
        tables["shares"]["mean"], [own["mean"] for own in known["shares"].values()], rtol=1e-12
    )
    assert_allclose(
        52 * np.average(weeks.food_home, weights=weeks.FINLWT21), known["food_home_a_year"]
    )


def test_the_mexican_diary_gives_its_sums_and_price_elasticities():
    known = reference("agency_files")["enigh_diary"]
    items = {"file": real_file("enigh2010_diary.RData"), "item": "clave", "value": "gas_tri"}
    data = {"file": real_file("enigh2010_households.RData"), "household": ["folioviv", "foliohog"]}
    data |= {"goods": {good: own["codes"] for good, own in known.items()}}
    table = table_of(
        data | {"price_areas": ["upm", "ubica_geo"], "items": [items | {"quantity": "cantidad"}]}
    )
    for good, own in known.items():
        assert_allclose(np.average(table[good], weights=table.factor), own["mean"])
    roles = {"spending": list(known), "prices": [f"p_{good}" for good in known], "weight": "factor"}
    demand = analyse("demand", roles, table, model="aids").tables
    assert demand["fit"].rows[0] == (table[list(known)].sum(axis=1) > 0).sum()
    assert (demand["elasticities"].query("kind == 'marshallian' and good == by").estimate < 0).all()
