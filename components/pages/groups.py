"""Household types: the latent-income model."""

import pandas as pd

from components.figures import groups as figures
from components.figures.groups import in_words
from components.pages.groups_options import options, prompt
from components.widgets.blocks import (
    Block,
    Chart,
    Column,
    Section,
    decimals,
    listing,
    p_value,
    percent,
    wide,
)
from components.widgets.page import Page
from estimation import Result, Study
from estimation.phrases import amount, p_phrase
from estimation.workbench import label

_METHOD = r"""
Reported income is true income plus an error, and the error pulls a least-squares slope towards
zero. Two reports $y_1, y_2$ of one **latent income** $F$ undo that, if their errors are unrelated:

$$
y_1 = \alpha_1 + F + \varepsilon_1, \qquad y_2 = \alpha_2 + \lambda F + \varepsilon_2, \qquad
\text{spending} = \alpha_0 + b' z + \beta F + \varepsilon_0
$$

The model is fitted to each group's means and covariances. Standard errors and tests do not assume
normality. A report's **reliability** is the part of its variance that is true income. To test
whether a parameter is the same in all groups, the model is fitted again with it held equal.

Where some households never buy the product, it can be treated as **censored**: a Tobit first
estimates the moments of the demand behind it. That is wrong for zeros from infrequent purchases.

Ventura and Satorra (2001), *Product expenditure patterns in the ECPF survey*, Qüestiió 25, 93-117.
"""
_TEST: dict[str, Column] = {
    "parameters": "Held equal",
    "statistic": ("Scaled χ²", decimals(2)),
    "df": ("df", decimals(0)),
    "p_value": ("P-value", p_value),
    "form": ("Form", str),
}


def _panels(rows: pd.DataFrame, column: str, *, words: bool = False) -> dict[str, pd.DataFrame]:
    return {
        in_words(name) if words else name: part for name, part in rows.groupby(column, sort=False)
    }


def _blocks(result: Result, study: Study) -> list[Block]:
    assert study.groups
    outcome, ticked = str(study.groups.outcome), any(study.groups.equal)
    return [
        Section("slopes", "Slopes", lambda: _slopes(result, outcome)),
        Section("incomes", "Incomes", lambda: _incomes(result)),
        Section("diagram", "Diagram", lambda: _diagram(result, outcome, label(study.view.group))),
        Section("equality", "Equality", lambda: _equality(result, ticked=ticked)),
        Section("products", "Products", lambda: _products(result)),
        Section("screening", "Screening", lambda: _screening(result, outcome)),
    ]


def _chart(
    result: Result,
    name: str,
    title: str,
    panels: dict[str, pd.DataFrame],
    y: str,
    table: str = "",
) -> Chart:
    figure = figures.across_groups(result, panels, y, plain=name == "slopes")
    return Chart(name, title, figure, f"Bars: {result.level} intervals.", table or name)


def _slopes(result: Result, outcome: str) -> list[Block]:
    rows, paths = result.tables["estimates"], result.chart_data["paths"]
    of_incomes = rows.parameter.isin("slope_" + paths.cause[paths.kind == "latent"])
    others = ~of_incomes & rows.parameter.str.startswith("slope_")
    others |= rows.parameter == f"intercept_{outcome}"
    return [
        _chart(
            result,
            "slopes",
            f"{result.names.goods.get(outcome, outcome)}: slopes in income, corrected and not",
            _panels(rows[of_incomes], "parameter", words=True),
            "Slope",
            "estimates",
        ),
        _chart(
            result,
            "elasticities",
            "Income elasticities, at each group's means",
            _panels(result.tables["elasticities"], "income"),
            "Elasticity",
        ),
        _chart(
            result,
            "others",
            "Covariates and the intercept",
            _panels(rows[others], "parameter", words=True),
            "Estimate",
            "estimates",
        ),
    ]


def _incomes(result: Result) -> list[Block]:
    rows, paths = result.tables["estimates"], result.chart_data["paths"]
    means = rows[rows.parameter.isin("intercept_" + paths.variable[paths.kind == "latent"])]
    means = means.assign(name=means.parameter.str.removeprefix("intercept_"))
    reports = _panels(result.tables["reliability"], "measure")
    return [
        _chart(result, "reliability", "Reliability of each report", reports, "Reliability"),
        _chart(result, "means", "Mean incomes", _panels(means, "name"), "Mean", "estimates"),
    ]


def _diagram(result: Result, outcome: str, group: str) -> list[Block]:
    rows = result.tables["estimates"]
    group = group if group in set(rows.group) else rows.group[0]
    return [
        Chart(
            "diagram",
            f"The model for {result.names.group(group)}" if result.names.grouped else "The model",
            figures.path_diagram(result, group, outcome),
            "Circles are latent incomes. They and the covariates may all be correlated.",
            "estimates",
        ),
        *_estimates(result, rows, "estimates", "All estimates"),
    ]


