"""The roles that an analysis can need. The study alone says whether they are there."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from estimation.data.spec import DataSpec
from estimation.errors import MissingRoleError


@dataclass(frozen=True)
class Need:
    """``name`` ends the sentence "These data lack ...". ``complaint`` may hold ``{purpose}``.
    ``remedies`` are those of the error."""

    name: str
    met: Callable[[DataSpec], bool]
    complaint: str = field(compare=False)
    remedies: Mapping[str, Any] = field(default_factory=dict, compare=False)

    def require(self, spec: DataSpec, purpose: str = "") -> None:
        if not self.met(spec):
            error = MissingRoleError(self.complaint.format(purpose=purpose))
            error.remedies = self.remedies
            raise error


GOODS = Need(
    "goods",
    lambda spec: bool(spec.goods),
    "No goods are named. Choose the columns that hold budget shares (`shares`) or money spent "
    "(`spending`).",
)
PERIOD = Need(
    "a period",
    lambda spec: bool(spec.period),
    "{purpose} needs a survey of several periods, and no column is the period. Name it "
    "(`period`), or use data with several years.",
)
PRICES = Need(
    "prices",
    lambda spec: any(spec.prices),
    "{purpose} needs a price for each good, and no columns are prices. Name them (`prices`), or "
    "use data that have prices.",
)
PRICE_INDEX = Need(
    "a price index",
    lambda spec: bool(spec.deflator) or any(spec.prices),
    "Real spending needs a price index, and no column is a deflator or a price. Name one "
    "(`deflator` or `prices`). If totals are already real, use a column of ones.",
)
