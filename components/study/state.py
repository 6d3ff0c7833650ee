"""One request's view of the study: its settings, its data and its results."""

from collections.abc import Callable, Iterable
from copy import deepcopy
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, TypeVar

from components.services.workspace import Workspace
from components.study import address
from estimation import EngelError, Result, Study
from estimation.phrases import listed
from estimation.workbench import (
    ANALYSES,
    EXAMPLES,
    Cost,
    DataSpec,
    Example,
    Gathered,
    Periods,
    Profile,
    Span,
    Suitable,
    Survey,
    Table,
    Use,
    between,
    default_of,
    parse_study,
)

Value = TypeVar("Value")
OPENING_EXAMPLE = "uk-1980"
# For the address of a page that names no data. It can serve nearly all.
_IMPLIED = "simulated"
LOST_LINK = "This link's settings were kept on a server, and this one does not have them."


def example_study(name: str) -> address.Tables:
    """An example as the dashboard opens it: in real terms where it spans periods."""
    real = {"select": {"real": True}} if "period" in EXAMPLES[name].roles else {}
    return {"data": {"example": name}, **real, **deepcopy(EXAMPLES[name].opens_with)}


@dataclass(frozen=True)
class State:
    """``tables`` is the address as it stands, which may be wrong.

    Controls read it through ``get`` and the properties, which never raise, so that a bad
    setting can be put right. Results read it through ``study``, which checks it.
    """

    workspace: Workspace
    tables: address.Tables
    lost_link: bool = False

    @classmethod
    def from_query(cls, workspace: Workspace, query: str | None) -> "State":
        link = address.link_in(query := query or "")
        kept = workspace.links.find(link) if link else None
        # What the address says beside its link comes last, and so wins.
        tables = address.decode(f"{kept or ''}&{query.removeprefix('?')}")
        if not address.SOURCES & set(tables.get("data", {})):
            tables = example_study(_IMPLIED) | tables | {"data": {"example": _IMPLIED}}
        return cls(workspace, tables, lost_link=bool(link and not kept))

    @cached_property
    def query(self) -> str:
        """Short, unless the disk is full."""
        query = address.encode(self.tables)
        link = self.workspace.links.keep(query) if len(query) > address.LONGEST else None
        return address.shortened(query, link) if link else query

    def get(self, name: str) -> Any:
        table, _, key = name.partition(".")
        return self.tables.get(table, {}).get(key, self.default(name))

    def changed(self, edits: dict[str, Any]) -> "State":
        """The study with other values for some keys, such as "data.items.0.sheet".

        None removes a key.
        """
        tables = deepcopy(self.tables)
        for name, value in edits.items():
            key = name.rpartition(".")[2]
            inner: Any = tables
            for step, then in pairwise(name.split(".")):
                if isinstance(inner, list):
                    inner = inner[int(step)]
                    continue
                if not isinstance(inner.get(step), list if then.isdigit() else dict):
                    inner[step] = {}
                inner = inner[step]
            inner[key] = value
            if value is None:
                del inner[key]
        return State(self.workspace, tables)

    def default(self, name: str) -> Any:
        table, _, key = name.partition(".")
        roles = self.example.defaults(self.tables["data"]) if self.example else {}
        if table == "data" and key in roles:
            return roles[key]
        return default_of(table, key, self.tables.get(table, {}).get("preset"))

    def part(self, *analyses: str) -> address.Tables:
        """The study with these analyses alone, so that a fault in another does not stop them."""
        others = [other.name for name in analyses for other in ANALYSES[name].reads]
        names = ("data", "select", "inference", "view", *analyses, *others)
        return {name: self.tables.get(name, {}) for name in names}

    def study(self, *analyses: str) -> Study:
        return parse_study(self.part(*analyses))

    def lacking(self, analysis: str) -> list[str]:
        """The roles that the analysis needs and these data lack."""
        return (
            _unless_wrong(lambda: ANALYSES[analysis].lacking(self.roles or self.study().data)) or []
        )

    def holds(self, analysis: str) -> bool | None:
        """Whether the result is cached. None if the study is wrong."""
        return _unless_wrong(lambda: self.workspace.has_result(self.study(analysis), analysis))

    def cost(self, analysis: str) -> Cost | None:
        """None if the analysis would be refused."""
        return _unless_wrong(lambda: self.workspace.cost(self.study(analysis), analysis))

    def result_if_any(self, analysis: str) -> Result | None:
        return _unless_wrong(lambda: self.result(analysis))

    def result(self, analysis: str) -> Result:
        return self.workspace.result(self.study(analysis), analysis)

    def of_survey(self, compute: Callable[[Survey], Value]) -> Value | None:
        return _unless_wrong(lambda: self.workspace.of_survey(self.study(), compute))

    @property
    def example(self) -> Example | None:
        return EXAMPLES.get(str(self.tables["data"].get("example")))

    @cached_property
    def roles(self) -> DataSpec | None:
        """The study's ``[data]``, with the goods and prices that its items make."""
        return (
            self.of_survey(_roles) if self.has_items else _unless_wrong(lambda: self.study().data)
        )

    @property
    def has_items(self) -> bool:
        waves = self.get("data.waves")
        owners = [self.tables["data"], *(waves if isinstance(waves, list) else [])]
        return any(isinstance(owner, dict) and owner.get("items") for owner in owners)

    @property
    def data_name(self) -> str:
        """Its example, or its files."""
        source = _unless_wrong(lambda: self.source.data)
        sources = (
            (each for each in source.sources() if each is not source.price_file) if source else ()
        )
        names = dict.fromkeys(path for each in sources for path in each.paths)
        return str(
            (self.example and self.example.title)
            or self.get("data.example")
            or listed(names, most=2)
            or self.get("data.file")
            or "Unknown data"
        )

    @cached_property
    def uses(self) -> list[Use]:
        return _unless_wrong(lambda: self.workspace.uses(self.source)) or []

    def of_items(self, compute: Callable[[Gathered, DataSpec], Value]) -> Value | None:
        return _unless_wrong(lambda: self.workspace.of_items(self.study(), compute))

    @property
    def price_columns(self) -> list[str]:
        """Those that could be prices, in either file."""
        profiles = filter(None, (self.price_profile, self.profile))
        return list(dict.fromkeys(name for profile in profiles for name in profile.numeric))

    @cached_property
    def summary(self) -> Result | None:
        return self.result_if_any("summary")

    @cached_property
    def profile(self) -> Profile | None:
        return _unless_wrong(lambda: self.workspace.of_table(self.source, Profile.of))

    @cached_property
    def suitable(self) -> Suitable:
        if self.profile is None:
            return Suitable([], [], [], [])
        return Suitable.of(self.profile, self.roles or DataSpec())

    def labelled(self, names: Iterable[str]) -> dict[str, str]:
        """Columns with their labels, from the study or else the file."""
        columns, own = self.profile.columns if self.profile else {}, self.get("data.labels")
        given = {name: column.label for name, column in columns.items()}
        given |= own if isinstance(own, dict) else {}
        return {name: f"{given[name]} ({name})" if given.get(name) else name for name in names}

    @cached_property
    def price_profile(self) -> Profile | None:
        if not self.get("data.price_file"):
            return None
        return _unless_wrong(lambda: self.workspace.of_table(self.source, Profile.of, prices=True))

    @cached_property
    def periods(self) -> tuple[Span, ...]:
        """All the periods of the file."""
        column, unit, order = (
            self.get(f"data.{k}") for k in ("period", "period_unit", "date_order")
        )
        columns = tuple(map(str, column)) if isinstance(column, list) else (str(column),)
        if not column or len(columns) > 2 or unit not in (None, "year", "quarter", "month"):
            return ()
        arguments = (columns if len(columns) > 1 else columns[0], unit, order)
        return _unless_wrong(lambda: self.workspace.of_table(self.source, _spans, *arguments)) or ()

    @cached_property
    def window(self) -> list[int]:
        """The positions of the selected periods among ``periods``."""
        chosen = _unless_wrong(
            lambda: parse_study({"select": {"periods": self.get("select.periods")}})
        )
        bounds = chosen.select.periods if chosen and self.periods else None
        inside = _unless_wrong(lambda: between(self.periods, *bounds)) if bounds else None
        return [i for i in range(len(self.periods)) if inside is None or inside[i]]

    @property
    def goods(self) -> dict[str, str]:
        return dict(self.summary.names.goods) if self.summary else {}

    @property
    def source(self) -> Study:
        """The study without its roles, which are not needed to read its files."""
        own = self.tables["data"]
        several = any(map(own.get, ("waves", "joins", "items")))
        keys = {*Gathered.keys(several=several), "example", "lab", "price_file"}
        data = {key: value for key, value in own.items() if key in keys}
        view = {key: self.get(f"view.{key}") for key in address.UPLOADS}
        return parse_study({"data": data, "view": view})


def as_list(value: Any) -> list[str]:
    if isinstance(value, list | tuple):
        return [str(item) for item in value]
    return [] if value is None or value is False or value == "" else [str(value)]


def _roles(survey: Survey) -> DataSpec:
    return survey.spec


def _spans(table: Table, column: Any, unit: str | None, order: str | None) -> tuple[Span, ...]:
    return Periods.read(table, column, unit, order).spans


def _unless_wrong(compute: Callable[[], Value]) -> Value | None:
    """For controls. The page's result reports the same error in full."""
    try:
        return compute()
    except EngelError:
        return None
