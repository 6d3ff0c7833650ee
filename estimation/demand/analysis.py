"""The ``[demand]`` analysis."""

import numpy as np
import pandas as pd

from estimation import papers
from estimation.analysis import Analysis, Regression
from estimation.data.survey.needs import GOODS, PRICES
from estimation.data.survey.survey import Survey
from estimation.demand import coefficients, comparison, diagnostics, zeros
from estimation.demand.almost_ideal import AlmostIdeal
from estimation.demand.censored import Censored
from estimation.demand.cost import demand_cost
from estimation.demand.elasticities import Elasticities, elasticities, leading, slutsky_eigenvalues
from estimation.demand.maxima import higher_maximum
from estimation.demand.options import DemandOptions
from estimation.demand.point import Point, beyond_the_data
from estimation.demand.restrictions import COLUMNS, specification_tests
from estimation.demand.survey_fit import SurveyFit, fit_survey
from estimation.demand.units import unit_notes
from estimation.errors import FitError
from estimation.findings import warning
from estimation.inference.instruments import strength, weak_notes
from estimation.numerics import weighted
from estimation.phrases import listed, p_phrase
from estimation.result import Names, Result, empty_table, joined, long_columns, long_table

__all__ = ["DEMAND", "analyse_demand"]

_SOMETIMES = {
    "curves": "good total model spline lower upper",
    "subsistence": "period good quantity subsistence above",
    "regularity": "period marginal_shares_inside total_above_subsistence quantities_above "
    "shares_inside regular",
    "variants": "habit variance rows parameters log_likelihood aic bic",
    "predictions": "row good share",
    "probits": "good term estimate se",
    "margins": "margin kind good by estimate se lower upper",
    "scales": "term start scale se lower upper",
}


def analyse_demand(survey: Survey, options: DemandOptions) -> Result:
    found = fit_survey(survey, options)
    fit, point = found.fit, Point.chosen(found, options)
    own, cautions = survey.remembered(
        ("demand tables", options.of_fit, options.tests),
        lambda: _of_fit(found, options),
    )
    where = (point.money, point.shares, point.exact)
    at_point = elasticities(fit, point.at[None], *where)[0]
    slutsky = slutsky_eigenvalues(fit, point.at, *where)
    centre = point.at.mean(point.money)
    tables = {
        # It is named here to come first.
        "coefficients": own["coefficients"],
        "elasticities": _elasticities(at_point, found.survey, point.words),
        "point": long_table(
            {"good": found.survey.goods},
            price=np.exp(centre.log_prices),
            share=at_point.shares.estimate,
            total=np.exp(centre.log_total).repeat(fit.model.goods),
        ),
        "elasticity_curves": _along_spending(found, point),
        "slutsky": long_table(
            {"order": np.arange(1, fit.model.goods + 1)},
            eigenvalue=slutsky.estimate,
            se=slutsky.se,
            point=[point.words] * fit.model.goods,
        ),
        **{name: table.copy() for name, table in own.items()},
        **zeros.margins_table(found, point),
    }
    notes = list(cautions)
    if slutsky.lower[0] > 1e-9 and not options.censored:
        notes.append(
            warning(
                "irregular-demand",
                f"The Slutsky matrix has a positive eigenvalue ({slutsky.estimate[0]:.3g}) at this "
                "point, so no household that maximises utility has these demands.",
            )
        )
    notes += _implausible(at_point, found)
    if options.compare and options.model == "les":
        tables["variants"], failed = diagnostics.les_variants(survey, options)
        notes += failed
    for more, remarks in (
        comparison.compared(survey, options),
        diagnostics.predictions(found, options.predictions),
    ):
        tables |= more
        notes += remarks
    if not isinstance(options.at, str):
        notes += beyond_the_data(fit.sample, point.at)
    if unbought := found.labels(at_point.shares.estimate <= 0):
        notes.append(
            warning(
                "implausible-value",
                f"At this point the share of {listed(unbought)} is zero or less, so it has "
                "no elasticities.",
            )
        )
    for name, columns in _SOMETIMES.items():
        if name not in tables:
            tables[name] = empty_table(*columns.split())
    notes += [*found.notes, *found.survey.notes]
    return Result(
        answer(tables, found.names, fit.law.level),
        tables,
        notes,
        found.names,
        errors=found.errors,
    )


