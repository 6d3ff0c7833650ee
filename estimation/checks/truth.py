"""What each analysis would show if it knew the truth of the Lab's survey.

A table ``true_x`` has the shape of the result's table ``x``, with the truth for the estimate.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from estimation.data.simulated.lab import REPORTS
from estimation.data.simulated.surveys import Simulation
from estimation.data.survey.prices import in_chosen_money
from estimation.data.survey.survey import Survey
from estimation.numerics import weighted
from estimation.numerics.arrays import Array
from estimation.numerics.linear import least_squares
from estimation.options import Period
from estimation.result import Result

Tables = dict[str, pd.DataFrame]
_STEP = 1e-5


def with_truth(name: str, result: Result, survey: Survey, options: Any) -> None:
    """Adds the true tables, where the goods and totals are the Lab's own."""
    truth = survey.table.truth
    if truth is None or name not in _TRUE_TABLES:
        return
    if list(survey.goods) != truth.roles["shares"] or survey.select.scale != "household":
        result.notes.append("The truth is shown only for the Lab's own goods and totals.")
        return
    settings = survey.spec.lab
    known = {"rank": truth.rank, "factors": truth.rank - 1}
    known |= settings.model_dump(include={"cpi_bias", "spending_error"})
    result.tables["truth"] = pd.DataFrame([known])
    tables = _TRUE_TABLES[name](Known(truth, survey, options), result.tables)
    result.tables.update({f"true_{key}": table for key, table in tables.items()})


@dataclass(frozen=True)
class Known:
    truth: Simulation
    survey: Survey
    options: Any

    def mean(self, values: Array) -> Array:
        """Over the selected households, of values for every row."""
        return weighted.mean(values[self.survey.rows], self.survey.weights)

    @cached_property
    def prices(self) -> Array:
        """The true prices' geometric means."""
        return np.exp(self.mean(self.truth.log_prices))

    @cached_property
    def overstated(self) -> float:
        """Recorded over true prices, on average."""
        recorded = self.truth.frame[self.truth.roles["prices"]].to_numpy()
        return float(np.exp(self.mean(np.log(recorded) - self.truth.log_prices).mean()))

    def curves(self, totals: Any, prices: Array | None = None) -> Array:
        """Shares (totals, G) at recorded ``prices``, or else at the mean ones."""
        true = self.prices if prices is None else np.asarray(prices) / self.overstated
        return self.truth.shares_at(np.asarray(totals, dtype=float), prices=true)

    def along(
        self, rows: pd.DataFrame, totals: Any, prices: Array | None = None
    ) -> tuple[Array, Array]:
        """The share and expenditure elasticity of each row's good."""
        where = np.arange(len(rows)), rows.good.map(self.survey.goods.index).to_numpy(dtype=int)
        low, share, high = (
            self.curves(totals * np.exp(s), prices)[where] for s in (-_STEP, 0, _STEP)
        )
        return share, 1 + (high - low) / (2 * _STEP * np.where(share > 0, share, np.nan))

    def in_money_of_the_day(self, totals: pd.Series) -> pd.Series:
        """Totals in the selection's money, moved to the mean prices."""
        level = in_chosen_money(self.survey)[1]
        return totals * np.exp(weighted.mean(np.log(level), self.survey.weights))

    def path(self, goods: list[int], base: Period | None) -> Array:
        """The counterfactual share in each period. It is at true real spending, so that a bias
        in the index shows as a gap."""
        survey, truth = self.survey, self.truth
        years = truth.frame.year.to_numpy()[survey.rows]
        first = years == int(base or years.min())
        prices = np.exp(weighted.mean(truth.log_prices[survey.rows][first], survey.weights[first]))
        share = truth.shares_at_real(truth.real[survey.rows], prices)[:, goods].sum(axis=1)
        money, period = survey.weights * survey.total, np.unique(years, return_inverse=True)[1]
        return np.bincount(period, money * share) / np.bincount(period, money)

    def headline(self, target: str, good: str) -> float:
        """The number that ``Headlines`` estimates."""
        if target == "elasticity":
            real = in_chosen_money(self.survey)[0]
            median = pd.Series(weighted.quantiles(real.total, real.weights, [0.5]))
            return self.along(pd.DataFrame({"good": [good]}), self.in_money_of_the_day(median))[1][
                0
            ]
        if target == "counterfactual":
            return self.path([self.survey.good(good)], None)[-1]
        return self.truth.rank if target == "rank" else self.survey.spec.lab.cpi_bias

    def nearest(self, rows: pd.DataFrame, column: str) -> Array:
        """The function in the true curves' span that is nearest to an estimated one."""
        design = np.vander(np.log(rows.total.to_numpy(dtype=float)), self.truth.rank)
        return design @ np.linalg.lstsq(design, rows[column].to_numpy(dtype=float))[0]

    def projected(self, table: pd.DataFrame, keys: list[str], column: str) -> pd.DataFrame:
        parts = [
            rows.assign(**{column: self.nearest(rows, column)}) for _, rows in table.groupby(keys)
        ]
        return pd.concat(parts).sort_index() if parts else table


