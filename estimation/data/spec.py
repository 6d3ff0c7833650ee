"""The ``[data]`` and ``[select]`` tables of a study."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from estimation.options import Options, Period
from estimation.phrases import quoted

__all__ = ["DataSpec", "Range", "Selection"]


def _as_list(value: Any) -> Any:
    return [value] if isinstance(value, str | int | float) else value


Columns = Annotated[tuple[str, ...], BeforeValidator(_as_list)]
Values = Annotated[tuple[bool | int | float | str, ...], BeforeValidator(_as_list)]
# TOML has no null, so "" is how a study takes a role away from an example.
Column = Annotated[str | None, BeforeValidator(lambda value: None if value == "" else value)]


class DataSpec(Options):
    """Where the data are, and the role of each column."""

    file: Annotated[str | None, BeforeValidator(lambda path: path and str(path))] = None
    example: str | None = None
    shares: Columns = ()
    spending: Columns = ()
    total: Column = None
    prices: Columns = ()
    logs: Columns = ()
    period: Column = None
    income: Column = None
    weight: Column = None
    deflator: Column = None
    labels: dict[str, str] = {}  # noqa: RUF012

    @property
    def goods(self) -> tuple[str, ...]:
        return self.shares or self.spending

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.file and self.example:
            raise ValueError("it has both `file` and `example`. Keep one")
        if self.shares and self.spending:
            raise ValueError("it has both `shares` and `spending`. Keep one")
        for good in self.goods:
            if self.goods.count(good) > 1:
                raise ValueError(f"the good {quoted(good)} is listed twice. List it once")
        return self


class Range(Options):
    """Inclusive bounds on a column."""

    min: float | None = None
    max: float | None = None


class Selection(Options):
    """Which households are used, how they are grouped, and in what money."""

    periods: tuple[Period, Period] | None = None
    where: dict[str, Range | Values] = {}  # noqa: RUF012
    group_by: Column = None
    real: bool = False
