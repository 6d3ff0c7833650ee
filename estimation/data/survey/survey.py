"""The selected households, with their columns in their roles."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from estimation.data.assembly.areas import with_prices_filled
from estimation.data.assembly.joining import join_prices
from estimation.data.cells.codes import meet
from estimation.data.cells.spans import Span
from estimation.data.spec import DataSpec, Selection
from estimation.data.survey.blanks import with_blanks_settled
from estimation.data.survey.budgets import read_budgets
from estimation.data.survey.grouping import read_groups
from estimation.data.survey.groupwise import describe_group
from estimation.data.survey.life_cycle import COLUMN as LIFE_CYCLE
from estimation.data.survey.life_cycle import with_life_cycle
from estimation.data.survey.rows import kind_of_rows
from estimation.data.survey.sampling import read_design
from estimation.data.survey.scales import read_scale, unit_of
from estimation.data.survey.screen import LeftOut, Screen
from estimation.data.survey.selection import apply_filters, select_periods, trim
from estimation.data.tables.table import Table
from estimation.errors import DataError, MissingRoleError, StudyError
from estimation.findings import warning
from estimation.inference.building import InferenceOptions
from estimation.inference.design import Design
from estimation.memory import Recent
from estimation.numerics.arrays import Array, Index, Mask
from estimation.options import Period
from estimation.phrases import counted, listed, quoted, suggestion
from estimation.result import Names

__all__ = ["Survey"]

Value = TypeVar("Value")


@dataclass(frozen=True, eq=False, repr=False)
class Survey:
    """n households and G goods. Totals are in levels, and divided by ``scale`` already.

    ``rows`` are the households' positions in ``table``. ``period`` and ``group`` are codes into
    ``periods`` and ``groups``, which list all that the file has. Income, prices and controls are
    read only by the analyses that use them, so a gap there costs the others no rows.
    """

    table: Table
    spec: DataSpec
    select: Selection
    goods: tuple[str, ...]
    residual: str | None
    rows: Index
    shares: Array
    total: Array
    scale: Array
    price_mix: Array
    weights: Array
    design: Design
    inference: InferenceOptions
    period: Index
    spans: tuple[Span, ...]
    period_rows: Index
    group: Index
    groups: tuple[str, ...]
    left_out: tuple[LeftOut, ...]
    remarks: tuple[str, ...]
    unit: str = ""
    row: str = "household"

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        return f"<Survey of {counted(len(self), 'household')}, {counted(len(self.goods), 'good')}>"

    @property
    def notes(self) -> list[str]:
        """What was done to the data, for every result to repeat."""
        wanted = len(self.table) - sum(item.rows for item in self.left_out if item.chosen)
        faults = [item.sentence(wanted) for item in self.left_out if not item.chosen]
        return list(dict.fromkeys([*self.table.notes, *faults, *self.remarks]))

    @cached_property
    def periods(self) -> tuple[Period, ...]:
        return tuple(span.label for span in self.spans)

    @property
    def grouped(self) -> bool:
        return bool(self.select.group_by)

    @property
    def priced_goods(self) -> tuple[str, ...]:
        return self.goods[: self.price_mix.shape[1]]

    @property
    def names(self) -> Names:
        goods = {good: self.label(good) for good in self.goods}
        total = self.spec.labels.get(self.spec.total or "", "Total spending")
        spending = ", ".join(filter(None, [total, unit_of(self.select.scale), self.unit]))
        return Names(
            goods,
            self.groups,
            spending,
            self.table.simulated,
            listed(map(self.label, self.select.group_by)),
            self.row,
        )

    @cached_property
    def _memory(self) -> Recent:
        return Recent(8)

    def remembered(self, key: tuple[Any, ...], compute: Callable[[], Value]) -> Value:
        """Keeps a fit while this survey lives, so that a what-if on it does not fit again."""
        return self._memory.get(key, compute)

    def label(self, name: str) -> str:
        default = {self.residual: "Everything else", LIFE_CYCLE: "Life-cycle type"}.get(name, name)
        return self.spec.labels.get(name) or self.table.label(name) or default

    def good(self, name: str) -> int:
        if name not in self.goods:
            raise StudyError(f"{quoted(name)} is not a good. {suggestion(name, self.goods)}")
        return self.goods.index(name)

    @property
    def present_periods(self) -> Index:
        return np.flatnonzero(np.bincount(self.period))

    def take(self, which: Mask | Index) -> "Survey":
        return replace(
            self,
            rows=self.rows[which],
            shares=self.shares[which],
            total=self.total[which],
            scale=self.scale[which],
            weights=self.weights[which],
            design=self.design.take(which),
            period=self.period[which],
            group=self.group[which],
        )

    def by_group(self) -> Iterator[tuple[str, "Survey"]]:
        codes = np.flatnonzero(np.bincount(self.group))
        for code in codes:
            yield self.groups[code], self.take(self.group == code) if len(codes) > 1 else self

    def describe_group(self, group: str) -> str:
        return describe_group(group, self.grouped)

    def remark(self, *notes: str) -> "Survey":
        return replace(self, remarks=(*self.remarks, *notes))

    def screen(self) -> Screen:
        """Start reading further columns; ``screened`` ends it."""
        keep = np.zeros(len(self.table), dtype=bool)
        keep[self.rows] = True
        return Screen(self.table, self.spec.logs, keep, list(self.left_out))

    def screened(self, screen: Screen) -> "Survey":
        screen.require_rows()
        kept = screen.keep[self.rows]
        survey = self if kept.all() else replace(self.take(kept), left_out=tuple(screen.left_out))
        return survey.remark(*screen.remarks, *survey.emptied(self.group, self.period))

    def emptied(self, groups: Index, periods: Index) -> list[str]:
        """Warnings on those among these codes that have no row here."""
        notes = []
        for kind, names, before, now in (
            ("group", self.groups, groups, self.group),
            ("period", self.periods, periods, self.period),
        ):
            counts = (np.bincount(own + 1, minlength=len(names) + 1)[1:] for own in (before, now))
            if len(names) > 1 and (lost := np.flatnonzero(np.greater(*map(np.sign, counts)))).size:
                text = f"No rows are left in {kind} {listed(quoted(names[at]) for at in lost)}."
                notes.append(warning("emptied", text))
        return notes

    def with_positive(self, columns: Sequence[str], role: str) -> tuple["Survey", Array]:
        """Keep the households with a value above zero in each column.

        The values come for every row of the table: index them by any later survey's ``rows``.
        """
        screen = self.screen()
        values = np.column_stack([screen.positive(column, role) for column in columns])
        return self.screened(screen), values


def build_survey(
    table: Table,
    spec: DataSpec,
    select: Selection,
    prices: Table | None = None,
    inference: InferenceOptions | None = None,
) -> Survey:
    """``prices`` is the table of the study's price file, if it has one."""
    if not len(table):
        raise DataError("The data have a header and no rows. Use a file with one row a household.")
    with table.doubting_its_letters(), prices.doubting_its_letters() if prices else nullcontext():
        return _build(
            *prepared(table, spec, prices, select), select, inference or InferenceOptions()
        )


