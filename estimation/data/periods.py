"""Survey periods, in order of time."""

from dataclasses import dataclass

import numpy as np

from estimation.data.table import Table
from estimation.errors import StudyError
from estimation.numerics.arrays import Array, Index, Mask
from estimation.options import Period
from estimation.phrases import quoted


@dataclass(frozen=True)
class Periods:
    """``codes`` index ``labels`` and ``times``; -1 is a row with no period."""

    codes: Index
    labels: tuple[Period, ...]
    times: Array

    @classmethod
    def read(cls, table: Table, column: str) -> "Periods":
        values = table.numbers(column).values
        times = np.unique(values[np.isfinite(values)])
        codes = np.where(np.isfinite(values), np.searchsorted(times, values), -1)
        return cls(codes, tuple(int(t) if t.is_integer() else float(t) for t in times), times)

    def between(self, first: Period, last: Period) -> Mask:
        """Mark the labels in an inclusive window."""
        try:
            return (self.times >= float(first)) & (self.times <= float(last))
        except ValueError:
            raise StudyError(
                f"{quoted(first)} to {quoted(last)} is not a window of periods. Give two "
                f"periods such as {self.labels[0]} and {self.labels[-1]}."
            ) from None
