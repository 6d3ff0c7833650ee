"""The ``[demand]`` table of a study."""

from typing import Any, Literal, Self

from estimation.data.spec import Column, Columns
from estimation.demand.les import POWERS
from estimation.demand.sample import Errors
from estimation.demand.specification import ModelName, Specification
from estimation.options import Positive

__all__ = ["DemandOptions"]

Habit = Literal["none", "last", "max3", "mean3"]
_OF_REPORT = {
    "at",
    "group",
    "at_shares",
    "means",
    "formula",
    "compare",
    "tests",
    "compare_with",
    "predictions",
}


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
    compare_with: tuple[ModelName, ...] = ()
    predictions: bool | None = None

    @property
    def of_fit(self) -> dict[str, Any]:
        return self.model_dump(exclude=_OF_REPORT)

    def for_model(self, model: ModelName) -> Self:
        """With another model, and without the settings that it cannot take."""
        keys: dict[str, Any] = {"model": model} | ({} if model == "les" else {"habit": "none"})
        if model in ("les", "easi"):
            keys["estimator"] = "ml"
        if model == "easi":
            keys["autocorrelation"] = "none"
        if model == "les" and self.autocorrelation == "ar1" and self.variance in POWERS:
            keys["variance"] = "free-shares"
        if model not in ("aids", "quaids"):
            keys["censored"] = False
            keys |= {"demographics_in": "intercepts"} if self.demographics_in == "ray" else {}
        return self.model_copy(update=keys)

    def changes_to(self, other: Self) -> dict[str, Any]:
        own = self.model_dump()
        return {key: value for key, value in other.model_dump().items() if value != own[key]}
