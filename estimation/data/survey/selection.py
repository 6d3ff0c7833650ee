"""Applies a study's window of periods, household filter and trimming."""

import numpy as np

from estimation.data.cells.codes import spellings
from estimation.data.cells.numbers import is_number
from estimation.data.spec import DataSpec, Range, Selection
from estimation.data.survey.screen import Screen
from estimation.data.tables.periods import Periods, between
from estimation.data.tables.table import label
from estimation.errors import DataError, MissingRoleError, StudyError
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Index
from estimation.phrases import listed, quoted, suggestion


def select_periods(screen: Screen, spec: DataSpec, select: Selection) -> Periods:
    """Without a period column, every row has the code 0 and there are no periods."""
    if spec.period is None:
        if select.periods:
            raise MissingRoleError("A window of periods needs a period column. Name it (`period`).")
        if spec.period_unit:
            raise StudyError(
                f"No column is the period, so there are no {spec.period_unit}s. Name it "
                "(`period`), or leave that setting out (`period_unit`)."
            )
        return Periods(np.zeros(len(screen.table), dtype=int), ())
    periods = Periods.read(screen.table, spec.period, spec.period_unit, spec.date_order)
    screen.remarks.extend(periods.notes)
    for column in spec.period_columns:
        screen.drop(screen.table.column(column).isna().to_numpy(), f"no value in {quoted(column)}")
    names = listed(map(quoted, spec.period_columns), word="with")
    screen.drop(periods.codes < 0, f"{names} is not a period", show=spec.period_columns[-1])
    if select.periods:
        first, last = select.periods
        inside = between(periods.spans, first, last)
        if not inside.any():
            raise DataError(
                f"No households are in the periods {first} to {last}. The data run from "
                f"{periods.labels[0]} to {periods.labels[-1]}: choose a window within that."
            )
        screen.drop(~inside[periods.codes], f"outside the periods {first} to {last}", chosen=True)
    return periods


def apply_filters(screen: Screen, select: Selection) -> None:
    for column, rule in select.where.items():
        if isinstance(rule, Range):
            values = screen.recorded(column, "a column with `min` or `max`")
            if rule.min is not None:
                reason = f"{quoted(column)} is below {label(rule.min)}"
                screen.drop(values < rule.min, reason, chosen=True)
            if rule.max is not None:
                reason = f"{quoted(column)} is above {label(rule.max)}"
                screen.drop(values > rule.max, reason, chosen=True)
        elif rule:
            _keep_values(screen, column, [label(value) for value in rule])


def _keep_values(screen: Screen, column: str, wanted: list[str]) -> None:
    """A value may be given by its label or by its code."""
    table = screen.table
    shown, coded = screen.categories(column), table.categories(column, coded=True)
    codes = []
    for value in wanted:
        found = [labels.index(value) for labels in (shown.labels, coded.labels) if value in labels]
        alike = [] if found or not is_number(value) else spellings(value, coded.labels)
        if len(alike) > 1:
            raise DataError(
                f"In {quoted(column)}, {value} could be {listed(map(quoted, alike), word='or')}. "
                "Write the code as the file does, in quotes (`where`)."
            )
        if not (found or alike or (table.is_numeric(column) and is_number(value))):
            raise DataError(
                f"No households have {quoted(value)} in {quoted(column)}. "
                f"{suggestion(value, shown.labels)}"
            )
        codes += [*found, *map(coded.labels.index, alike)]
    reason = f"{quoted(column)} is not {listed(wanted, word='or')}"
    screen.drop(~np.isin(shown.codes, codes), reason, chosen=True)


def trim(screen: Screen, fraction: float, total: Array, weights: Array, period: Index) -> None:
    """Leave out that fraction of households at each end of each period's totals."""
    if not fraction:
        return
    extreme = np.zeros(len(total), dtype=bool)
    for code in np.unique(period[screen.keep]):
        rows = np.flatnonzero(screen.keep & (period == code))
        # Each end is counted from its own side, so that both lose the same weight.
        low = weighted.quantiles(total[rows], weights[rows], fraction + 1e-9)
        high = -weighted.quantiles(-total[rows], weights[rows], fraction + 1e-9)
        extreme[rows] = (total[rows] < low) | (total[rows] > high)
    reason = f"total spending is in the lowest or highest {100 * fraction:g}%"
    screen.drop(extreme, reason, chosen=True)
