"""The ``[data]`` and ``[select]`` tables of a study."""

import datetime
import re
from collections.abc import Callable, Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationError, field_validator, model_validator

from estimation.data.simulated.lab import LabSettings
from estimation.inference.replicates import Method
from estimation.options import Options, Period, Positive
from estimation.phrases import quoted

__all__ = ["DataSpec", "PriceFile", "Range", "Reading", "Selection"]

MAX_GROUPS = 50


def _as_list(value: Any) -> Any:
    if isinstance(value, str | int | float):
        return [] if value == "" else [value]
    return value


def _as_text(value: Any) -> Any:
    return value.isoformat() if isinstance(value, datetime.date) else value


def _as_mark(value: Any) -> Any:
    names = {"tab": "\t", r"\t": "\t", "comma": ",", "semicolon": ";", "bar": "|", "pipe": "|"}
    names |= {"space": " ", "spaces": " "}
    if isinstance(value, str):
        value = names.get(value.lower(), value)
        if not re.fullmatch(r"[ !#-~\t]", value):
            raise ValueError('it takes one mark such as ";", or a name such as "tab" or "space"')
    return value


def _as_paths(value: Any) -> Any:
    if not isinstance(value, list | tuple):
        return value and str(value)
    return tuple(map(str, value)) if len(value) > 1 else str(value[0]) if value else None


def _one_or_two(value: Any) -> Any:
    if isinstance(value, list | tuple) and len(value) > 2:
        raise ValueError("it takes one column, or a year and its quarter or month")
    if isinstance(value, list | tuple) and len(value) < 2:
        return value[0] if value else None
    return None if value == "" else value


Columns = Annotated[tuple[str, ...], BeforeValidator(_as_list)]
Values = Annotated[tuple[bool | int | float | str, ...], BeforeValidator(_as_list)]
# TOML has no null, so "" is how a study takes a role away from an example.
Column = Annotated[str | None, BeforeValidator(lambda value: None if value == "" else value)]
PeriodColumns = Annotated[str | tuple[str, str] | None, BeforeValidator(_one_or_two)]
Paths = Annotated[str | tuple[str, ...] | None, BeforeValidator(_as_paths)]
Codes = Annotated[tuple[str | int, ...], BeforeValidator(_as_list)]
Moment = Annotated[Period, BeforeValidator(_as_text)]
Scale = Literal["household", "per-head", "oecd", "modified-oecd", "square-root"]


class Reading(Options):
    """A file, and the keys that settle how it is read. None means that it is worked out."""

    file: Paths = None
    member: Paths = None
    sheet: str | int | None = None
    encoding: str | None = None
    delimiter: Annotated[str | None, BeforeValidator(_as_mark)] = None
    widths: tuple[Annotated[int, Field(ge=1, le=10_000)], ...] = ()
    names: Columns = ()
    header_row: Annotated[int, Field(ge=1, le=1000)] | None = None
    transpose: bool | None = None
    decimal: Literal[".", ","] | None = None
    missing: dict[str, Values] | Values = ()
    text: Columns = ()
    blank: Literal["missing", "zero"] = "missing"
    date_order: Literal["dmy", "mdy"] | None = None

    @property
    def paths(self) -> tuple[str, ...]:
        return tuple(_as_list(self.file or ""))

    def sources(self) -> Iterator["Reading"]:
        """This, and every table within it that names a file."""
        yield self
        for _, value in self:
            for inner in value if isinstance(value, tuple) else (value,):
                yield from inner.sources() if isinstance(inner, Reading) else ()

    def with_paths(self, change: Callable[[str], str]) -> Self:
        """With each path changed, here and in the tables within."""
        update: dict[str, Any] = (
            {"file": _as_paths(list(map(change, self.paths)))} if self.file else {}
        )
        for key, value in self:
            if isinstance(value, Reading):
                update[key] = value.with_paths(change)
            elif isinstance(value, tuple) and value and isinstance(value[0], Reading):
                update[key] = tuple(inner.with_paths(change) for inner in value)
        return self.model_copy(update=update)


class Items(Reading):
    """A file with a row for each purchase. ``days`` is its recall period."""

    household: Columns = ()
    item: str = ""
    value: Columns = ()
    quantity: Column = None
    unit: Column = None
    days: Positive | None = None


class Join(Reading):
    """A file of further columns, with one row for each key."""

    on: Columns = ()


class Wave(Reading):
    """One of the files to stack, with its period and the names that its columns are to take."""

    period: Moment | None = None
    rename: dict[str, str] = Field(default_factory=dict)
    items: tuple[Items, ...] = ()
    joins: tuple[Join, ...] = ()


class GoodsFile(Reading):
    """A table that gives each item's good."""

    item: str
    good: str


class PriceFile(Reading):
    """A second file with prices or a deflator. Its key columns default to the survey's names."""

    period: PeriodColumns = None
    region: Column = None


class ReplicateWeights(Options):
    """An agency's replicate weights: their ``columns``, or patterns, and how they were made."""

    columns: Columns = ()
    method: Method | None = None
    rho: Annotated[float, Field(ge=0, lt=1)] | None = None
    scale: Positive | None = None


