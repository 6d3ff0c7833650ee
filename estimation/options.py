"""The base of every table in a study."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

Positive = Annotated[float, Field(gt=0)]
Bandwidth = Annotated[float, Field(ge=1e-6, le=1e9)]
Draws = Annotated[int, Field(ge=0, le=5000)]
Seed = Annotated[int, Field(ge=0)]
Period = int | float | str


class Options(BaseModel):
    """Immutable settings that refuse unknown keys."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, populate_by_name=True
    )
