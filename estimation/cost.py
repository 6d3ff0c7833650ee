"""What an analysis will take, estimated before it starts.

The constants are from one core of an ordinary machine; ``python -m benchmarks cost`` checks them.
An estimate is meant to tell seconds from minutes and from hours, and no more.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from estimation.data.survey.controls import count_terms
from estimation.data.survey.survey import Survey
from estimation.errors import FitError
from estimation.phrases import counted, duration


@dataclass(frozen=True)
class Cost:
    """``memory`` is in bytes. ``cause`` is a sentence on the model's size, and ``remedy`` one on
    how to cut it."""

    seconds: float
    memory: float
    cause: str
    remedy: str

    def times(self, fits: float) -> "Cost":
        return replace(self, seconds=self.seconds * fits)

    def require_within(self, *, memory: float, seconds: float = float("inf")) -> None:
        if self.memory > memory:
            need = f"{self.memory / 1e9:,.1f} GB of memory, and the limit is {memory / 1e9:,.1f} GB"
        elif self.seconds > seconds:
            need = f"{duration(self.seconds)}, and the limit is {duration(seconds)}"
        else:
            return
        raise FitError(f"{self.cause} That would take about {need}. {self.remedy}")


def regression_cost(survey: Survey, controls: Sequence[str], *, each: float) -> Cost:
    """Of fits that take ``each`` seconds for a household and a good, before any control."""
    rows, goods, terms = len(survey), len(survey.goods), count_terms(survey, controls)
    size = f"The fit has {counted(rows, 'household')} and {counted(goods, 'good')}"
    return Cost(
        # The checks that run with a regression take as long on its controls as it does.
        rows * (each * goods + 1.5e-8 * terms**2),
        64 * rows * (terms + goods + 5),
        f"{size}, and its controls make {counted(terms, 'term')}." if terms else f"{size}.",
        "Use fewer controls, or ones with fewer values." if terms else "Narrow the selection.",
    )