def _products(result: Result) -> list[Block]:
    overview, rows = result.tables["overview"], result.tables["products"]
    verdicts: dict[str, Column] = {f"={name}": (name, _verdict) for name in overview.outcome}
    intercepts = _panels(rows[rows.parameter.str.startswith("intercept_")], "outcome")
    return [
        _chart(result, "products", "Intercepts of the spending equations", intercepts, "Intercept"),
        *listing(
            result,
            "overview",
            "Which effects differ by type?",
            {"parameters": "Parameter", **verdicts},
            frame=_overview(overview),
            caption="Yes: equality is rejected at 5%. Add products with Further products.",
        ),
    ]


def _verdict(value: float) -> str:
    return f"{'Yes' if value < 0.05 else 'No'} ({p_value(value)})"


def _overview(rows: pd.DataFrame) -> pd.DataFrame:
    own = rows.parameters == "intercept_" + rows.outcome
    titles = rows.parameters.map(in_words).mask(own, "Intercept of the product")
    return wide(rows.assign(parameters=titles), ["parameters"], "outcome", "p_value")


def _estimates(result: Result, rows: pd.DataFrame, table: str, title: str) -> list[Block]:
    cells = rows.assign(
        parameter=rows.parameter.map(in_words),
        cell=[
            f"{amount(row.estimate)}\n({amount(row.se)})".replace("-", "−")
            for row in rows.itertuples()
        ],
    )
    groups: dict[str, Column] = {
        f"={group}": (result.names.group(group), str) for group in rows.group
    }
    frame = wide(cells, ["parameter"], "group", "cell")
    caption = "In brackets: robust standard errors."
    return [
        *listing(
            result, table, title, {"parameter": "Parameter", **groups}, frame=frame, caption=caption
        )
    ]


def _equality(result: Result, *, ticked: bool) -> list[Block]:
    tables, blocks = result.tables, list[Block]()
    if ticked:
        blocks += listing(result, "equality", "Your test", _TEST)
        refits = tables["refits"]
        if len(refits):
            first = refits[refits.parameters == refits.parameters[0]]
            blocks += _estimates(result, first, "refits", "The model with those held equal")
    fit = tables["fit"].iloc[0]
    caption = "Form: the year of Satorra and Bentler's scaling, or a Wald test."
    if fit.df:
        caption += (
            f" The free model's χ² is {fit.chi2:.2f}, or {fit.scaled_chi2:.2f} scaled, on "
            f"{fit.df:.0f} degrees of freedom ({p_phrase(fit.p_value)})."
        )
    common = tables["common"][tables["common"].parameters == tables["common"].parameter]
    paper = tables["tests"].merge(common, on="parameters", how="left")
    blocks += listing(
        result,
        "tests",
        "Is it the same in all groups?",
        _TEST | {"estimate": ("Common estimate", amount), "se": ("Standard error", amount)},
        frame=paper.assign(parameters=paper.parameters.map(in_words)),
        caption=caption,
    )
    joint = tables["common"].drop(common.index)
    return blocks + listing(
        result,
        "common",
        "Common estimates of the joint tests",
        {
            "parameters": "Held equal",
            "parameter": "Parameter",
            "estimate": ("Estimate", amount),
            "se": ("Standard error", amount),
        },
        frame=joint.assign(parameter=joint.parameter.map(in_words)),
        folded=True,
    )


def _screening(result: Result, outcome: str) -> list[Block]:
    count = len(result.tables["outliers"])
    caption = f"{count:,} in all, found within each group. A large survey is shown by a sample."
    return [
        Chart(
            "outliers", "Hadi's outliers", figures.outliers(result, outcome), caption, "outliers"
        ),
        *listing(
            result,
            "description",
            "Each group",
            {
                "group": "Group",
                "variable": "Column",
                "households": ("Households", decimals(0)),
                "mean": ("Mean", amount),
                "sd": ("SD", amount),
                "skewness": ("Skewness", decimals(2)),
                "kurtosis": ("Kurtosis", decimals(1)),
                "zeros": ("Zeros", percent()),
            },
            caption="A normal variable has a skewness of 0 and a kurtosis of 3.",
        ),
        *listing(
            result,
            "outliers",
            "The outliers",
            {
                "group": "Group",
                "row": ("Row", decimals(0)),
                "times_cutoff": ("Distance, over the cutoff", decimals(2)),
            },
            folded=True,
        ),
    ]


PAGE = Page(
    "types",
    "Income measured with error",
    "groups",
    options,
    _blocks,
    _METHOD,
    "simulated-incomes",
    prompt=prompt,
    under="by-type",
)
