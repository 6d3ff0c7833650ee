"""Each subject's result as one number, by each of its methods."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple, get_args

import numpy as np

from estimation.curves.analysis import CURVES
from estimation.curves.estimate import engel_curves
from estimation.curves.options import CurvesOptions
from estimation.curves.sample import Method
from estimation.data.survey.controls import with_controls, with_income
from estimation.data.survey.prices import in_chosen_money
from estimation.data.survey.survey import Survey
from estimation.factors.analysis import analyse_factors
from estimation.factors.options import FactorsOptions
from estimation.inference.uncertain import Uncertain
from estimation.numerics import weighted
from estimation.rank.analysis import RANK, RankOptions, analyse_rank
from estimation.rank.local import SeriesModel
from estimation.rank.local_analysis import priced_sample
from estimation.trends import base_curves, bias_models
from estimation.trends.bias_options import PriceBiasOptions
from estimation.trends.counterfactual import COUNTERFACTUAL, analyse_counterfactual
from estimation.trends.counterfactual_options import CounterfactualOptions
from estimation.trends.price_bias import PRICE_BIAS, analyse_price_bias

Target = Literal["elasticity", "rank", "counterfactual", "bias"]
# Those whose options make up ``Headlines``, in its order and in that of ``Target``.
SUBJECTS = (CURVES, RANK, COUNTERFACTUAL, PRICE_BIAS)


class Number(NamedTuple):
    estimate: float
    lower: float = np.nan
    upper: float = np.nan


@dataclass(frozen=True)
class Headlines:
    """The study's own options of each subject, of which only the method is changed."""

    good: str
    curves: CurvesOptions
    rank: RankOptions
    counterfactual: CounterfactualOptions
    price_bias: PriceBiasOptions

    def methods(self, target: Target, survey: Survey) -> list[str]:
        """Those that the data's roles allow, the study's own first."""
        income, priced = bool(survey.spec.income), any(survey.spec.prices)
        own = {
            "elasticity": self.curves.method + "-iv" * self.curves.instrument,
            "rank": "series",
            "counterfactual": self.counterfactual.method,
            "bias": str(self.price_bias.model),
        }
        others = {
            "elasticity": [*get_args(Method), *["quadratic-iv", "spline-iv"] * income],
            "rank": [*["local"] * priced, *["factors"] * bool(survey.periods)],
            "counterfactual": [
                m for m in get_args(base_curves.Method) if income or not m.endswith("iv")
            ],
            "bias": [str(m) for m in get_args(bias_models.Model) if priced or m not in (5, 6)],
        }
        return list(dict.fromkeys([own[target], *others[target]]))

    def of(self, target: Target) -> Callable[[Survey, str], Number]:
        return getattr(self, f"_{target}")

    def _elasticity(self, survey: Survey, method: str) -> Number:
        """At the median total."""
        survey, controls = with_controls(survey, self.curves.controls)
        survey, income = with_income(survey) if method.endswith("-iv") else (survey, None)
        survey, level = in_chosen_money(survey)
        fit = engel_curves(
            survey.total,
            survey.shares,
            method=next(m for m in get_args(Method) if m == method.removesuffix("-iv")),
            at=weighted.quantiles(survey.total, survey.weights, [0.5]),
            weights=survey.weights,
            controls=controls.of(survey, None)[1],
            income=None if income is None else income[survey.rows] / level / survey.scale,
            bandwidth=self.curves.bandwidth,
            design=survey.design,
        )
        found = Uncertain(fit.elasticity, fit.elasticity_se, law=fit.law)[0, survey.good(self.good)]
        return Number(float(found.estimate), float(found.lower), float(found.upper))

    def _rank(self, survey: Survey, method: str) -> Number:
        if method == "factors":
            return Number(
                analyse_factors(survey, FactorsOptions()).tables["windows"]["rank"].iloc[-1]
            )
        if method == "series":
            return Number(analyse_rank(survey, self.rank).tables["verdict"]["rank"][0])
        sample = priced_sample(survey, self.rank.controls, "The local rank")[2][True]
        return Number(
            SeriesModel(sample)
            .at(sample.price_quantiles(0.5), 1, self.rank.level, bands=False)
            .test.rank
        )

    def _counterfactual(self, survey: Survey, method: str) -> Number:
        """In the last period, on the curves of the first."""
        first = survey.periods[survey.period.min()] if survey.periods else 0
        changed = {"method": method, "good": (self.good,), "base": None, "overlay": (first,)}
        plain = self.counterfactual.model_dump(
            include={"controls", "instrument", "bootstrap", "seed"}
        )
        row = (
            analyse_counterfactual(survey, CounterfactualOptions.model_validate(plain | changed))
            .tables["path"]
            .iloc[-1]
        )
        return Number(row.counterfactual, row.lower, row.upper)

    def _bias(self, survey: Survey, method: str) -> Number:
        changed = {"model": int(method) if method.isdigit() else method, "good": (self.good,)}
        row = (
            analyse_price_bias(
                survey, PriceBiasOptions.model_validate(self.price_bias.of_data | changed)
            )
            .tables["average"]
            .iloc[0]
        )
        return Number(row.bias, row.lower, row.upper)
