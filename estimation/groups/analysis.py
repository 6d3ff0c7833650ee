"""The ``[groups]`` analysis."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np
import pandas as pd

from estimation import papers
from estimation.analysis import Analysis
from estimation.data.survey.survey import Survey
from estimation.errors import FitError
from estimation.findings import warning
from estimation.groups.cost import groups_cost
from estimation.groups.effects import effects
from estimation.groups.equality import wald_of_equal
from estimation.groups.estimate import LatentIncome, fit_latent_income
from estimation.groups.model import Structure
from estimation.groups.options import GroupsOptions
from estimation.groups.screening import Screened
from estimation.phrases import listed, p_phrase, quoted
from estimation.progress import tracked
from estimation.result import Result, stack

__all__ = ["GROUPS", "analyse_groups"]

_TEST = ["parameters", "statistic", "df", "p_value", "difference", "scaling", "form"]
_REFIT = ["parameters", "group", "parameter", "estimate", "se"]
_JOINT = {"income slopes": "slope_", "loadings": "loading_", "intercepts": "intercept_"}


@dataclass(frozen=True)
class _Tests:
    """``common`` has the estimates that each test holds equal, and ``refits`` all of them."""

    tests: pd.DataFrame
    common: pd.DataFrame
    refits: pd.DataFrame
    notes: list[str]

    @classmethod
    def of(cls, fit: LatentIncome, sets: Sequence[tuple[str, Sequence[str]]]) -> "_Tests":
        rows, refits, common, notes, unfitted = [], [], [], [], []
        for title, names in sets:
            try:
                test, held = fit.held_equal(names)
            except FitError as error:
                other = wald_of_equal(fit._solution, names)
                rows.append({"parameters": title, **(asdict(other) if other else {"form": ""})})
                if other:
                    unfitted.append(title)
                else:
                    notes.append(f"There is no test of equal {title}. {error}")
                continue
            rows.append({"parameters": title, **asdict(test)})
            refits.append(held.estimates.assign(parameters=title))
            own = refits[-1][refits[-1].parameter.isin(names)]
            common.append(
                own[own.duplicated(["parameter", "estimate"])].drop_duplicates("parameter")
            )
        if unfitted:
            notes.append(
                f"The model with equal {listed(unfitted, word='or')} did not converge. Such a row "
                "has a robust Wald test in place of the difference test, and no common estimate."
            )
        columns = [name for name in _REFIT if name != "group"]
        return cls(
            pd.DataFrame(rows, columns=_TEST), stack(common, columns), stack(refits, _REFIT), notes
        )


def _paper_sets(structure: Structure, fit: LatentIncome) -> list[tuple[str, Sequence[str]]]:
    """Each slope, loading and intercept, then the three joint tests of Tables 1 to 4."""
    own = [group.structure for group in fit._solution.groups]
    names = [
        n
        for n in structure.names
        if n.startswith(tuple(_JOINT.values())) and sum(s.shares(n) for s in own) > 1
    ]
    covariates = {f"slope_{name}" for name in structure.covariates}
    joint = {
        title: [n for n in names if n.startswith(start) and n not in covariates]
        for title, start in _JOINT.items()
    }
    return [
        *((name, [name]) for name in names),
        *((t, own) for t, own in joint.items() if len(own) > 1),
    ]


@dataclass(frozen=True)
class _Fitted:
    """All that does not depend on ``equal``."""

    screened: Screened
    fit: LatentIncome
    paper: _Tests
    tables: dict[str, pd.DataFrame]
    notes: list[str]

    @classmethod
    def of(cls, survey: Survey, options: GroupsOptions) -> "_Fitted":
        screened, notes = Screened.of(survey, options), []
        fits: dict[str, tuple[LatentIncome, _Tests]] = {}
        for outcome in tracked(screened.outcomes, "Products"):
            structure = replace(screened.structure, outcome=outcome)
            samples, main = screened.samples(structure.variables), outcome == options.outcome
            try:
                fit = fit_latent_income(
                    structure,
                    samples,
                    options.estimator,
                    outcome in screened.censored,
                    screened.survey.design,
                )
            except FitError as error:
                if main:
                    raise
                notes.append(f"{outcome} is left out of the overview. {error}")
                continue
            fits[outcome] = fit, _Tests.of(fit, _paper_sets(structure, fit))
            own = [*fit.notes, *fits[outcome][1].notes]
            zeros = np.mean(screened.columns[outcome][screened.survey.rows] == 0)
            if zeros > 0.2 and outcome not in screened.censored:
                own.append(
                    f"Spending is zero for {zeros:.0%} of households. If they buy it only now "
                    "and then, this fit is right as it is. Only if they never buy it, treat it as "
                    "censored (`censored`)."
                )
            notes += (
                own if main else [f"For {outcome}: {note}" for note in own if note not in notes]
            )
        fit, paper = fits[screened.outcomes[0]]
        products = pd.concat(
            {name: f.estimates for name, (f, _) in fits.items()}, names=["outcome"]
        )
        overview = pd.concat({name: t.tests for name, (_, t) in fits.items()}, names=["outcome"])
        products = products.reset_index("outcome")
        of_outcome = products.parameter.str.startswith("slope_") | (
            products.parameter == "intercept_" + products.outcome
        )
        tables = {
            "estimates": _with_limits(fit.estimates, screened.survey),
            "fit": pd.DataFrame(
                [{key: getattr(fit, key) for key in ("chi2", "df", "scaled_chi2", "p_value")}]
            ),
            "tests": paper.tests,
            "common": paper.common,
            **effects(screened, fit, censored=screened.outcomes[0] in screened.censored),
            "products": _with_limits(
                products[of_outcome].drop(columns="normal_se"), screened.survey
            ),
            "overview": overview.reset_index("outcome")[["outcome", *_TEST[:4]]].reset_index(
                drop=True
            ),
            "description": screened.description(),
            "outliers": screened.outliers,
        }
        notes += _small_groups(tables["description"], screened)
        if (tables["reliability"].se > 0.5).any():
            notes.append(
                warning(
                    "implausible-value",
                    "In some groups the model is barely identified, because spending is hardly "
                    "related to income there. Add a covariate or a third report.",
                )
            )
        if not fit.df:
            notes.append("The model has no degrees of freedom, so there is no test of its fit.")
        elif fit.p_value < 0.05:
            notes.append(
                warning(
                    "model-rejected",
                    f"The data reject the model ({p_phrase(fit.p_value)}). The errors of the "
                    "income reports may be correlated, or a report may bear on spending directly.",
                )
            )
        return cls(screened, fit, paper, tables, [*notes, *screened.notes, *screened.survey.notes])


def analyse_groups(survey: Survey, options: GroupsOptions) -> Result:
    found = survey.remembered(("groups", options.of_fit), lambda: _Fitted.of(survey, options))
    sets = [(", ".join(names), names) for names in options.equal if names]
    chosen = _Tests.of(found.fit, sets) if sets else found.paper
    tables = {**found.tables, "equality": chosen.tests, "refits": chosen.refits}
    notes = [*(chosen.notes if sets else []), *found.notes]
    structure = found.screened.structure
    paths = [(structure.outcome, name, "covariate") for name in structure.covariates]
    paths += [
        (column, name, "latent") for name, columns in structure.latent.items() for column in columns
    ]
    chart_data = {
        "paths": pd.DataFrame(paths, columns=["variable", "cause", "kind"]),
        "households": found.screened.points,
    }
    copies = {name: table.copy() for name, table in tables.items()}
    return Result(
        _answer(tables, structure, found.screened.survey), copies, notes, survey.names, chart_data
    )


def _small_groups(description: pd.DataFrame, screened: Screened) -> list[str]:
    """Robust errors need more households the more skewed they are, much as in Cochran's rule."""
    structure = screened.structure
    rows = description[description.variable.isin([structure.outcome, *structure.measures])]
    small = rows.group[rows.households < 50 + 25 * rows.skewness.clip(-4, 4) ** 2].unique()
    where = f"Group {listed(map(quoted, small))}" if screened.survey.grouped else "The selection"
    text = (
        f"{where} is small for how skewed its amounts are, so its intervals are too narrow. Use "
        "broader groups."
    )
    return [warning("small-groups", text)] if len(small) else []