class DataSpec(Reading):
    """Where the data are, and the role of each column."""

    example: str | None = None
    lab: LabSettings = LabSettings()
    shares: Columns = ()
    spending: Columns = ()
    total: Column = None
    prices: Columns = ()
    logs: Columns = ()
    period: PeriodColumns = None
    income: Column = None
    weight: Column = None
    deflator: Column = None
    region: Column = None
    size: Column = None
    adults: Column = None
    children: Column = None
    rows: Literal["households", "means", "periods"] | None = None
    percent: bool | None = None
    negative: Literal["leave-out", "keep"] = "leave-out"
    period_unit: Literal["year", "quarter", "month"] | None = None
    merge: dict[str, Columns] = Field(default_factory=dict)
    labels: dict[str, str] = Field(default_factory=dict)
    value_labels: dict[str, dict[str | int, str]] = Field(default_factory=dict)
    price_file: PriceFile | None = None
    price_areas: Columns = ()
    household: Columns = ()
    cluster: Columns = ()
    strata: Columns = ()
    fpc: Column = None
    replicates: ReplicateWeights | None = None
    waves: tuple[Wave, ...] = ()
    joins: tuple[Join, ...] = ()
    items: tuple[Items, ...] = ()
    item_goods: dict[str, Codes] = Field(default_factory=dict, alias="goods")
    goods_file: GoodsFile | None = None
    exclude: Codes = ()
    days: Positive | None = None

    @property
    def item_files(self) -> tuple[Items, ...]:
        return (*self.items, *(items for wave in self.waves for items in wave.items))

    @property
    def is_assembled(self) -> bool:
        """Whether its table comes from more than one file, or member of a zip."""
        names = (self.file, self.member)
        many = any(isinstance(name, tuple) or "*" in (name or "") for name in names)
        return many or bool(self.waves or self.joins or self.items)

    @property
    def goods(self) -> tuple[str, ...]:
        return self.shares or self.spending

    @property
    def price_reading(self) -> PriceFile | None:
        """``text`` holds in every file."""
        own = self.price_file
        return own and own.model_copy(update={"text": (*own.text, *self.text)})

    @property
    def period_columns(self) -> tuple[str, ...]:
        return (self.period,) if isinstance(self.period, str) else self.period or ()

    @property
    def numeric_columns(self) -> list[str]:
        """Every column whose role needs numbers."""
        single = (self.total, self.income, self.weight, self.deflator)
        sizes = (self.size, self.adults, self.children)
        return list(dict.fromkeys(filter(None, (*self.goods, *self.prices, *single, *sizes))))

    @field_validator("price_file", mode="before")
    @classmethod
    def _just_a_path(cls, value: Any) -> Any:
        return value if value is None or isinstance(value, dict | PriceFile) else {"file": value}

    @model_validator(mode="before")
    @classmethod
    def _period_of_waves(cls, data: Any) -> Any:
        waves = data.get("waves") if isinstance(data, dict) and not data.get("period") else None
        dated = isinstance(waves, list | tuple) and any(
            dict(wave).get("period") is not None for wave in waves if isinstance(wave, dict | Wave)
        )
        return data | {"period": "period"} if dated else data

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.file and self.example:
            raise ValueError("it has both `file` and `example`. Keep one")
        if self.waves and (self.file or self.example):
            raise ValueError("it has `waves` beside `file` or `example`. Keep one")
        sorting = {"goods": self.item_goods, "goods_file": self.goods_file, "exclude": self.exclude}
        if not self.item_files and (
            key := next((k for k, v in (sorting | {"days": self.days}).items() if v), "")
        ):
            raise ValueError(f"`{key}` applies to item files. Add [[data.items]], or leave it out")
        if self.shares and self.spending:
            raise ValueError("it has both `shares` and `spending`. Keep one")
        if len(set(self.goods)) < len(self.goods):
            twice = next(good for good in self.goods if self.goods.count(good) > 1)
            raise ValueError(f"the good {quoted(twice)} is listed twice. List it once")
        return self


class Range(Options):
    """Inclusive bounds on a column."""

    min: float | None = None
    max: float | None = None


class LifeCycle(Options):
    """The columns from which the life-cycle type is built, and the ages at which types end.

    Without ``couple_values``, a couple is a household with more than zero in ``couple``.
    """

    age: Column = None
    size: Column = None
    couple: Column = None
    youngest: Column = None
    couple_values: Values = ()
    teen_from: float = 15
    adult_from: float = 25
    old_from: float = 65


Cuts = dict[str, Annotated[tuple[float, ...], BeforeValidator(_as_list)]]


class GroupScale(Options):
    """An equivalence scale with ``values`` for the groups that ``by`` and ``cuts`` make."""

    by: Annotated[Columns, Field(min_length=1, max_length=2)]
    cuts: Cuts = Field(default_factory=dict)
    values: Annotated[dict[str, Positive], Field(min_length=1)]

    @field_validator("values", mode="before")
    @classmethod
    def _groups_are_text(cls, values: Any) -> Any:
        return {str(k): v for k, v in values.items()} if isinstance(values, dict) else values


class Selection(Options):
    """Which households are used, how they are grouped, and in what money."""

    periods: tuple[Moment, Moment] | None = None
    where: dict[str, Range | Values] = Field(default_factory=dict)
    group_by: Annotated[Columns, Field(max_length=2)] = ()
    cuts: Cuts = Field(default_factory=dict)
    life_cycle: LifeCycle = LifeCycle()
    trim: Annotated[float, Field(ge=0, lt=0.5)] = 0
    scale: Scale | GroupScale = "household"
    real: bool = False
    price_index: Literal["stone", "chained"] = "stone"

    @field_validator("scale", mode="before")
    @classmethod
    def _a_table_is_a_group_scale(cls, scale: Any) -> Any:
        """Or its fault would be told as that of a name."""
        try:
            return GroupScale(**scale) if isinstance(scale, dict) else scale
        except (ValidationError, TypeError):
            raise ValueError(
                "a table takes the columns `by`, any `cuts`, and `values` above zero by group"
            ) from None
