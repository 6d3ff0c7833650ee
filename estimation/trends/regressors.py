"""The controls, instruments and relative price that the models of price bias share."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimation.data.survey.controls import with_controls
from estimation.data.survey.survey import Survey
from estimation.errors import StudyError
from estimation.findings import warning
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Mask, dummies
from estimation.numerics.linear import independent_columns, least_squares
from estimation.phrases import counted, listed, quoted
from estimation.trends.bias_options import PriceBiasOptions
from estimation.trends.series import Series


@dataclass(frozen=True)
class Regressors:
    """``traits`` (n, k) has a constant, the centred controls, and the groups. The masks mark its
    columns. ``excluded`` are the instruments beside income. ``time`` (T, M) is a trend, or a
    dummy for each period but the first. ``gamma`` is None where it can be estimated."""

    series: Series
    terms: list[str]
    traits: Array
    seasonal: Mask
    interacted: Mask
    endogenous: Mask
    excluded: Array
    price: Array
    gamma: float | None
    time: Array
    notes: list[str]

    @classmethod
    def of(cls, survey: Survey, options: PriceBiasOptions) -> "Regressors":
        listed_controls = (
            *options.controls,
            *options.seasonal,
            *options.interact,
            *options.endogenous,
        )
        survey, instruments = with_controls(survey, options.instruments)
        income = bool(survey.spec.income)
        series = Series.of(
            survey, options.good, listed_controls, income=income, purpose="Price bias"
        )
        survey, weights = series.survey, series.survey.weights
        groups = [f"group={survey.groups[code]}" for code in np.unique(survey.group)[1:]]
        names = np.array(["const", *series.controls.terms, *groups])
        values = np.hstack([series.controls.values[survey.rows], dummies(survey.group)])
        time = series.years[:, None] if options.trend else np.eye(len(series.years))[:, 1:]
        price = np.zeros(len(survey)) if series.relative_price is None else series.relative_price

        # The periods go first, so that it is a control or the price that is found to repeat them.
        rest = _beyond_time(series, time, np.column_stack([values, price]))
        keep = np.r_[True, independent_columns(rest, weights)]
        notes = []
        if dropped := [quoted(name) for name in names[~keep[:-1]] if name not in groups]:
            notes.append(
                f"The fit leaves out {listed(dropped)} from the controls: constant, or a "
                "combination of the periods and the other controls."
            )
        gamma = options.gamma
        if series.relative_price is None:
            gamma = 0.0
            notes.append(
                warning(
                    "price-effect-unknown",
                    "The good has no price, so any effect of its relative price is read as bias.",
                )
            )
        elif gamma is None and not keep[-1]:
            gamma = 0.0
            notes += [_COLLINEAR] * bool(np.ptp(price) > 1e-6)
        elif gamma is None and not options.trend:
            notes += series.price_cautions
        terms = names[keep[:-1]].tolist()
        traits = np.column_stack([np.ones(len(survey)), values - weighted.mean(values, weights)])

        def marked(columns: Sequence[str]) -> Mask:
            starts = tuple(f"{column}=" for column in columns)
            return np.array([False, *(t in columns or t.startswith(starts) for t in terms[1:])])

        endogenous, excluded = marked(options.endogenous), instruments.values[survey.rows]
        traits = traits[:, keep[:-1]]
        known = _beyond_time(series, time, np.column_stack([traits[:, ~endogenous], excluded]))
        useful = int(independent_columns(known, weights)[(~endogenous).sum() :].sum())
        if endogenous.sum() > useful:
            raise StudyError(
                f"There {'is' if endogenous.sum() == 1 else 'are'} "
                f"{counted(int(endogenous.sum()), 'instrumented control')} and "
                f"{counted(useful, 'instrument')} beside income, not counting any that is constant "
                "or repeats the controls. Name at least as many (`instruments`)."
            )
        interacted = marked(
            [*options.interact, *options.seasonal]
            if options.interact
            else [*listed_controls, "group"]
        )
        seasonal = marked(options.seasonal)
        return cls(
            series, terms, traits, seasonal, interacted, endogenous, excluded,
            price, gamma, time, notes,
        )  # fmt: skip

    @property
    def instrumented(self) -> bool:
        return self.series.log_income is not None or bool(self.endogenous.any())

    def predicted(self, real: Array, exogenous: Array | None = None) -> tuple[Array, Array]:
        """Log spending and the traits, with what is endogenous replaced by its first stage.

        ``exogenous`` stands in for the periods and the relative price.
        """
        series, weights = self.series, self.series.survey.weights
        income = real if series.log_income is None else series.log_income
        outcomes = np.column_stack([real, self.traits[:, self.endogenous]])
        known = np.column_stack([self.traits[:, ~self.endogenous], income, self.excluded])
        if exogenous is None:
            known = np.column_stack([known[:, 1:], *[self.price] * (self.gamma is None)])
            design, targets = (_beyond_time(series, self.time, part) for part in (known, outcomes))
        else:
            design, targets = np.hstack([known, exogenous]), outcomes
        if (keep := independent_columns(design, weights)).any():
            targets = least_squares(design[:, keep], targets, weights).residuals
        fitted, traits = outcomes - targets, self.traits.copy()
        traits[:, self.endogenous] = fitted[:, 1:]
        return fitted[:, 0], traits


_COLLINEAR = warning(
    "price-effect-unknown",
    "The relative price is collinear with the periods, as when all households in a period face one "
    "price. Its effect is taken to be zero, and so is read as bias. To allow for it, give the "
    "effect from another study (`gamma`), as Hamilton does.",
)


def _beyond_time(series: Series, time: Array, values: Array) -> Array:
    """Residuals on a constant and ``time``, with exact zeros for a column that those explain."""
    weights, basis = series.survey.weights, np.column_stack([np.ones(len(time)), time])
    sums = weighted.sums_by(series.period, values * weights[:, None], len(time))
    gram = (basis.T * np.bincount(series.period, weights)) @ basis
    rest = values - (basis @ np.linalg.solve(gram, basis.T @ sums))[series.period]
    return rest * (np.abs(rest).max(axis=0) > 1e-6 * np.abs(values).max(axis=0).clip(1))