def _of_fit(found: SurveyFit, options: DemandOptions) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """What does not depend on the point."""
    fit, tested = found.fit, options.tests
    equations, notes = diagnostics.goodness(found)
    notes[:0] = zeros.notes_on_zeros(found, options)
    equations["durbin_watson"], serial = diagnostics.autocorrelation(found, options)
    notes += serial
    tests, failed = specification_tests(fit) if tested else (empty_table(*COLUMNS), [])
    latent = fit.model.latent if isinstance(fit.model, Censored) else fit.model
    about = {
        "model": fit.specification.model,
        "rows": len(fit.sample),
        "parameters": len(fit.estimate.parameters),
        "log_likelihood": fit.estimate.log_likelihood,
        "iterations": fit.estimate.iterations,
        "errors": fit.errors,
        "alpha0": latent.alpha0 if isinstance(latent, AlmostIdeal) else np.nan,
        "first_stage_f": np.nan,
        "censored": fit.specification.censored,
        "autocorrelation": fit.estimate.autocorrelation[0],
        "autocorrelation_se": fit.estimate.autocorrelation[1],
    }
    if fit.seen.first_stage:
        about["first_stage_f"] = found_f = strength(fit.seen.first_stage, fit.sample.design)
        notes += weak_notes(found_f)
    tables = coefficients.tables(found) | {
        "fit": pd.DataFrame([about]),
        "equations": equations,
        "tests": tests,
    }
    tables |= diagnostics.by_period(found)
    try:
        tables["curves"] = diagnostics.engel_comparison(found)
    except FitError as error:
        notes.append(f"There is no spline to compare the Engel curves with. {error}")
    notes += higher_maximum(fit, found.terms) if tested else []
    notes += unit_notes(fit, found.survey, tested=tested)
    notes += diagnostics.too_many_shapes(found, options) if tested else []
    notes += [
        warning(
            "model-rejected",
            f"The model imposes {null}, which the data reject ({p_phrase(p_value)}).",
        )
        for null, p_value in zip(tests["null"], tests.p_value, strict=True)
        if p_value < 0.05 and null in _imposed(found)
    ]
    if "regularity" in tables and (regular := tables["regularity"].regular.mean()) < 0.95:
        notes.append(
            warning(
                "irregular-demand",
                f"The LES is regular in {regular:.0%} of a period's rows, on average. Elsewhere a "
                "quantity is below subsistence or a share is outside 0-100%.",
            )
        )
    return tables, [*notes, *failed]


def _imposed(found: SurveyFit) -> list[str]:
    chosen = found.fit.specification
    nulls = {"homogeneity": ["homogeneity"], "symmetry": ["homogeneity and symmetry"]}
    return nulls.get(chosen.restrict, []) + ["no quadratic terms"] * (chosen.model == "aids")


def _elasticities(found: Elasticities, survey: Survey, point: str) -> pd.DataFrame:
    parts = [
        long_columns(
            {"kind": [kind], "good": survey.goods, "by": by}, **getattr(found, kind).columns()
        )
        for kind, by in (
            ("expenditure", [""]),
            ("marshallian", survey.goods),
            ("hicksian", survey.goods),
        )
    ]
    return joined([own | {"point": [point] * len(own["good"])} for own in parts])


def _along_spending(found: SurveyFit, point: Point) -> pd.DataFrame:
    """Expenditure and own-price elasticities, at fitted shares and the point's mean prices."""
    sample = found.fit.sample
    real = sample.real_log_total(point.centre.log_prices[0])
    grid = weighted.central_grid(real, sample.weights, 21, tail=0.025)
    at = point.centre.spending(grid)
    both = leading(found.fit, at)
    kinds = {"expenditure": both[:, 0], "marshallian": both[:, 1]}
    parts = [
        long_columns(
            {"kind": [kind], "total": np.exp(grid), "good": found.survey.goods}, **values.columns()
        )
        for kind, values in kinds.items()
    ]
    return joined(parts)


def answer(
    tables: dict[str, pd.DataFrame], names: Names, level: str, good: str | None = None
) -> str:
    good = names.focus(good)
    rows, at = tables["elasticities"], list(names.goods).index(good)
    # Its rows are those of spending, then those of each good by each price.
    places = [at, len(names.goods) + at * (len(names.goods) + 1)]
    spending, price = (rows.iloc[place] for place in places)
    fit = tables["fit"].iloc[0]
    start = (
        f"In the {'censored ' * bool(fit.censored)}{fit.model.upper()} model, {names.goods[good]}"
    )
    if np.isnan(spending.estimate):
        return f"{start} has no positive share at this point, and so no elasticities."
    kind = "a luxury" if spending.lower > 1 else "a necessity" if spending.upper < 1 else ""
    kind = "an inferior good" if spending.upper < 0 else kind
    verdict = f"is {kind}" if kind else "shows no evidence of being a necessity or a luxury"
    return (
        f"{start} {verdict}: 1% more spending changes demand for it by {spending.estimate:+.2f}% "
        f"({level}: {spending.lower:z.2f} to {spending.upper:z.2f}), and a 1% higher price by "
        f"{price.estimate:+.2f}% ({price.lower:z.2f} to {price.upper:z.2f})."
    )


def _implausible(at_point: Elasticities, found: SurveyFit) -> list[str]:
    own = at_point.marshallian[np.diag_indices(found.fit.model.goods)]
    odd = ~((own.estimate >= -4) & (own.estimate <= 0)) & (own.lower <= 0)
    far, notes = found.labels(odd | (abs(at_point.expenditure.estimate - 1) > 2)), []
    if rising := found.labels(own.lower > 0):
        text = (
            f"Demand for {listed(rising)} rises with its own price. More likely, prices move with "
            "something that the model leaves out, such as tastes over time or quality."
        )
        notes.append(warning("positive-own-price", text))
    if far:
        text = (
            f"The elasticities of {listed(far)} are "
            "hard to believe: outside -4 to 0 in the own price, or -1 to 3 in spending."
        )
        notes.append(warning("implausible-value", text))
    return notes


def demand_regression(options: DemandOptions) -> Regression:
    remedy = None if options.instrument else {"demand": {"instrument": True}}
    return Regression("demand.demographics", options.demographics, remedy)


DEMAND = Analysis(
    "demand",
    "A demand system",
    DemandOptions,
    analyse_demand,
    cost=demand_cost,
    regression=demand_regression,
    needs=(GOODS, PRICES),
    citations=(papers.LEE, papers.BLOW, papers.EXTENSIONS),
)