def _with_limits(table: pd.DataFrame, survey: Survey) -> pd.DataFrame:
    critical = {group: members.design.law.critical for group, members in survey.by_group()}
    margin = table.group.map(critical) * table.se
    return table.assign(lower=table.estimate - margin, upper=table.estimate + margin).reset_index(
        drop=True
    )


def _answer(tables: dict[str, pd.DataFrame], structure: Structure, survey: Survey) -> str:
    income = next(iter(structure.latent))
    slope, outcome = f"slope_{income}", survey.label(structure.outcome)
    ours, plain = (
        tables[name].estimate[tables[name].parameter == slope] for name in ("estimates", "ols")
    )
    rows, level = tables["estimates"].loc[ours.index], survey.design.law.level
    ends = (rows.loc[at] for at in dict.fromkeys([ours.idxmin(), ours.idxmax()]))
    span = listed(
        (f"{e.estimate:.3g} ({level}: {e.lower:.3g} to {e.upper:.3g})" for e in ends), word="up to"
    )
    start = f"The slope of {outcome} in true income ({income}) is {span}"
    test = tables["tests"].set_index("parameters").p_value.get(slope, np.nan)
    if np.isnan(test):
        return f"{start}; least squares on one report gives {plain.mean():.3g}."
    verdict = "and differs" if test < 0.05 else "with no evidence that it differs"
    return f"{start}, {verdict} by group ({p_phrase(test)})."


GROUPS = Analysis(
    "groups",
    "Comparing household types",
    GroupsOptions,
    analyse_groups,
    cost=groups_cost,
    needs=(),
    citations=(papers.VENTURA_SATORRA,),
)
