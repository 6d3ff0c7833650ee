"""The base of every table in a study."""

from typing import Annotated, Any, get_args

from pydantic import BaseModel, ConfigDict, Field

from estimation.errors import StudyError
from estimation.phrases import quoted, suggestion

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


def check_choice(what: str, value: Any, choices: Any) -> Any:
    """Return ``value`` if it is one of the ``Literal`` type ``choices``."""
    if value not in get_args(choices):
        advice = suggestion(str(value), map(str, get_args(choices)))
        raise StudyError(f"There is no {what} {quoted(value)}. {advice}")
    return value
