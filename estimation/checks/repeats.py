"""The ``[lab]`` analysis: how often each method is right, over new draws of the Lab's survey."""

from typing import Annotated, Any

import numpy as np
import pandas as pd
from pydantic import Field
from scipy import stats

from estimation.analysis import Analysis
from estimation.checks.headlines import SUBJECTS, Headlines, Number, Target
from estimation.checks.truth import Known
from estimation.cost import Cost, regression_cost
from estimation.data.examples import table_of_example
from estimation.data.simulated import lab
from estimation.data.survey.needs import GOODS, Need
from estimation.data.survey.survey import Survey, build_survey
from estimation.errors import EngelError, MissingRoleError
from estimation.options import Options
from estimation.phrases import counted
from estimation.progress import reporting, tracked
from estimation.result import Result

__all__ = ["LAB", "LabOptions", "analyse_lab"]

# Each question, with the headline number and the method that answer it.
_QUESTIONS: dict[str, tuple[Target, str]] = {
    "rank": ("rank", "series"),
    "elasticity": ("elasticity", "quadratic"),
    "instrumented elasticity": ("elasticity", "quadratic-iv"),
    "bias": ("bias", "3"),
}
_OWN_SURVEY = Need(
    "a known truth",
    lambda spec: spec.example == lab.NAME,
    'The Lab needs its own survey and goods, whose truth is known (`example = "lab"`).',
)


class LabOptions(Options):
    """The survey's own settings are in ``[data.lab]``."""

    repeats: Annotated[int, Field(ge=0, le=2000)] = 0


def analyse_lab(survey: Survey, options: LabOptions, *others: Any) -> Result:
    if survey.table.truth is None or list(survey.goods) != survey.table.truth.roles["shares"]:
        raise MissingRoleError(_OWN_SURVEY.complaint)
    settings, headlines = survey.spec.lab, Headlines("food", *others)
    pooled = survey.select.model_copy(update={"group_by": (), "real": True})
    failures: dict[str, list[str]] = {}

    def one(seed: int) -> list[tuple]:
        spec = survey.spec.model_copy(update={"lab": settings.model_copy(update={"seed": seed})})
        fresh = build_survey(table_of_example(spec), spec, pooled, None, survey.inference)
        assert fresh.table.truth is not None
        known, rows = Known(fresh.table.truth, fresh, None), []
        for question, (target, method) in _QUESTIONS.items():
            try:
                with reporting(None):
                    found = headlines.of(target)(fresh, method)
            except EngelError as error:
                found = Number(np.nan)
                failures.setdefault(question, []).append(str(error).partition(". ")[0].rstrip("."))
            true = known.headline(target, "food")
            right = (
                found.estimate == true if target == "rank" else found.lower <= true <= found.upper
            )
            rows.append((seed, question, true, *found, bool(right)))
        return rows

    seeds = range(settings.seed, settings.seed + max(options.repeats, 1))
    columns = ["seed", "question", "truth", "estimate", "lower", "upper", "right"]
    draws = pd.DataFrame(
        [row for seed in tracked(seeds, "Draws") for row in one(seed)], columns=columns
    )
    tables = {"draws": draws, "rates": _rates(draws)}
    notes = [
        f"The {question} could not be estimated in {counted(len(causes), 'draw')}. {causes[0]}."
        for question, causes in failures.items()
    ]
    return Result(
        _answer(draws, tables["rates"], survey.design.law.level), tables, notes, survey.names
    )


def _rates(draws: pd.DataFrame) -> pd.DataFrame:
    """Over the draws that have an estimate. The limits are Wilson's."""
    rows = []
    for question, every in draws.groupby("question", sort=False):
        own = every.dropna(subset="estimate")
        test = stats.binomtest(int(own.right.sum()), len(own)) if len(own) else None
        limits = test.proportion_ci(method="wilson") if test else (np.nan, np.nan)
        rows.append(
            (question, len(own), every.truth.mean(), own.estimate.mean(), own.right.mean(), *limits)
        )
    return pd.DataFrame(
        rows, columns=["question", "draws", "truth", "mean_estimate", "right", "lower", "upper"]
    )


def _answer(draws: pd.DataFrame, rates: pd.DataFrame, level: str) -> str:
    rank, right = draws.iloc[0], rates.set_index("question").right
    if draws.seed.nunique() == 1:
        found = "no rank" if np.isnan(rank.estimate) else f"{rank.estimate:.0f}"
        return f"The true rank is {rank.truth:.0f}, and in this draw the test finds {found}."
    return (
        f"In {draws.seed.nunique():,} draws the test finds the true rank of {rank.truth:.0f} in "
        f"{right['rank']:.0%}, and the {level} interval holds food's true elasticity in "
        f"{right['elasticity']:.0%}."
    )


def _cost(survey: Survey, options: LabOptions, curves: Any, *others: Any) -> Cost:
    """Of one draw. More are a long job in any case."""
    return regression_cost(survey, curves.controls, each=1e-6)


LAB = Analysis(
    "lab",
    "The Lab",
    LabOptions,
    analyse_lab,
    cost=_cost,
    needs=(GOODS, _OWN_SURVEY),
    reads=SUBJECTS,
    routine=False,
)
