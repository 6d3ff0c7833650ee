"""The built-in data sets, each with the roles of its columns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import pandas as pd

from estimation.data.examples.incomes import SLOPES, simulate_incomes
from estimation.data.simulated import lab
from estimation.data.simulated.surveys import simulate_survey
from estimation.data.spec import DataSpec
from estimation.data.tables.table import Table
from estimation.errors import StudyError
from estimation.phrases import listed, quoted, suggestion

__all__ = ["EXAMPLES", "Example", "example"]


@dataclass(frozen=True)
class Example:
    """``roles`` are the defaults of ``[data]``; ``opens_with`` has further tables of the study
    that the dashboard starts from."""

    title: str
    about: str
    roles: Mapping[str, Any]
    load: Callable[[], pd.DataFrame] = field(repr=False)
    simulated: bool = False
    opens_with: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def defaults(self, data: Mapping[str, Any]) -> dict[str, Any]:
        """The roles for a study with this ``[data]`` table. Prices follow its choice of goods."""
        roles = dict(self.roles)
        if "shares" in data or "spending" in data:
            goods = roles.pop("shares", None) or roles.pop("spending")
            price_of = dict(zip(goods, roles.pop("prices", ()), strict=False))
            chosen = data.get("shares") or data.get("spending")
            if isinstance(chosen, list | tuple) and all(str(good) in price_of for good in chosen):
                roles["prices"] = [price_of[good] for good in chosen]
        return roles


def _shipped(name: str) -> Callable[[], pd.DataFrame]:
    return partial(pd.read_csv, Path(__file__).with_name(name))


# The log of a typical simulated total. With another, QUAIDS is not the true model.
_TRUE_ALPHA0 = {"alpha0": 6}


def _labels(roles: Mapping[str, Any]) -> dict[str, str]:
    return {good: good.capitalize() for good in roles["shares"]} | {"total": "Weekly spending"}


def _controlling(column: str, *analyses: str) -> dict[str, dict[str, Any]]:
    return {name: {"controls": [column]} for name in analyses}


def _simulated(rank: int, shape: str, bias: float = 0.0) -> Example:
    draw = partial(
        simulate_survey, goods=8, rank=rank, types=4, regions=6, price_spread=0.06, cpi_bias=bias
    )
    roles = draw(households=1).roles
    return Example(
        "Simulated, biased prices" if bias else f"Simulated, rank {rank}",
        f"Simulated: 20 years of 1,500 households of four types in six regions, with {shape}.",
        roles | {"labels": _labels(roles)},
        lambda: draw(households=1500, periods=20, seed=rank).frame,
        simulated=True,
        opens_with={
            "demand": _TRUE_ALPHA0 | {"demographics": ["type"]},
            **_controlling("type", "curves", "rank", "local_rank", "counterfactual", "price_bias"),
            "welfare": {"model": "quaids"} if rank == 3 else {"controls": ["type"]},
        },
    )


_LAB_ROLES = simulate_survey(households=1).roles
EXAMPLES: Mapping[str, Example] = {
    "engel-1857": Example(
        "Belgium, 1857 (Engel)",
        "Engel's 235 Belgian working households, from Koenker and Bassett (1982). GPL.",
        {
            "spending": ["foodexp"],
            "total": "income",
            "labels": {"foodexp": "Food", "income": "Yearly income (francs)"},
        },
        _shipped("engel-1857.csv"),
    ),
    "uk-1980": Example(
        "United Kingdom, 1980–82",
        "1,519 households with children, from Blundell, Duncan and Pendakur (1998). GPL.",
        {
            "shares": ["wfood", "wfuel", "wcloth", "walc", "wtrans", "wother"],
            "total": "totexp",
            "income": "income",
            "children": "children",
            "labels": {
                "wfood": "Food",
                "wfuel": "Fuel",
                "wcloth": "Clothing",
                "walc": "Alcohol",
                "wtrans": "Transport",
                "wother": "Other goods",
                "totexp": "Total spending (pounds)",
            },
        },
        _shipped("uk-1980.csv"),
        opens_with=_controlling("children", "curves", "rank"),
    ),
    "spain-1980": Example(
        "Spain, 1980",
        "23,972 households and their food share, from Delgado and Mora (1998). GPL.",
        {
            "shares": ["wfood"],
            "total": "totexp",
            "size": "size",
            "labels": {"wfood": "Food", "totexp": "Total spending (pesetas)"},
        },
        _shipped("spain-1980.csv"),
        opens_with=_controlling("size", "curves", "rank"),
    ),
    "italy-1973": Example(
        "Italy, 1973–92",
        "1,729 cells of year, income class and household size, not single households, from "
        "Bollino, Perali and Rossi (2000). GPL.",
        {
            "shares": ["wfood", "whouse", "wmisc"],
            "prices": ["pfood", "phouse", "pmisc"],
            "total": "totexp",
            "period": "year",
            "weight": "pct",
            "size": "size",
            "rows": "means",
            "labels": {"wfood": "Food", "whouse": "Housing and fuel", "wmisc": "Other goods"},
        },
        _shipped("italy-1973.csv"),
        # Prices move with the years alone, so their effects cannot be told from a drift in tastes.
        opens_with={
            **_controlling("size", "curves", "rank", "local_rank", "price_bias"),
            "demand": {"alpha0": "lowest", "demographics": ["size", "year"]},
            "welfare": {"model": "quaids"},
            "counterfactual": {"controls": ["size"], "gamma": 0},
        },
    ),
    "simulated": _simulated(3, "Engel curves that are quadratic in log spending"),
    "simulated-rank-2": _simulated(2, "Engel curves that are straight in log spending"),
    "simulated-rank-1": _simulated(1, "flat Engel curves"),
    "simulated-bias": _simulated(3, "recorded prices that rise 1.5% a year too fast", 0.015),
    lab.NAME: Example(
        "The Lab's survey",
        "Simulated: ten years of households in 30 regions, with the settings of the Lab page.",
        _LAB_ROLES | {"labels": _labels(_LAB_ROLES)},
        lambda: lab.LabSettings().draw().frame,
        simulated=True,
        opens_with={
            "demand": _TRUE_ALPHA0,
            "groups": {"outcome": "food", "latent": {"F1": lab.REPORTS}},
        },
    ),
    "simulated-incomes": Example(
        "Simulated, two income reports",
        "Simulated: 5,000 households of five life-cycle types. Each reports its money income "
        "and its income in kind twice, with errors. From young to old, the true slopes of food "
        f"in money income are {listed(SLOPES['food'][:, 1])}.",
        {
            "spending": [*SLOPES, "rest"],
            "size": "members",
            "negative": "keep",
            "labels": {name: name.capitalize() for name in (*SLOPES, "rest")},
        },
        lambda: simulate_incomes(households=5000, seed=1),
        simulated=True,
        opens_with={
            "select": {
                "group_by": ["life_cycle"],
                "life_cycle": {
                    "age": "age",
                    "size": "members",
                    "couple": "couple",
                    "youngest": "youngest",
                },
            },
            "groups": {
                "outcome": "food",
                "covariates": ["members"],
                "latent": {
                    "money": ["income", "income_before"],
                    "kind": ["in_kind", "in_kind_before"],
                },
                "censored": ["durables", "medical"],
            },
        },
    ),
}


def example(name: str) -> Example:
    if name not in EXAMPLES:
        raise StudyError(f"There is no example {quoted(name)}. {suggestion(name, EXAMPLES)}")
    return EXAMPLES[name]


@cache
def example_table(name: str) -> Table:
    chosen = example(name)
    return Table.from_frame(chosen.load(), simulated=chosen.simulated)


def table_of_example(spec: DataSpec) -> Table:
    if spec.example != lab.NAME:
        return example_table(str(spec.example))
    truth = spec.lab.draw()
    return replace(Table.from_frame(truth.frame, simulated=True), truth=truth)
