"""The data report: what in the file deserves a second look."""

import numpy as np
import pandas as pd

from estimation.data.cells.spans import Span
from estimation.data.survey.survey import Survey
from estimation.data.tables.doubts import suspect_codes
from estimation.data.tables.periods import between
from estimation.data.tables.profile import preview_of
from estimation.data.tables.table import label
from estimation.phrases import counted

_MOST_ROWS = 1000
_FAR = 4.0


def data_report(survey: Survey) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """Outliers and periods are the selection's; the other tables are the whole file's."""
    table, spec = survey.table, survey.spec
    unreadable, codes = [], []
    for column in spec.numeric_columns:
        numbers = table.numbers(column)
        cells = table.column(column)[numbers.unreadable].head(_MOST_ROWS)
        unreadable += [(row, column, label(value)) for row, value in cells.items()]
        codes += [(column, *found) for found in suspect_codes(table, column)]
    negative = [(good, int((table.numbers(good).values < 0).sum())) for good in spec.goods]
    outliers, periods = _outliers(survey), _periods(survey)
    tables = {
        "unreadable": pd.DataFrame(
            sorted(unreadable)[:_MOST_ROWS], columns=["row", "column", "value"]
        ),
        "codes": pd.DataFrame(codes, columns=["column", "value", "rows"]),
        "negative": pd.DataFrame([row for row in negative if row[1]], columns=["good", "rows"]),
        "outliers": outliers.head(_MOST_ROWS),
        "periods": periods,
    }
    notes = []
    if len(outliers):
        notes.append(
            f"Total spending is far from its period's median in {counted(len(outliers), 'row')}, "
            "which the results include. Trimming (`trim`) leaves extremes out."
        )
    return tables, notes


def _outliers(survey: Survey) -> pd.DataFrame:
    """Totals whose log is over four robust standard deviations from the period's median."""
    logs = pd.Series(np.log(survey.total))
    gaps = (logs - logs.groupby(survey.period).transform("median")).to_numpy()
    spread = 1.4826 * np.median(np.abs(gaps))
    far = np.flatnonzero(np.abs(gaps) > _FAR * spread) if spread > 0 else np.empty(0, dtype=int)
    far = far[np.argsort(-np.abs(gaps[far]), kind="stable")]
    return pd.DataFrame(
        {
            "row": survey.table.frame.index[survey.rows[far]],
            "total": survey.total[far],
            "times_median": np.exp(gaps[far]),
        }
    )


def _periods(survey: Survey) -> pd.DataFrame:
    """Each period of the window, with those that the calendar has and the file lacks."""
    spans = survey.spans
    used = np.bincount(survey.period, minlength=len(spans))
    rows = {span: (int(survey.period_rows[i]), int(used[i])) for i, span in enumerate(spans)}
    rows |= {span: (0, 0) for span in _calendar(spans) if span not in rows}
    ordered = tuple(sorted(rows, key=lambda span: span.start))
    inside = (
        between(ordered, *survey.select.periods) if survey.select.periods else [True] * len(rows)
    )
    return pd.DataFrame(
        [(span.label, *rows[span]) for span, kept in zip(ordered, inside, strict=True) if kept],
        columns=["period", "rows_read", "households"],
    )


def _calendar(spans: tuple[Span, ...]) -> list[Span]:
    if not spans or not 1000 < spans[0].start <= spans[-1].start < 2200:
        return []
    years = range(int(spans[0].start), int(spans[-1].start) + 1)
    for unit in ("year", "quarter", "month"):
        every = {Span.of_month(year, month, unit) for year in years for month in range(1, 13)}
        if every >= set(spans):
            return [span for span in every if spans[0].start <= span.start <= spans[-1].start]
    return []


def assembled_rows(survey: Survey) -> pd.DataFrame:
    """The first, with the households' ids and their goods in front."""
    first = map(survey.table.find, (*survey.spec.household, *survey.spec.goods))
    return preview_of(survey.table.frame[list(dict.fromkeys([*first, *survey.table.columns]))])
