"""One request's view of the study: its settings, its data and its results."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from components import address
from components.services.workspace import Workspace
from estimation import EngelError, Result, Study
from estimation.data.examples import EXAMPLES, Example
from estimation.data.periods import Periods
from estimation.data.profile import Profile
from estimation.data.survey import Survey
from estimation.data.table import Table
from estimation.options import Period
from estimation.study.parsing import default_of, parse_study

Value = TypeVar("Value")
FIRST_EXAMPLE = "simulated"


def example_study(name: str) -> address.Tables:
    """An example as the dashboard opens it: in real terms where it spans periods."""
    real = {"select": {"real": True}} if "period" in EXAMPLES[name].roles else {}
    return {"data": {"example": name}, **real}


@dataclass(frozen=True)
class State:
    """``tables`` is the address as it stands, which may be wrong.

    Controls read it through ``get`` and the properties, which never raise, so that a bad
    setting can be put right. Results read it through ``study``, which checks it.
    """

    workspace: Workspace
    tables: address.Tables

    @classmethod
    def from_query(cls, workspace: Workspace, query: str | None) -> "State":
        tables = address.decode(query or "")
        if not {"example", "file"} & set(tables.get("data", {})):
            tables = example_study(FIRST_EXAMPLE) | tables | {"data": {"example": FIRST_EXAMPLE}}
        return cls(workspace, tables)

    @property
    def query(self) -> str:
        return address.encode(self.tables)

    def get(self, name: str) -> Any:
        table, _, key = name.partition(".")
        return self.tables.get(table, {}).get(key, self.default(name))

    def default(self, name: str) -> Any:
        table, _, key = name.partition(".")
        if table == "data" and self.example and key in self.example.roles:
            # Once the study names its own goods, the example's no longer apply.
            own_goods = {"shares", "spending"} & set(self.tables["data"])
            if key not in ("shares", "spending", "prices") or not own_goods:
                return self.example.roles[key]
        return default_of(table, key)

    def study(self, *analyses: str) -> Study:
        """The study with these analyses alone, so that a fault in another does not stop them."""
        shared = {name: self.tables.get(name, {}) for name in ("data", "select", "view")}
        return parse_study(shared | {name: self.tables.get(name, {}) for name in analyses})

    def result(self, analysis: str) -> Result:
        return self.workspace.result(self.study(analysis), analysis)

    def of_survey(self, compute: Callable[[Survey], Value]) -> Value | None:
        return _unless_wrong(lambda: self.workspace.of_survey(self.study(), compute))

    @property
    def example(self) -> Example | None:
        return EXAMPLES.get(str(self.tables["data"].get("example")))

    @cached_property
    def summary(self) -> Result | None:
        return _unless_wrong(lambda: self.result("summary"))

    @cached_property
    def profile(self) -> Profile | None:
        return _unless_wrong(lambda: self.workspace.of_table(self._source, Profile.of))

    @cached_property
    def periods(self) -> tuple[Period, ...]:
        """All the periods of the file."""
        column = self.get("data.period")
        if not column:
            return ()
        found = _unless_wrong(lambda: self.workspace.of_table(self._source, _periods, str(column)))
        return found or ()

    @property
    def goods(self) -> dict[str, str]:
        return dict(self.summary.names.goods) if self.summary else {}

    @property
    def _source(self) -> Study:
        """The study without its roles, which are not needed to read the table."""
        data = {key: v for key, v in self.tables["data"].items() if key in ("example", "file")}
        return parse_study({"data": data, "view": {"upload": self.get("view.upload")}})


def _periods(table: Table, column: str) -> tuple[Period, ...]:
    return Periods.read(table, column).labels


def _unless_wrong(compute: Callable[[], Value]) -> Value | None:
    """For controls. The page's result reports the same error in full."""
    try:
        return compute()
    except EngelError:
        return None
