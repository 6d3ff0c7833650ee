"""The ``[factors]`` table."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from estimation.data.spec import Moment
from estimation.factors.counting import MOST
from estimation.factors.panel import MIN_CELLS
from estimation.options import Draws, Options, Positive, Seed

__all__ = ["FactorsOptions"]

# The paper does not say whether it standardises. Its first factor explains 56% of the variance
# (Table 3), where its correlations (Table 4) would give about 21% of standardised series.
PAPER: dict[str, Any] = {
    "windows": "back-to-back",
    "cells": 100,
    "grid": "paper",
    "weight_cells": False,
    "standardise": False,
    "criterion": "average",
    "sign": "mean-share",
    "regressor": "index",
}


class FactorsOptions(Options):
    """``preset = "paper"`` changes the defaults to the paper's; keys that are given still win."""

    preset: Literal["paper"] | None = None
    window: Annotated[int, Field(ge=1)] | None = None
    windows: Literal["rolling", "back-to-back"] = "rolling"
    focus: Moment | None = None
    domain: tuple[Annotated[float, Field(ge=0)], Positive] = (0.25, 1.75)
    cells: Annotated[int, Field(ge=MIN_CELLS, le=300)] | None = None
    grid: Literal["even", "paper"] = "even"
    leave_out: str | None = None
    drop_richest: Annotated[float, Field(ge=0, le=0.5)] = 0
    weight_cells: bool = True
    standardise: bool = True
    criterion: Literal["Onatski", "IC1", "IC2", "ABC", "ER", "average"] = "Onatski"
    factors: Annotated[int, Field(ge=0, le=MOST)] | None = None
    rotation: Literal["jade", "fastica"] = "jade"
    sign: Literal["loading", "mean-share"] = "loading"
    regressor: Literal["total", "index"] = "total"
    bootstrap: Draws = 0
    seed: Seed = 0

    @model_validator(mode="before")
    @classmethod
    def _preset(cls, given: Any) -> Any:
        return (
            PAPER | given if isinstance(given, dict) and given.get("preset") == "paper" else given
        )

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.domain[0] >= self.domain[1]:
            raise ValueError("`domain` ends before it starts. Give the lower limit first")
        return self
