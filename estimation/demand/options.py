"""The ``[demand]`` table of a study."""

from typing import Any, Literal

from estimation.data.spec import Column, Columns
from estimation.demand.sample import Errors
from estimation.demand.specification import Specification
from estimation.options import Positive

__all__ = ["DemandOptions"]

Habit = Literal["none", "last", "max3", "mean3"]
_OF_REPORT = {"at", "group", "at_shares", "means", "formula", "compare", "tests"}


class DemandOptions(Specification):
    """The keys from ``at`` on say what is reported, and need no new fit."""

    demographics: Columns = ()
    habit: Habit = "none"
    instrument: bool = False
    errors: Errors | None = None
    cluster: Column = None
    at: Literal["means", "average"] | Positive = "means"
    group: str | int | None = None
    at_shares: Literal["observed", "fitted"] = "observed"
    means: Literal["logs", "levels"] = "logs"
    formula: Literal["textbook", "exact"] | None = None
    compare: bool = False
    tests: bool = True

    @property
    def of_fit(self) -> dict[str, Any]:
        return self.model_dump(exclude=_OF_REPORT)