def prepared(
    table: Table, spec: DataSpec, prices: Table | None, select: Selection | None = None
) -> tuple[Table, DataSpec]:
    """With all its columns, and the blanks that the study fills; no row is left out yet."""
    table = table.read_as(spec)
    # A text column may be in another of the study's files.
    for column in () if spec.is_assembled else spec.text:
        (prices if prices and prices.matches(column) else table).find(column)
    if spec.value_labels:
        names = {
            table.find(column): _by_code(table, column, own)
            for column, own in spec.value_labels.items()
        }
        table = replace(table, value_labels={**table.value_labels, **names})
    if prices is not None and spec.price_reading:
        table, spec = join_prices(table, prices.read_as(spec.price_reading), spec)
    table = with_life_cycle(table, select or Selection(), spec.logs)
    _check_roles(table, spec)
    return with_prices_filled(with_blanks_settled(table, spec), spec), spec


def _by_code(table: Table, column: str, names: Mapping[str | int, str]) -> dict[str, str]:
    """The file's labels, and over them the study's, under the codes as the file spells them."""
    codes = table.categories(column, coded=True).labels
    met = zip(meet(list(map(str, names)), codes), names.values(), strict=True)
    own = {codes[at]: text for at, text in met if at >= 0 and text}
    return {**table.value_labels.get(table.find(column), {}), **own}


def _build(table: Table, spec: DataSpec, select: Selection, inference: InferenceOptions) -> Survey:
    screen = Screen(table, spec.logs, np.ones(len(table), dtype=bool))
    periods = select_periods(screen, spec, select)
    apply_filters(screen, select)
    budgets = read_budgets(screen, spec)
    weights = screen.positive(spec.weight, "a weight") if spec.weight else np.ones(len(table))
    design, sampled = read_design(screen, spec, inference, weights)
    scale = read_scale(screen, spec, select.scale)
    groups = read_groups(screen, select)
    total = budgets.total / scale
    if select.trim and not (spec.goods or spec.total):
        raise MissingRoleError("Trimming needs total spending. Name it (`total`), or do not trim.")
    trim(screen, select.trim, total, weights, periods.codes)
    screen.require_rows()
    rows = np.flatnonzero(screen.keep)
    if (ratio := total[rows].max() / np.median(total[rows])) > 100:
        screen.remarks.append(
            warning(
                "suspect-values",
                f"The total in row {table.frame.index[rows[total[rows].argmax()]]:,} is "
                f"{ratio:,.0f} times the median. Check it, or trim extreme totals (`trim`).",
            )
        )
    survey = Survey(
        table=table,
        spec=spec,
        select=select,
        goods=budgets.goods,
        residual=budgets.residual,
        rows=rows,
        shares=budgets.shares if screen.keep.all() else budgets.shares[rows],
        total=total[rows],
        scale=scale[rows],
        price_mix=budgets.price_mix,
        weights=weights[rows] / weights[rows].mean(),
        design=design.take(screen.keep[sampled]),
        inference=inference,
        period=periods.codes[rows],
        spans=periods.spans,
        period_rows=np.bincount(periods.codes[periods.codes >= 0]),
        group=groups.codes[rows],
        groups=groups.labels,
        left_out=tuple(screen.left_out),
        remarks=tuple(screen.remarks),
        row=kind_of_rows(spec, budgets, periods.codes),
    )
    wanted = ~np.broadcast_to(screen.unwanted, len(table))
    return survey.remark(*survey.emptied(groups.codes[wanted], periods.codes[wanted]))


def _check_roles(table: Table, spec: DataSpec) -> None:
    for column in (
        *spec.numeric_columns,
        *spec.logs,
        *spec.period_columns,
        *spec.household,
        *filter(None, [spec.region]),
    ):
        table.find(column)
    if spec.total in spec.goods:
        raise StudyError(f"{quoted(spec.total)} is both a good and the total. Give it one role.")
    if spec.prices and spec.goods and len(spec.prices) != len(spec.goods):
        raise StudyError(
            f"There are {counted(len(spec.goods), 'good')} and "
            f"{counted(len(spec.prices), 'price')}. Give one price for each good, in their order."
        )
