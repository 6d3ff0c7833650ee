"""The ``[rank]`` analysis."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from estimation import papers
from estimation.analysis import Analysis, Regression
from estimation.cost import Cost, regression_cost
from estimation.data.spec import Columns
from estimation.data.survey.controls import with_controls, with_income
from estimation.data.survey.groupwise import fit_groups
from estimation.data.survey.prices import in_chosen_money
from estimation.data.survey.rows import HOUSEHOLD
from estimation.data.survey.survey import Survey
from estimation.errors import FitError
from estimation.inference.instruments import first_stage, strength, weak_notes
from estimation.numerics.arrays import dummies
from estimation.options import Options
from estimation.phrases import counted, listed, p_phrase, quoted
from estimation.rank.series import LEVEL, RankTest, rank_test
from estimation.rank.sizes import MATTERS, size_columns
from estimation.result import Names, Result, stack

__all__ = ["RANK", "RankOptions", "analyse_rank"]

Level = Annotated[float, Field(gt=0, lt=1)]
TEST_COLUMNS = ["rank", "statistic", "p_value", "critical"]
_MEANINGS = {
    1: "the curves are flat, as far as can be seen",
    2: "one function of spending, such as its log, describes every good",
    3: "two functions of spending are needed, such as its log and a quadratic term",
}


class RankOptions(Options):
    """The ``[rank]`` table."""

    controls: Columns = ()
    level: Level = LEVEL
    instrument: bool = False


def analyse_rank(survey: Survey, options: RankOptions) -> Result:
    survey, controls = with_controls(survey, options.controls)
    survey, income = with_income(survey) if options.instrument else (survey, None)
    survey, level = in_chosen_money(survey)
    if income is not None:
        income[survey.rows] /= level * survey.scale
    notes: list[str] = []

    def fit(group: str, members: Survey) -> RankTest:
        _, values, dropped = controls.of(members, group)
        values = np.hstack([values, dummies(members.period)])
        earned = None if income is None else income[members.rows]
        test = rank_test(
            members.total,
            members.shares,
            weights=members.weights,
            controls=values,
            income=earned,
            level=options.level,
            design=members.design,
        )
        notes.extend(dropped)
        if earned is not None:
            stage = first_stage(np.log(members.total), np.log(earned), values, members.weights)
            notes.extend(weak_notes(strength(stage, members.design)))
        return test

    with needing_households(survey):
        tests, failures = fit_groups(survey.by_group(), fit, grouped=survey.grouped)
    sizes = dict(zip(survey.groups, np.bincount(survey.group), strict=False))
    tables = {
        "tests": stack(
            [_tests_table(test).assign(group=group) for group, test in tests.items()],
            ["group", *TEST_COLUMNS],
        ),
        "sizes": stack(
            [pd.DataFrame(size_columns(t.sizes)).assign(group=g) for g, t in tests.items()],
            ["group", "dimension", "points", "part"],
        ),
        "verdict": pd.DataFrame(
            [(group, test.rank, test.at_least, sizes[group]) for group, test in tests.items()],
            columns=["group", "rank", "at_least", "households"],
        ),
    }
    notes = [*failures, *notes, *ceiling_notes(list(tests.values()), survey), *survey.notes]
    return for_households(Result(_answer(tests, survey.names), tables, notes, survey.names))


def _tests_table(test: RankTest) -> pd.DataFrame:
    values = (test.nulls, test.statistic, test.p_value, test.critical)
    return pd.DataFrame(dict(zip(TEST_COLUMNS, values, strict=True)))


def rank_phrase(test: RankTest) -> str:
    """A test can miss a dimension, but seldom invents one."""
    return f"rank {test.rank} or more"


def matter(test: RankTest) -> int:
    """Of the dimensions that it finds. The kernel test knows no sizes."""
    small = int((test.sizes[: test.rank - 1] < MATTERS).sum())
    return test.rank - small


def weighed(test: RankTest, meaning: str) -> str:
    """The end of a headline: what the rank means, and the evidence on the next one."""
    if (large := matter(test)) < test.rank:
        meaning = (
            f"only {counted(large, 'dimension matters', 'dimensions matter')}, since the next "
            f"moves a share by {100 * test.sizes[large - 1]:.2f} points"
        )
    if test.at_least:
        return f"{meaning}."
    p_value = test.p_value[test.nulls == test.rank][0]
    return f"{meaning}. There is no evidence of a rank above {test.rank} ({p_phrase(p_value)})."


def _refusal(row: str) -> str:
    return f"The rank test needs households, and these rows are {row}s."


def for_households(result: Result) -> Result:
    if result.names.of_households:
        return result
    return replace(result, answer=_refusal(result.names.row), withheld=True)


@contextmanager
def needing_households(survey: Survey) -> Iterator[None]:
    """More rows of another kind would not help."""
    try:
        yield
    except FitError as error:
        if survey.row == HOUSEHOLD:
            raise
        raise FitError(
            f"{_refusal(survey.row)} If they are households, say so (`rows`)."
        ) from error


def _meaning(test: RankTest) -> str:
    if test.at_least and test.rank == 2:
        return "shares change with spending"
    return _MEANINGS.get(test.rank, "the curves have more shapes than QUAIDS allows")


def ceiling_notes(tests: list[RankTest], survey: Survey) -> list[str]:
    highest = max((test.rank for test in tests if test.at_least), default=0)
    if not highest:
        return []
    limit = f"{highest} goods" if highest == len(survey.goods) else "these data"
    return [f"{highest} is the highest rank that the test can see with {limit}."]


def _answer(tests: dict[str, RankTest], names: Names) -> str:
    groups: dict[str, list[str]] = {}
    for group, test in sorted(tests.items(), key=lambda item: -item[1].rank):
        groups.setdefault(rank_phrase(test), []).append(group)
    group, test = max(tests.items(), key=lambda item: matter(item[1]))
    start = rank_phrase(test).capitalize()
    if len(tests) == 1:
        return f"{start}{names.only(group)}: {weighed(test, _meaning(test))}"
    if len(groups) == 1:
        slight = f", though only {matter(test)} of them matter" * (matter(test) < test.rank)
        return f"{start} in every group: {_meaning(test)}{slight}."
    parts = [
        f"{phrase} for {listed(map(quoted, found), most=4)}" for phrase, found in groups.items()
    ]
    return f"By {names.grouped_by}: {'; '.join(parts)}. A small group may not show all its rank."


def _cost(survey: Survey, options: RankOptions) -> Cost:
    return regression_cost(survey, options.controls, each=4e-7).times(0.3)


RANK = Analysis(
    "rank",
    "The rank test",
    RankOptions,
    analyse_rank,
    cost=_cost,
    citations=(papers.LEWBEL,),
    regression=partial(Regression.of, "rank"),
)
