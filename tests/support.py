"""Data and small helpers that tests share."""

import json
import os
from pathlib import Path

import pandas as pd
import pytest

import estimation
from tests.trials.dashboard import callback

ROOT = Path(__file__).parents[1]
REFERENCE = ROOT / "tests" / "reference"
OURS = {"X-Requested-With": "engel"}
UK_GOODS = ["wfood", "wfuel", "wcloth", "walc", "wtrans", "wother"]

_CANADA = ["foodh", "foodr", "rent", "oper", "furn", "cloth", "tranop", "recr", "pers"]
CANADA = {
    "shares": [f"s{good}" for good in _CANADA],
    "prices": [f"p{good}" for good in _CANADA],
    "logs": ["log_y", *(f"p{good}" for good in _CANADA)],
    "total": "log_y",
    "period": "year",
    "weight": "wgt",
}
MEXICO = {
    "shares": [f"s{i}" for i in range(1, 7)],
    "prices": [f"lnp{i}" for i in range(1, 7)],
    "logs": ["lnw", *(f"lnp{i}" for i in range(1, 7))],
    "total": "lnw",
}


def missing(reason):
    """Under CI, which installs every program that tests need, a skip would hide a fault."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def real_file(name):
    """A real survey kept beside the repository. Its licence keeps it out of it."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the real survey {name} is not here")
    return path


def canada():
    return CANADA | {"file": real_file("canada_famex_hix.csv")}


def mexico():
    return MEXICO | {"file": real_file("mexico_enigh2022_food.csv")}


def quintiles():
    return {
        "file": real_file("us_ce_quintiles_1984_2023.csv"),
        "spending": ["x_food_home"],
        "prices": ["p_food_home"],
        "total": "total_expenditure",
        "period": "year",
        "income": "income_after_tax",
        "deflator": "cpi_all",
    }


def reference(name):
    return json.loads((REFERENCE / f"{name}.json").read_text())


def uk():
    return pd.read_csv(ROOT / "estimation" / "data" / "examples" / "uk-1980.csv")


def analyse(name, roles, frame=None, *, select=None, **options):
    study = {"data": roles, "select": select or {}, name: options}
    return estimation.run(study, data=frame)[name]


def assert_same_tables(left, right, tolerance=1e-9):
    assert left.tables.keys() == right.tables.keys()
    for name in left.tables:
        one, other = left.tables[name], right.tables[name]
        if "row" in one:
            # Rows may come in another order, under other numbers.
            one, other = (own.drop(columns="row") for own in (one, other))
            one, other = (own.sort_values(list(own), ignore_index=True) for own in (one, other))
        pd.testing.assert_frame_equal(
            one, other, rtol=tolerance, atol=tolerance, obj=name, check_dtype=False
        )


def upload(client, content, name="a.csv"):
    return client.post(f"/api/upload?name={name}", data=content, headers=OURS)


def drawn(client, page, query, **options):
    """What the server answers for a page's result, or its controls."""
    return client.post("/_dash-update-component", json=callback(f"/{page}", query, **options)).text
