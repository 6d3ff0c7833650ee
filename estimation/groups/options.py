"""The ``[groups]`` table of a study."""

from typing import Annotated, Any, Literal

from pydantic import Field

from estimation.data.spec import Column, Columns
from estimation.groups.fitting import Estimator
from estimation.options import Options

__all__ = ["GroupsOptions"]


class GroupsOptions(Options):
    """``censored`` is true for all outcomes, or names those that are."""

    outcome: Column = None
    covariates: Columns = ()
    latent: dict[str, Columns] = Field(default_factory=dict)
    estimator: Estimator = "ml"
    censored: bool | Columns = False
    equal: Annotated[tuple[Columns, ...], Field(max_length=100)] = ()
    compare: Annotated[Columns, Field(max_length=12)] = ()
    per: Column = None
    outliers: Literal["keep", "leave-out"] = "keep"
    outlier_level: Annotated[float, Field(gt=0, lt=1)] = 0.05

    @property
    def of_fit(self) -> dict[str, Any]:
        return self.model_dump(exclude={"equal"})
