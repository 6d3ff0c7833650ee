import pandas as pd
import pytest

from estimation.data.examples import EXAMPLES, example_table
from estimation.data.files.reading import read_table
from estimation.data.tables.table import Table
from estimation.study.proposal.roles import guess_roles
from tests.support import CANADA, MEXICO, real_file, uk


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
    "fmld164.csv": {"weight": "FINLWT21", "size": "FAM_SIZE"},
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
    prices = [f"p{good[1:]}" for good in goods]
    paired = {"prices": prices} if set(prices) <= set(table.columns) else {}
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
