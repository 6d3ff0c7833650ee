"""Guided lessons: a few linked views, each with a question."""

import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from components.study import address
from estimation.workbench import EXAMPLES


@dataclass(frozen=True)
class Step:
    """``view`` is a page and its address. ``shows`` is a part of the headline there, and
    ``chart`` names one that is to come first."""

    view: str
    text: str
    question: str
    answer: str
    shows: str
    chart: str = ""


@dataclass(frozen=True)
class Lesson:
    name: str
    title: str
    about: str
    steps: list[Step]

    def place(self, number: int) -> tuple[str, str]:
        """The path and query of a step, counted from one."""
        path, _, query = self.steps[number - 1].view.partition("?")
        own = address.decode(query)
        start = EXAMPLES[own["data"]["example"]].opens_with
        tables = {name: {**start.get(name, {}), **own.get(name, {})} for name in (*own, *start)}
        view = tables.get("view", {}) | {"lesson": self.name, "step": number}
        return path, address.encode(tables | {"view": view})


def _lesson(name: str, table: dict[str, Any]) -> Lesson:
    return Lesson(name, table["title"], table["about"], [Step(**step) for step in table["steps"]])


_TABLES = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
LESSONS = {name: _lesson(name, table) for name, table in _TABLES.items()}
