"""The ``[price_bias]`` analysis."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import get_args

import numpy as np
import pandas as pd

from estimation import papers
from estimation.analysis import Analysis, Regression
from estimation.cost import Cost, regression_cost
from estimation.data.cells.spans import in_years
from estimation.data.survey.needs import GOODS, PERIOD, PRICE_INDEX
from estimation.data.survey.survey import Survey
from estimation.errors import EngelError, FitError, MissingRoleError
from estimation.findings import finding_of, warning
from estimation.inference.design import errors_in_words
from estimation.inference.uncertain import Uncertain
from estimation.memory import Recent
from estimation.numerics.arrays import Array
from estimation.phrases import counted
from estimation.result import Result, long_table
from estimation.trends import bias_checks, good_errors, slopes
from estimation.trends.bias_models import FEW_ROWS, BiasFit, Model, fit_bias
from estimation.trends.bias_options import PriceBiasOptions
from estimation.trends.good_errors import in_levels
from estimation.trends.regressors import Regressors
from estimation.trends.series import Series

__all__ = ["PRICE_BIAS", "analyse_price_bias"]

_RIVALS: tuple[Model, ...] = (2, 3, 5)
NO_RATES = "There are no errors by good."
ASSUMPTION = (
    "The method reads any drift in the Engel curve as an error in the price index. A drift in "
    "tastes, or in how the survey is run, is read as bias too."
)


@dataclass(frozen=True)
class _Prepared:
    """What no base period changes."""

    given: Regressors
    spending: Array
    kept: Recent = field(default_factory=lambda: Recent(16))

    @classmethod
    def of(cls, survey: Survey, options: PriceBiasOptions) -> "_Prepared":
        given = Regressors.of(survey, options)
        return cls(given, given.series.means(np.exp(given.series.log_real)))

    def fit(self, model: Model) -> BiasFit:
        return self.kept.get((model,), lambda: fit_bias(self.given, model))


def analyse_price_bias(survey: Survey, options: PriceBiasOptions) -> Result:
    key = ("price_bias", options.of_data)
    prepared = survey.remembered(key, lambda: _Prepared.of(survey, options))
    given, series = prepared.given, prepared.given.series
    base, periods = series.position(options.base), series.periods
    fits, notes = {options.model: prepared.fit(options.model)}, [ASSUMPTION, *given.notes]
    for model in get_args(Model) if options.compare else ():
        try:
            fits[model] = prepared.fit(model)
        except (FitError, MissingRoleError) as error:
            notes.append(f"{title(model)} is left out. {error}")
    fits = {model: fits[model] for model in get_args(Model) if model in fits}
    notes += prepared.kept.get(("cautions", list(fits)), lambda: _cautions(series, set(fits)))

    checks, doubts = prepared.kept.get(
        ("checks", options.model), lambda: _checks(survey, options, prepared)
    )
    notes += doubts
    since = np.eye(len(periods)) - np.eye(len(periods))[base]
    errors = {
        model: long_table({"period": periods}, **in_levels(fit.contrast(since), "error"))
        for model, fit in fits.items()
    }
    tables = {
        "errors": errors[options.model],
        "corrected": _corrected(prepared, errors[options.model], base),
        "average": _by_model({model: _average(series, fit) for model, fit in fits.items()}),
        "comparison": _by_model(errors),
        "trend": _by_model({model: _trend(series, fit) for model, fit in fits.items()}),
        **{name: table.copy() for name, table in checks.items()},
        "coefficients": _by_model(
            {
                model: long_table(
                    {"term": fit.terms}, estimate=fit.coefficients.estimate, se=fit.coefficients.se
                )
                for model, fit in fits.items()
            }
        ),
        "slopes": pd.DataFrame(columns=slopes.COLUMNS),
        "rates": pd.DataFrame(columns=good_errors.RATES),
        "relative_errors": pd.DataFrame(columns=good_errors.RELATIVE),
    }
    if options.slopes:
        # These models have no period effects, so seasons that would repeat those stay in.
        seasons = options.model_copy(update={"trend": True})
        table, failed = prepared.kept.get(
            ("slopes",), lambda: slopes.demand_slopes(Regressors.of(survey, seasons))
        )
        tables["slopes"], notes = table.copy(), notes + failed
    if options.by_good:
        try:
            tables["rates"], tables["relative_errors"], failed = good_errors.errors_by_good(
                given, base
            )
        except (FitError, MissingRoleError) as error:
            failed = [f"{NO_RATES} {error}"]
        notes += failed
    average, trend = (
        tables[k].set_index("model").loc[str(options.model)] for k in ("average", "trend")
    )
    about = pd.DataFrame(
        {"good": [series.name], "base": [periods[base]], "model": [str(options.model)]}
    )
    names = replace(series.survey, unit=f"at {periods[base]} prices").names
    notes += series.survey.notes
    failed = [note for note in notes if finding_of(note).code in bias_checks.FAILURES]
    answer = _answer(average, trend, series, options.model, applies=not failed)
    return Result(
        answer, tables, notes, names, {"about": about}, errors=errors_in_words(series.survey.design)
    )


def _checks(
    survey: Survey, options: PriceBiasOptions, prepared: _Prepared
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """The test of shifts, and the same question put to other models and other goods. One that
    cannot be fitted has no say."""
    series, fit = prepared.given.series, prepared.fit(options.model)
    test = bias_checks.shift_test(prepared.given, fit)
    models, goods = {}, {series.name: _rate(series, fit)}
    for model in dict.fromkeys([options.model, *_RIVALS]):
        with suppress(FitError, MissingRoleError):
            models[title(model)] = _rate(series, prepared.fit(model))
    for good in _other_goods(series, options):
        with suppress(EngelError):
            other = Regressors.of(
                survey, options.model_copy(update={"good": (good,), "gamma": None})
            )
            goods[other.series.name] = _rate(other.series, fit_bias(other, options.model))
    tables = {
        "shift_test": pd.DataFrame([test], columns=["statistic", "df", "p_value"]),
        "goods": pd.concat(
            [_yearly(rate).assign(good=name) for name, rate in goods.items()], ignore_index=True
        ),
    }
    return tables, [
        *bias_checks.not_parallel(test[2]),
        *bias_checks.disagreement(models, "models-disagree"),
        *bias_checks.disagreement(goods, "goods-disagree"),
    ]


def _other_goods(series: Series, options: PriceBiasOptions) -> list[str]:
    """The two with the steepest curves. Of two goods in all, the other would say the same."""
    survey = series.survey
    chosen = {*(options.good or [survey.names.focus()]), survey.residual}
    within = (series.log_real - series.means(series.log_real)[series.period]) * survey.weights
    steepest = np.argsort(-np.abs(within @ survey.shares), kind="stable")
    others = [survey.goods[at] for at in steepest if survey.goods[at] not in chosen]
    return others[:2] if others[1:] or survey.residual else []


def _cautions(series: Series, models: set[Model]) -> list[str]:
    notes = []
    if models - {1, "hamilton"}:
        lacking = ["There is no income, so spending is not instrumented."]
        notes += lacking if series.log_income is None else series.weak_instrument()
    if "hamilton" in models and series.log_income is None:
        notes.append("There is no income, so Hamilton's model uses spending.")
    if (fewest := np.bincount(series.period).min()) < FEW_ROWS:
        notes.append(
            warning(
                "few-rows",
                f"A period has only {counted(int(fewest), 'row')}, so its error is rough.",
            )
        )
    if not in_years(series.survey.spans)[1]:
        notes.append("The periods are not dates, so a year here means one unit of that column.")

    def local(values: Array) -> bool:
        return bool(np.abs(values - series.means(values)[series.period]).max() > 1e-6)

    prices = series.log_prices
    if (
        models - {5, 6}
        and prices is not None
        and local(prices[:, 1])
        and not local(series.log_level)
    ):
        notes.append(
            "Prices differ within periods and the deflator does not. So its error includes how "
            "dear the surveyed places were. Models 5 and 6 use each household's own prices."
        )
    return notes


def title(model: object) -> str:
    return "Hamilton's model" if model == "hamilton" else f"Model {model}"


def _by_model(tables: dict[Model, pd.DataFrame]) -> pd.DataFrame:
    named = {str(model): table for model, table in tables.items()}
    return pd.concat(named, names=["model"]).reset_index("model").reset_index(drop=True)


def _corrected(prepared: _Prepared, errors: pd.DataFrame, base: int) -> pd.DataFrame:
    level = prepared.given.series.mean_log_level
    index, spending = 100 * np.exp(level - level[base]), prepared.spending * np.exp(level[base])
    return pd.DataFrame(
        {
            "period": errors.period,
            "official_index": index,
            "index": index / errors.error,
            "index_lower": index / errors.upper,
            "index_upper": index / errors.lower,
            "official_spending": spending,
            "spending": spending * errors.error,
            "spending_lower": spending * errors.lower,
            "spending_upper": spending * errors.upper,
        }
    )


def _rate(series: Series, fit: BiasFit) -> Uncertain:
    """The log error a year, from the first period to the last."""
    ends = np.zeros(len(series.years))
    ends[[0, -1]] = np.array([-1, 1]) / series.years[-1]
    return fit.contrast(ends[None])


def _yearly(rate: Uncertain) -> pd.DataFrame:
    factor = in_levels(rate, "bias")
    return pd.DataFrame({name: values - (name != "se") for name, values in factor.items()})


def _average(series: Series, fit: BiasFit) -> pd.DataFrame:
    rate, level = _rate(series, fit), series.mean_log_level
    official = (level[-1] - level[0]) / series.years[-1]
    return _yearly(rate).assign(
        official=np.expm1(official), corrected=np.expm1(official - rate.estimate)
    )


def _trend(series: Series, fit: BiasFit) -> pd.DataFrame:
    """The slope of a line through all periods' errors, which no one period decides."""
    years = series.years - series.years.mean()
    return _yearly(fit.contrast(years[None] / (years @ years)))


