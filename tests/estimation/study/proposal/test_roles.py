import numpy as np
import pandas as pd
import pytest

from estimation.data.examples import EXAMPLES, example_table
from estimation.data.files.reading import read_table
from estimation.data.tables.table import Table
from estimation.study.proposal.roles import guess_roles
from tests.support import CANADA, MEXICO, real_file, reference, uk


def numbered(stem):
    return [f"{stem}{i}" for i in range(1, 5)]


FES = ["food", "catering", "alcohol", "fuel", "motor", "fares", "leisure"]
REAL = {
    "canada_famex_hix.csv": CANADA,
    "hixdata.rda": CANADA | {"period": "time"},
    "food.dta": {
        "shares": numbered("w"),
        "prices": numbered("p"),
        "total": "expfd",
        "children": "nkids",
    },
    "mexico_enigh2022_food.csv": MEXICO,
    "quaids_food.csv": {
        "shares": numbered("w"),
        "prices": numbered("p"),
        "total": "expfd",
        "children": "nkids",
    },
    "aids_blanciforti_normalised.csv": {
        "shares": numbered("wFood"),
        "prices": numbered("pFood"),
        "total": "xFood",
    },
    "uk_fes_1995.csv": {
        "shares": FES,
        "total": "logexp",
        "income": "logwages",
        "children": "nkids",
        "logs": ["logexp", "logwages"],
    },
    "us_ce_two_wave.csv": {"weight": "FINLWT21", "size": "FAM_SIZE"},
    "enigh2010_households.RData": {
        "spending": list(reference("agency_files")["enigh_summary"]["goods"]),
        "total": "gasmon",
        "income": "ingcor",
        "size": "tam_hog",
        "weight": "factor",
    },
}


@pytest.mark.parametrize("name", REAL)
def test_real_files(name):
    assert guess_roles(read_table(real_file(name))) == REAL[name]


@pytest.mark.parametrize(
    ("name", "others"),
    [
        ("us_ce_quintiles_1984_2023.csv", {"total": "total_expenditure", "deflator": "cpi_all"}),
        (
            "us_nipa_pce_1929_2020.csv",
            {"total": "pce_total", "deflator": "pce_price_index", "income": "disposable_income"},
        ),
    ],
)
def test_real_files_in_money(name, others):
    table = read_table(real_file(name))
    goods = [column for column in table.columns if column.startswith("x_")]
    paired = {"prices": [f"p{good[1:]}" * (f"p{good[1:]}" in table.columns) for good in goods]}
    assert guess_roles(table) == {"spending": goods, "period": "year"} | others | paired


@pytest.mark.parametrize("name", ["engel-1857", "uk-1980", "spain-1980", "simulated"])
def test_examples(name):
    roles = {role: value for role, value in EXAMPLES[name].roles.items() if role != "labels"}
    assert guess_roles(example_table(name)) == roles


def test_two_candidates_leave_a_role_undecided():
    frame = uk().rename(columns={"totexp": "totexp_1"}).assign(totexp_2=1.0)
    assert "total" not in guess_roles(Table.from_frame(frame))


def test_goods_in_money_are_found_by_their_sum():
    frame = uk()
    money = pd.DataFrame({"bread": frame.wfood, "heat": frame.wfuel, "rest": 0.0}) * 100
    money = money.assign(
        rest=frame.totexp, age=frame.age, total=lambda f: f.bread + f.heat + f.rest
    )
    assert guess_roles(Table.from_frame(money))["spending"] == ["bread", "heat", "rest"]


def budget(*names, seed=0):
    rng = np.random.default_rng(seed)
    level = rng.lognormal(6, 0.6, 400)
    return pd.DataFrame({name: (level * rng.lognormal(-1.5, 0.6, 400)).round() for name in names})


def guessed(frame):
    roles = guess_roles(Table.from_frame(frame))
    return roles.get("spending") or roles.get("shares"), roles.get("total")


@pytest.mark.parametrize("seed", range(5))
def test_a_sum_is_found_among_subtotals_and_incomes_in_any_language(seed):
    goods = ["ruoka", "asuminen", "vaatteet", "liikenne", "terveys"]
    frame = budget("leipa", "liha", *goods[1:], "palkka", "elake", seed=seed)
    frame["ruoka"] = frame.leipa + frame.liha
    working = frame.index % 4 > 0
    frame["palkka"], frame["elake"] = 9 * frame.palkka * working, 7 * frame.elake * ~working
    frame = frame.assign(tulot=frame.palkka + frame.elake, menot=frame[goods].sum(axis=1), ika=40)
    found, total = guessed(frame.sample(frac=1, axis=1, random_state=seed))
    assert (sorted(found), total) == (sorted(goods), "menot")


def test_subtotals_that_overlap_give_way_to_their_parts():
    frame = budget("a", "b", "c", "d")
    frame = frame.assign(ab=frame.a + frame.b, bc=frame.b + frame.c, all=frame.sum(axis=1))
    goods, total = guessed(frame)
    assert (total, frame[goods].sum(axis=1).tolist()) == ("all", frame["all"].tolist())


@pytest.mark.parametrize("total", ["exptot", "gasto"])
def test_a_subtotal_with_a_totals_name_is_not_the_total(total):
    frame = budget("expfd", "rent", "fuel")
    assert guessed(frame.assign(**{total: frame.sum(axis=1)})) == (["expfd", "rent", "fuel"], total)


def test_one_name_like_spending_is_not_the_only_good():
    frame = budget("food", "rent", "health_exp")
    assert guessed(frame.assign(total=frame.sum(axis=1))) == (list(frame), "total")
    assert guessed(frame.assign(total=2 * frame.sum(axis=1))) == (None, "total")
    assert guessed(frame) == (None, None)


def test_two_fractions_are_no_shares():
    frame, rng = budget("food", "rent", "fuel"), np.random.default_rng(1)
    offers = {name: rng.uniform(0, 0.4, 400) for name in ("store_off", "web_discount")}
    assert guessed(frame.assign(total=frame.sum(axis=1), **offers)) == (list(frame), "total")
    assert guessed(frame.assign(total=2 * frame.sum(axis=1), **offers)) == (None, "total")


def test_spending_is_no_subtotal_of_income():
    frame = budget("food", "rent", "saving")
    frame = frame.assign(total=frame.food + frame.rent, income=frame.sum(axis=1))
    assert guessed(frame) == (["food", "rent"], "total")


def test_named_goods_leave_out_their_subtotal():
    frame = budget("x_home", "x_away", "x_rent")
    assert guessed(frame.assign(x_food=frame.x_home + frame.x_away))[0] == list(frame)


def test_the_us_diarys_own_sums_give_a_budget_for_food():
    goods, total = guessed(read_table(real_file("fmld164.csv")).frame)
    assert (total, len(goods), "FOODAWAY" in goods) == ("FOODTOT", 19, True)
