"""Household characteristics as regressors."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from estimation.data.spec import MAX_GROUPS
from estimation.data.survey.survey import Survey
from estimation.data.tables.table import Table
from estimation.errors import DataError, MissingRoleError, StudyError
from estimation.numerics.arrays import Array
from estimation.numerics.linear import independent_columns
from estimation.phrases import listed, quoted


@dataclass(frozen=True)
class Controls:
    """Numbers as they are, text as dummies, for every row of the table."""

    terms: tuple[str, ...]
    values: Array

    def of(self, survey: Survey, group: str | None) -> tuple[list[str], Array, list[str]]:
        """The terms that vary on their own among these households, their values, and notes."""
        values = self.values[survey.rows]
        if not self.terms:
            return [], values, []
        fixed = np.column_stack([np.ones(len(survey)), np.log(survey.total)])
        keep = independent_columns(np.column_stack([fixed, values]), survey.weights)[2:]
        dropped = [quoted(term) for term, kept in zip(self.terms, keep, strict=True) if not kept]
        subject = "The fit" if group is None else survey.describe_group(group)
        note = (
            f"{subject} leaves out {listed(dropped)} from the controls: "
            "constant there, or a combination of the other regressors."
        )
        terms = [term for term, kept in zip(self.terms, keep, strict=True) if kept]
        return terms, values[:, keep], [note] if dropped else []


def with_controls(survey: Survey, columns: Sequence[str]) -> tuple[Survey, Controls]:
    """Keep the households that have every control. A column of logs enters as logs."""
    screen = survey.screen()
    table = survey.table
    terms: list[str] = []
    values: list[Array] = [np.empty((len(table), 0))]
    outcomes = {table.find(name) for name in (*survey.spec.goods, survey.spec.total) if name}
    for column in dict.fromkeys(columns):
        if table.find(column) in outcomes:
            raise StudyError(
                f"{quoted(column)} is a good or the total, so it cannot be a control too. Take "
                "it out of the controls."
            )
        if _is_one_term(table, column):
            screen.recorded(column, "a control")
            terms.append(column)
            values.append(table.numbers(column).values[:, None])
            continue
        categories = screen.categories(column)
        screen.drop(categories.codes < 0, f"no value in {quoted(column)}")
        present = np.unique(categories.codes[screen.keep])
        if len(present) > MAX_GROUPS:
            raise DataError(
                f"The control {quoted(column)} is text with {len(present):,} different values, "
                f"and the limit is {MAX_GROUPS}. Use a column with fewer."
            )
        terms.extend(f"{column}={categories.labels[code]}" for code in present[1:])
        values.append((categories.codes[:, None] == present[1:]).astype(float))
    return survey.screened(screen), Controls(tuple(terms), np.hstack(values))


def count_terms(survey: Survey, columns: Sequence[str]) -> int:
    """As many as ``with_controls`` would make, not counting a column that it would refuse."""
    table, terms = survey.table, 0
    for column in dict.fromkeys(columns):
        with suppress(DataError):
            if _is_one_term(table, column):
                terms += 1
                continue
            codes = table.categories(column).codes[survey.rows]
            levels = np.count_nonzero(np.bincount(codes + 1)[1:])
            terms += int(levels) - 1 if 0 < levels <= MAX_GROUPS else 0
    return terms


def _is_one_term(table: Table, column: str) -> bool:
    return table.is_numeric(column) and not table.is_labelled(column)


def with_income(survey: Survey, remedy: str = "fit without the instrument") -> tuple[Survey, Array]:
    """The households that have an income, and the income of every row of the table."""
    if not survey.spec.income:
        raise MissingRoleError(
            f"The instrument is income, and no column is income. Name it (`income`), or {remedy}."
        )
    survey, incomes = survey.with_positive([survey.spec.income], "income")
    return survey, incomes[:, 0]
