"""The ``[rank]`` analysis."""

from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from estimation import papers
from estimation.analysis import Analysis
from estimation.cost import Cost, regression_cost
from estimation.data.spec import Columns
from estimation.data.survey.controls import with_controls
from estimation.data.survey.groupwise import fit_groups
from estimation.data.survey.prices import in_chosen_money
from estimation.data.survey.survey import Survey
from estimation.numerics.arrays import dummies
from estimation.options import Options
from estimation.phrases import listed, quoted
from estimation.rank.series import LEVEL, RankTest, rank_test
from estimation.result import Names, Result, stack

__all__ = ["RANK", "RankOptions", "analyse_rank"]

Level = Annotated[float, Field(gt=0, lt=1)]
TEST_COLUMNS = ["rank", "statistic", "p_value", "critical"]
_MEANINGS = {
    1: "shares do not change with spending",
    2: "one function of spending, such as its log, describes every good",
    3: "two functions of spending are needed, such as its log and a quadratic term",
}


class RankOptions(Options):
    """The ``[rank]`` table."""

    controls: Columns = ()
    level: Level = LEVEL


def analyse_rank(survey: Survey, options: RankOptions) -> Result:
    survey, controls = with_controls(survey, options.controls)
    survey, _ = in_chosen_money(survey)
    notes: list[str] = []

    def fit(group: str, members: Survey) -> RankTest:
        _, values, dropped = controls.of(members, group)
        test = rank_test(
            members.total,
            members.shares,
            weights=members.weights,
            controls=np.hstack([values, dummies(members.period)]),
            level=options.level,
            design=members.design,
        )
        notes.extend(dropped)
        return test

    tests, failures = fit_groups(survey.by_group(), fit, grouped=survey.grouped)
    sizes = dict(zip(survey.groups, np.bincount(survey.group), strict=False))
    tables = {
        "tests": stack(
            [_tests_table(test).assign(group=group) for group, test in tests.items()],
            ["group", *TEST_COLUMNS],
        ),
        "verdict": pd.DataFrame(
            [(group, test.rank, test.at_least, sizes[group]) for group, test in tests.items()],
            columns=["group", "rank", "at_least", "households"],
        ),
    }
    notes = [*failures, *notes, *ceiling_notes(list(tests.values()), survey), *survey.notes]
    return Result(_answer(tests, survey.names), tables, notes, survey.names)


def _tests_table(test: RankTest) -> pd.DataFrame:
    values = (test.nulls, test.statistic, test.p_value, test.critical)
    return pd.DataFrame(dict(zip(TEST_COLUMNS, values, strict=True)))


def rank_phrase(test: RankTest) -> str:
    return f"rank at least {test.rank}" if test.at_least else f"rank {test.rank}"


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
    if len(groups) == 1:
        test = next(iter(tests.values()))
        where = " in every group" if len(tests) > 1 else names.only(next(iter(tests)))
        return f"{rank_phrase(test).capitalize()}{where}: {_meaning(test)}."
    parts = [
        f"{phrase} for {listed(map(quoted, found), most=4)}" for phrase, found in groups.items()
    ]
    return f"By {names.grouped_by}: {'; '.join(parts)}. A small group may not show all its rank."


def _cost(survey: Survey, options: RankOptions) -> Cost:
    return regression_cost(survey, options.controls, each=4e-7).times(0.3)


RANK = Analysis(
    "rank", "The rank test", RankOptions, analyse_rank, cost=_cost, citations=(papers.LEWBEL,)
)
