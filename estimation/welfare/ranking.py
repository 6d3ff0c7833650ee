"""Households in order of their spending: all about a reform's incidence that no rate changes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from estimation.data.survey.controls import with_income
from estimation.data.survey.prices import in_chosen_money
from estimation.data.survey.scales import read_scale
from estimation.data.survey.survey import Survey
from estimation.errors import DataError, MissingRoleError, with_way_on
from estimation.numerics.arrays import Array, Index, compact
from estimation.phrases import counted
from estimation.welfare.tenths import Tenths, equals


@dataclass(frozen=True)
class Ranking:
    """``survey`` runs from poor to rich, on the selection's scale and in its money. ``level`` is
    the price level of each. ``heads`` counts who gets a rebate."""

    survey: Survey
    level: Array
    heads: Array

    @classmethod
    def of(cls, survey: Survey, *, per_head: bool) -> "Ranking":
        heads = np.ones(len(survey.table))
        if per_head:
            screen = survey.screen()
            try:
                heads = read_scale(screen, survey.spec, "per-head", "A rebate per head")
            except MissingRoleError as error:
                keys = {"rebate": "per-household"}
                raise with_way_on(error, "Give it per household", "welfare", keys) from None
            survey = survey.screened(screen)
        survey, level = in_chosen_money(survey)
        order = np.argsort(survey.total, kind="stable")
        return cls(survey.take(order), level[order], heads[survey.rows[order]])

    @cached_property
    def money(self) -> Array:
        """Each whole household's total."""
        return self.survey.total * self.survey.scale

    @cached_property
    def tenths(self) -> Tenths:
        return Tenths.of(self.survey.total, self.survey.weights)

    @cached_property
    def groups(self) -> dict[str, Index]:
        survey = self.survey
        present = np.flatnonzero(np.bincount(survey.group)) if survey.grouped else ()
        return {survey.groups[code]: np.flatnonzero(survey.group == code) for code in present}

    @cached_property
    def cell(self) -> Index:
        """One for each group and tenth."""
        return compact(11 * self.survey.group + self.tenths.number)[0]

    @cached_property
    def in_file_order(self) -> Index:
        return np.argsort(self.survey.rows)

    @cached_property
    def in_the_file(self) -> dict[str, Array]:
        own = {"row": self.survey.rows, "total": self.money, "decile": self.tenths.number}
        return {name: values[self.in_file_order] for name, values in own.items()}

    @cached_property
    def people(self) -> Array | None:
        """The members of each household, if all are known."""
        screen = self.survey.screen()
        try:
            sizes = read_scale(screen, self.survey.spec, "per-head")[self.survey.rows]
        except DataError:
            return None
        return sizes if screen.keep[self.survey.rows].all() else None

    @cached_property
    def income(self) -> tuple[Array | None, list[str]]:
        """Zero where it is not known."""
        survey = self.survey
        if not survey.spec.income:
            return None, []
        try:
            known, incomes = with_income(survey)
        except DataError as error:
            return None, [f"The cost is not shown as a share of income. {error}"]
        lacking = counted(len(survey) - len(known), survey.row)
        note = f"Shares of income leave out {lacking} with none recorded."
        return np.nan_to_num(incomes[survey.rows]) / self.level, [note] * (len(known) < len(survey))

    @cached_property
    def _ties(self) -> tuple[Index, Index] | None:
        """For each row, where its equals start and end."""
        ends = equals(self.survey.total, self.survey.total)
        return ends if (ends[1] - ends[0] > 1).any() else None

    def below(self, values: Array) -> Array:
        """For each household, the weighted sum over poorer ones and half of its equals."""
        own = values * self.survey.weights
        if self._ties is None:
            return np.cumsum(own) - own / 2
        sums = np.r_[0, np.cumsum(own)]
        return (sums[self._ties[0]] + sums[self._ties[1]]) / 2

    @cached_property
    def rank(self) -> Array:
        """From 0 to 1."""
        return self.below(np.ones(len(self.survey))) / self.survey.weights.sum()