def _answer(
    average: pd.Series, trend: pd.Series, series: Series, model: Model, *, applies: bool
) -> str:
    level, source = series.survey.design.law.level, title(model).replace("Model", "model")
    years = f"from {series.periods[0]} to {series.periods[-1]}"
    span = f"{level}: {average.lower:+.1%} to {average.upper:+.1%}"
    beside = f" The trend through all periods is {trend.bias:+z.1%}." * (len(series.periods) > 2)
    if not applies:
        return (
            f"The method does not apply to these data, since its checks fail. The share of "
            f"{series.name} drifts as it would under a bias of {average.bias:+z.1%} a year {years} "
            f"({span})."
        )
    start = f"By the share of {series.name} ({source}),"
    if average.lower <= 0 <= average.upper:
        return (
            f"{start} there is no evidence of a bias in the price index: {average.bias:+z.1%} a "
            f"year {years} ({span}).{beside}"
        )
    verb = "overstates" if average.bias > 0 else "understates"
    low, high = sorted([abs(average.lower), abs(average.upper)])
    return (
        f"{start} the price index {verb} inflation by {abs(average.bias):.1%} a year {years} "
        f"({level}: {low:.1%} to {high:.1%}).{beside}"
    )


def _cost(survey: Survey, options: PriceBiasOptions) -> Cost:
    columns = (*options.controls, *options.seasonal, *options.interact, *options.endogenous)
    columns += (*options.instruments, *survey.select.group_by)
    return regression_cost(survey, columns, each=5e-7).times(17 if options.compare else 7)


def _regression(options: PriceBiasOptions) -> Regression:
    controls = (*options.controls, *options.seasonal, *options.interact, *options.endogenous)
    remedy = {"price_bias": {"model": 3}} if options.model == 1 else None
    return Regression("price_bias.controls", controls, remedy)


PRICE_BIAS = Analysis(
    "price_bias",
    "Price bias",
    PriceBiasOptions,
    analyse_price_bias,
    cost=_cost,
    needs=(GOODS, PERIOD, PRICE_INDEX),
    citations=(papers.BLOW,),
    by_period=True,
    regression=_regression,
)
