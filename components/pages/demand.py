"""The Demand page."""

import math

from components.figures import demand as figures
from components.pages import demand_models as models
from components.pages.demand_options import HABITS, INTERACTIONS, VARIANCES, options
from components.widgets.blocks import (
    Block,
    Chart,
    Column,
    Section,
    decimals,
    listing,
    p_value,
    percent,
)
from components.widgets.page import Page
from estimation import Result, Study
from estimation.phrases import amount
from estimation.workbench import demand_answer

_METHOD = r"""
A **demand system** explains all shares at once by prices $p$ and total spending $x$. *QUAIDS* is

$$
w_i = \alpha_i + \sum_j \gamma_{ij} \ln p_j + \beta_i \ln\frac{x}{a(p)}
+ \frac{\lambda_i}{b(p)} \left(\ln\frac{x}{a(p)}\right)^2
$$

with a translog price index $a(p)$, whose log starts at $\alpha_0$, and $b(p) = \prod_j
p_j^{\beta_j}$. *AIDS* has no square, and *LA-AIDS* also replaces $a(p)$ by a simple index.
**Homogeneity** says that doubling all prices and the total changes nothing. **Symmetry** says that
the compensated effect of one price on another good equals the reverse effect.

*EASI* makes each share a polynomial in utility $y$, which is log spending less a Stone index of the
household's own shares, corrected for substitution. So its curves can have any number of shapes.
**Ray's scaling** divides spending by $1 + \rho'z$ for the demographics $z$. A **censored** system
multiplies each share by the chance that the household buys the good at all, from a probit.

In the *linear expenditure system* a household first buys a subsistence quantity $b_i$ of each good,
and then spends what is left in fixed marginal shares $a_i$:

$$
p_i q_i = p_i b_i + a_i \left(x - \sum_j p_j b_j\right)
$$

A **Marshallian** elasticity holds spending fixed. A **Hicksian** one holds well-being fixed, and so
shows substitution alone. Elasticities differ from point to point, so each table names its point.

Lee, *A note on a method for estimating the linear expenditure system with one restriction*. Blow
(2003), *Explaining trends in household spending*, IFS Working Paper 03/06, section 3.2.
Lewbel and Pendakur (2009); Ray (1983); Shonkwiler and Yen (1999); Berndt and Savin (1975).
"""
_PARAMETERS = {
    "alpha": "Intercept α",
    "beta": "Slope β",
    "gamma": "Price effect γ",
    "lambda": "Quadratic term λ",
    "rho": "Shift ρ",
    "marginal_share": "Marginal share",
    "subsistence": "Subsistence",
    "habit": "Habit",
    "sigma": "Error's deviation σ",
    "scale": "Ray's scale",
    "delta": "Selection δ",
    **{f"beta{power}": f"Power {power} of utility" for power in range(2, 7)},
}
_USUAL_RIVALS = ["les", "aids", "quaids", "easi"]


def _blocks(result: Result, study: Study) -> list[Block]:
    log, tables = study.view.log_axis, result.tables
    rivals = {} if len(tables["comparison"]) else {"demand.compare_with": _USUAL_RIVALS}
    return [
        Section("elasticities", "Elasticities", lambda: _elasticities(result)),
        *[Section("buying", "Who buys", lambda: models.margins(result))]
        * bool(len(tables["margins"])),
        *[Section("scales", "Scales", lambda: models.scales(result))] * bool(len(tables["scales"])),
        Section("spending", "From poor to rich", lambda: _along_spending(result, log)),
        Section("fit", "Fit", lambda: _fit(result, log)),
        Section("models", "Compare models", lambda: models.comparison(result, log), rivals),
        Section("tests", "Tests", lambda: _tests(result)),
        Section("coefficients", "Coefficients", lambda: _coefficients(result)),
    ]


def _along_spending(result: Result, log: bool) -> list[Block]:
    titles = {"expenditure": "Expenditure elasticities", "marshallian": "Own-price elasticities"}
    caption = f"At mean prices and demographics, with fitted shares. Shaded: {result.level} bands."
    return [
        Chart(
            f"along-{kind}",
            f"{title}, from poor to rich",
            figures.along_spending(result, kind, log=log),
            caption,
            "elasticity_curves",
        )
        for kind, title in titles.items()
    ]


def _elasticities(result: Result) -> list[Block]:
    point = result.tables["elasticities"].point[0]
    estimate = {"estimate": ("Estimate", decimals(3)), "se": ("Standard error", decimals(3))}
    return [
        Chart(
            "expenditure",
            "From necessities to luxuries",
            figures.expenditure(result),
            f"Bars: {result.level} intervals. {point}",
            "elasticities",
        ),
        *(
            Chart(
                kind,
                title,
                figures.price_matrix(result, kind),
                f"{reading} Starred: the {result.level} interval leaves out zero. {point}",
                "elasticities",
            )
            for kind, title, reading in (
                (
                    "marshallian",
                    "Marshallian price elasticities",
                    "The change in each row's demand, in percent.",
                ),
                (
                    "hicksian",
                    "Hicksian price elasticities",
                    "Above zero, two goods are substitutes.",
                ),
            )
        ),
        *listing(
            result,
            "elasticities",
            "With standard errors",
            {"kind": "Kind", "good": "Good", "by": "Price of", **estimate},
            caption=point,
            folded=True,
        ),
        *listing(
            result,
            "point",
            "The point",
            {
                "good": "Good",
                "price": ("Price", amount),
                "share": ("Share", percent(2)),
                "total": ("Total", amount),
            },
            caption=point,
            folded=True,
        ),
    ]


