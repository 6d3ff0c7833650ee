"""The part of a counterfactual that is kept between what-ifs."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from estimation.data.survey.survey import Survey
from estimation.findings import warning
from estimation.inference.uncertain import Uncertain
from estimation.memory import Recent
from estimation.trends import description
from estimation.trends.base_curves import Curve, Fitter, Method
from estimation.trends.counterfactual_options import CounterfactualOptions
from estimation.trends.population import Population
from estimation.trends.series import Series


@dataclass(frozen=True)
class Prepared:
    """What no base period or what-if changes."""

    people: Population
    trends: pd.DataFrame
    gamma: Uncertain | None
    notes: list[str]
    fits: Recent = field(default_factory=lambda: Recent(64))

    def curves(
        self, options: CounterfactualOptions, method: Method, period: int
    ) -> tuple[dict[int, Curve], list[str]]:
        series = self.people.series
        instrument = options.instruments(method)
        settings = (method, instrument, options.bootstrap, options.seed)
        return self.fits.get(
            (period, settings),
            lambda: Fitter(series, *settings).curves(
                np.flatnonzero(series.period == period), series.periods[period]
            ),
        )


def prepare(survey: Survey, options: CounterfactualOptions, method: Method) -> Prepared:
    """Only an instrumented method loses the households that have no income."""
    income = options.instruments(method)

    def compute() -> Prepared:
        series = Series.of(
            survey, options.good, options.controls, income=income, purpose="A counterfactual"
        )
        people, notes = Population.of(series), []
        top, rows = people.money.argmax(), np.bincount(series.period)
        if people.money[top] > max(0.1, 20 / rows[series.period[top]]):
            row = survey.table.frame.index[series.survey.rows[top]]
            notes.append(
                warning(
                    "suspect-values",
                    f"The household in row {row:,} alone has {people.money[top]:.0%} of its "
                    "period's spending, and so decides the result. Check it, or trim extreme "
                    "totals (`trim`).",
                )
            )
        if rows.min() < 20:
            notes.append(
                warning("few-rows", f"A period has only {rows.min()} rows, so the bands are rough.")
            )
        gamma = description.price_effect(series, income)
        return Prepared(people, description.trends(people), gamma, notes)

    return survey.remembered(("counterfactual", options.good, options.controls, income), compute)