def _summary(known: Known, tables: Tables) -> Tables:
    means = [
        weighted.mean(known.truth.expected[g.rows], g.weights) for _, g in known.survey.by_group()
    ]
    return {"shares": tables["shares"].assign(mean=np.ravel(means))}


def _curves(known: Known, tables: Tables) -> Tables:
    rows = tables["curves"]
    share, elasticity = known.along(rows, known.in_money_of_the_day(rows.total))
    return {
        "curves": rows.assign(share=share),
        "elasticities": tables["elasticities"].assign(elasticity=elasticity),
    }


def _local_rank(known: Known, tables: Tables) -> Tables:
    curves, vectors = tables["curves"].copy(), tables["vectors"]
    for vector, rows in curves.groupby("vector"):
        prices = vectors.price[vectors.vector == vector].to_numpy()
        curves.loc[rows.index, "share"] = known.along(rows, rows.total, prices)[0]
    return {
        "curves": curves,
        "basis": known.projected(tables["basis"], ["vector", "function"], "value"),
    }


def _factors(known: Known, tables: Tables) -> Tables:
    return {"fits": known.projected(tables["fits"], ["factor"], "fit")}


def _demand(known: Known, tables: Tables) -> Tables:
    point, steps = tables["point"], _STEP * np.eye(len(known.survey.goods))
    prices = point.price.to_numpy()

    def by_price(totals: Array) -> Array:
        """Marshallian elasticities (totals, good, price)."""
        moved = [
            known.curves(totals, prices * np.exp(s)) - known.curves(totals, prices / np.exp(s))
            for s in steps
        ]
        return np.stack(moved, axis=2) / (
            2 * _STEP * known.curves(totals, prices)[..., None]
        ) - np.eye(len(steps))

    share, spending = known.along(point, point.total, prices)
    marshallian = by_price(point.total.to_numpy()[:1])[0]
    values = np.r_[spending, marshallian.ravel(), (marshallian + np.outer(spending, share)).ravel()]
    along, curves = tables["elasticity_curves"], tables["curves"]
    good = along.good.map(known.survey.goods.index)
    own = by_price(along.total.to_numpy())[np.arange(len(along)), good, good]
    both = np.where(along.kind == "expenditure", known.along(along, along.total, prices)[1], own)
    return {
        "elasticities": tables["elasticities"].assign(estimate=values),
        "elasticity_curves": along.assign(estimate=both),
        "curves": curves.assign(model=known.along(curves, curves.total)[0]),
    }


def _welfare(known: Known, tables: Tables) -> Tables:
    if tables["changes"].empty:
        return {}
    before, after = (
        tables["prices"][end].to_numpy() / known.overstated for end in ("before", "after")
    )
    totals, cost = tables["changes"].total.to_numpy(), known.truth.compensation
    return {
        "changes": tables["changes"].assign(
            cv=cost(totals, before, after), ev=-cost(totals, after, before)
        )
    }


def _counterfactual(known: Known, tables: Tables) -> Tables:
    survey, options = known.survey, known.options
    goods = sorted({survey.good(name) for name in options.good or [survey.names.focus()]})
    return {"path": tables["path"].assign(counterfactual=known.path(goods, options.base))}


def _robustness(known: Known, tables: Tables) -> Tables:
    """That of the whole selection, in every row."""
    true = known.headline(known.options.target, known.survey.names.focus(known.options.good))
    return {"specifications": tables["specifications"].assign(estimate=true)}


def _price_bias(known: Known, tables: Tables) -> Tables:
    rows, rate = tables["comparison"], 1 + known.survey.spec.lab.cpi_bias
    since = rows.period - int(known.options.base or rows.period.min())
    return {
        "comparison": rows.assign(error=rate**since),
        "rates": tables["rates"].assign(rate=rate),
    }


def _groups(known: Known, tables: Tables) -> Tables:
    """The slope of the true share in true log real spending."""
    options, truth = known.options, known.truth
    latent = {name: sorted(columns) for name, columns in options.latent.items() if columns}
    if (
        list(latent.values()) != [REPORTS]
        or options.outcome not in known.survey.goods
        or options.per
    ):
        return {}
    rows, share = (
        tables["estimates"].copy(),
        truth.expected[:, [known.survey.good(options.outcome)]],
    )
    for group, members in known.survey.by_group():
        design = np.vander(truth.real[members.rows], 2)
        slope = least_squares(design, share[members.rows], members.weights).coefficients[0, 0]
        rows.loc[
            (rows.group == group) & (rows.parameter == f"slope_{next(iter(latent))}"), "estimate"
        ] = slope
    return {"estimates": rows}


_TRUE_TABLES: dict[str, Callable[[Known, Tables], Tables]] = {
    "summary": _summary,
    "curves": _curves,
    "rank": lambda known, tables: {},
    "local_rank": _local_rank,
    "factors": _factors,
    "demand": _demand,
    "welfare": _welfare,
    "counterfactual": _counterfactual,
    "price_bias": _price_bias,
    "groups": _groups,
    # The Lab's households all have the same needs.
    "scales": lambda known, tables: {"scales": tables["scales"].assign(scale=1.0)},
    "robustness": _robustness,
}