def _fit(result: Result, log: bool) -> list[Block]:
    tables = result.tables
    blocks: list[Block] = []
    if len(tables["curves"]):
        caption = "At mean prices and demographics. Where the model leaves the band, it misfits."
        chart = figures.misfit(result, log=log)
        blocks.append(
            Chart("misfit", "Engel curves: the model over a spline", chart, caption, "curves")
        )
    for table, title, observed, modelled, unit in (
        ("spending", "Fitted and actual spending", "actual", "fitted", "Mean spending"),
        ("subsistence", "Subsistence over time", "quantity", "subsistence", "Mean quantity"),
    ):
        if tables[table].period.nunique() > 1:
            chart = figures.over_time(result, table, observed, modelled, unit)
            blocks.append(Chart(table, title, chart, table=table))
    blocks += listing(
        result,
        "equations",
        "Each equation",
        {
            "good": "Good",
            "r_squared": ("R² of the share", decimals(3)),
            "zeros": ("Zero shares", percent()),
            "outside": ("Predicted outside 0-100%", percent()),
            "durbin_watson": ("Durbin–Watson", decimals(2)),
        },
        frame=tables["equations"].dropna(axis=1, how="all"),
    )
    return blocks + listing(
        result,
        "predictions",
        "Each row's fitted shares",
        {"good": "Good", "row": ("Row", str), "share": ("Share", percent(2))},
        caption="Rows count from zero, as in the download of the households on the Data page.",
        folded=True,
    )


def _null(name: str) -> str:
    terms = INTERACTIONS.get(name.removeprefix("no "))
    return f"No interaction of {terms.lower()}" if terms else name.capitalize()


def _tests(result: Result) -> list[Block]:
    tables = result.tables
    tests = tables["tests"].assign(null=tables["tests"]["null"].map(_null))
    regular: dict[str, Column] = {
        "period": "Period",
        "marginal_shares_inside": (
            "Marginal shares in 0-1",
            lambda inside: "Yes" if inside else "No",
        ),
        "total_above_subsistence": ("Total above subsistence", percent(0)),
        "quantities_above": ("Every quantity above", percent(0)),
        "shares_inside": ("Fitted shares in 0-1", percent(0)),
        "regular": ("Regular", percent(0)),
    }
    return [
        *listing(
            result,
            "tests",
            "Do the data agree with the theory?",
            {
                "null": "Null",
                "statistic": ("Wald χ²", decimals(1)),
                "df": ("Degrees of freedom", decimals(0)),
                "p_value": ("P-value", p_value),
                "lr_statistic": ("Likelihood ratio", decimals(1)),
                "lr_p_value": ("P-value", p_value),
            },
            frame=tests.dropna(axis=1, how="all"),
            caption="Under 0.05, the data reject the null.",
        ),
        *listing(
            result,
            "variants",
            "The variants, best first",
            {
                "habit": "Habit",
                "variance": "Error variances",
                "rows": ("Rows", decimals(0)),
                "parameters": ("Parameters", decimals(0)),
                "log_likelihood": ("Log-likelihood", decimals(1)),
                "aic": ("AIC", decimals(1)),
                "bic": ("BIC", decimals(1)),
            },
            frame=tables["variants"].replace({"habit": HABITS, "variance": VARIANCES}),
            caption="All on the same rows, in order of BIC.",
        ),
        *listing(result, "regularity", "Regularity", regular, caption="Parts of a period's rows."),
        *listing(
            result,
            "slutsky",
            "Eigenvalues of the Slutsky matrix",
            {
                "order": "No.",
                "eigenvalue": ("Eigenvalue", decimals(4)),
                "se": ("Standard error", decimals(4)),
            },
            caption=f"Theory asks for one zero, and the others below. {tables['slutsky'].point[0]}",
        ),
    ]


def _parameter(name: str) -> str:
    parameter, _, term = name.partition(":")
    return ", by ".join(filter(None, [_PARAMETERS.get(parameter, parameter), term]))


def _coefficients(result: Result) -> list[Block]:
    fit, table = result.tables["fit"].iloc[0], result.tables["coefficients"]
    likelihood = f", at a log-likelihood of {fit.log_likelihood:,.3f}"
    series = (
        f" The errors' autocorrelation is {fit.autocorrelation:.3f}."
        if math.isfinite(fit.autocorrelation)
        else ""
    )
    return list(
        listing(
            result,
            "coefficients",
            "Coefficients",
            {
                "parameter": "Parameter",
                "good": "Good",
                "by": "Price of",
                "estimate": ("Estimate", decimals(5)),
                "se": (f"{fit.errors.capitalize()} standard error", decimals(5)),
            },
            frame=table.assign(parameter=table.parameter.map(_parameter)),
            caption=f"{fit.rows:,} rows and {fit.parameters} free parameters. Converged in "
            f"{fit.iterations} iterations{likelihood * math.isfinite(fit.log_likelihood)}.{series}",
        )
    )


PAGE = Page(
    "demand",
    "Demand",
    "demand",
    options,
    _blocks,
    _METHOD,
    answer=lambda result, study: demand_answer(
        result.tables, result.names, result.level, study.view.good
    ),
    long_options=lambda state: {"demand.compare": None} if state.get("demand.compare") else {},
)
