"""What every analysis returns."""

import re
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from html import escape
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from estimation.findings import Finding, finding_of
from estimation.phrases import amount

__all__ = ["Names", "Result"]


@dataclass(frozen=True)
class Names:
    """How to call things in a chart. The orders are the file's, so colours stay put. ``row``
    is what a row of the data is."""

    goods: Mapping[str, str]
    groups: tuple[str, ...]
    spending: str
    simulated: bool
    grouped_by: str = ""
    row: str = "household"

    @property
    def grouped(self) -> bool:
        return bool(self.grouped_by)

    @property
    def rows(self) -> str:
        """As a heading."""
        return f"{self.row.capitalize()}s"

    @property
    def of_households(self) -> bool:
        return self.row == "household"

    def group(self, group: str) -> str:
        """A group's label. A bare number says little, so it comes with its column."""
        value = self.value(group)
        return value if any(map(str.isalpha, group)) else f"{self.grouped_by}: {value}"

    @staticmethod
    def value(group: str) -> str:
        """Without the digits of a long fraction."""
        return re.sub(r"\d+\.\d{7,}", lambda number: amount(float(number[0])), group)

    def only(self, group: str) -> str:
        """Words for an answer that rests on one group alone."""
        return f" in the one group fitted ({self.group(group)})" if self.grouped else ""

    def focus(self, good: str | None = None) -> str:
        """``good`` if it is one; otherwise food if there is such a good, or else the first."""
        if good in self.goods:
            return str(good)
        foods = (name for name in self.goods if _is_food(f"{name} {self.goods[name]}"))
        return next(foods, next(iter(self.goods)))


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """The answer in a sentence, tidy tables, and warnings in plain sentences.

    ``chart_data`` holds what only charts need, such as a sample of households. Unlike
    ``tables``, it may change between releases. ``errors`` says what the standard errors allow for,
    and ``level`` is that of the intervals.
    """

    answer: str
    tables: dict[str, pd.DataFrame]
    notes: list[str]
    names: Names
    chart_data: dict[str, pd.DataFrame] = field(default_factory=dict)
    errors: str = field(default="", kw_only=True)
    level: str = field(default="95%", kw_only=True)
    # The tables do not hold on these data, and are kept only for programs that read them.
    withheld: bool = field(default=False, kw_only=True)

    @property
    def findings(self) -> list[Finding]:
        """The notes, each with its code, its level and any remedy."""
        return [finding_of(note) for note in self.notes]

    def __repr__(self) -> str:
        parts = [self.answer, *(_wrapped(f) for f in self.findings if f.level == "warning")]
        for name, table in self.tables.items():
            if len(table) and not self.withheld:
                body = table.to_string(
                    index=False, max_rows=40, min_rows=12, float_format="{:.6g}".format
                )
                cut = f" ({len(table):,} rows)" if len(table) > 40 else ""
                parts.append(f"{name}{cut}\n{body}")
        parts.extend(filter(None, [self.errors]))
        parts.extend(_wrapped(found) for found in self.findings if found.level == "info")
        return "\n\n".join(parts)

    def _repr_html_(self) -> str:
        """For a notebook: the first table open, and the others folded."""
        parts = [f"<p><b>{escape(self.answer)}</b></p>"]
        parts += [f"<p><small>{escape(str(found))}</small></p>" for found in self.findings]
        filled = [(name, table) for name, table in self.tables.items() if len(table)]
        for position, (name, table) in enumerate([] if self.withheld else filled):
            body = table.to_html(index=False, max_rows=20, float_format="{:.6g}".format, border=0)
            title = f"<summary>{name} ({len(table):,} rows)</summary>"
            parts.append(f"<details{' open' * (not position)}>{title}{body}</details>")
        # Notebooks would read dollar signs as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _is_food(name: str) -> bool:
    return "food" in name.lower().replace("seafood", "")


def _wrapped(finding: Finding) -> str:
    text, *remedy = str(finding).split("\n  In [")
    return "\n  In [".join([textwrap.fill(text, 99, break_on_hyphens=False), *remedy])


class Results(dict[str, Result]):
    """Results by the name of their analysis."""

    def __repr__(self) -> str:
        return "\n\n".join(f"[{name}]\n{result!r}" for name, result in self.items())

    def _repr_html_(self) -> str:
        return "".join(f"<h4>{name}</h4>{result._repr_html_()}" for name, result in self.items())


@cache
def _empty(columns: tuple[str, ...]) -> pd.DataFrame:
    return pd.DataFrame(columns=list(columns))


def empty_table(*columns: str) -> pd.DataFrame:
    """A copy takes a tenth of the time of a new one."""
    return _empty(columns).copy()


def joined(pieces: list[dict[str, Any]]) -> pd.DataFrame:
    """A table from pieces of its columns. Many small frames would spend the time in pandas."""
    return pd.DataFrame({key: np.concatenate([own[key] for own in pieces]) for key in pieces[0]})


def stack(frames: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    """Put pieces of a table together. With no pieces, the table still has its columns."""
    filled = [frame for frame in frames if len(frame)]
    if not filled:
        return empty_table(*columns)
    return pd.concat(filled, ignore_index=True)[columns]


def long_columns(axes: Mapping[str, Any], **values: ArrayLike) -> dict[str, Any]:
    """The columns of a tidy table, from arrays whose dimensions are ``axes``, in that order."""
    shape = tuple(len(axis) for axis in axes.values())
    positions = np.indices(shape).reshape(len(shape), -1)
    keys = {name: np.asarray(axes[name])[at] for name, at in zip(axes, positions, strict=True)}
    return keys | {name: np.ravel(array) for name, array in values.items()}


def long_table(axes: Mapping[str, Any], **values: ArrayLike) -> pd.DataFrame:
    return pd.DataFrame(long_columns(axes, **values))


def gather(pieces: list[dict[str, dict[str, Any]]]) -> dict[str, pd.DataFrame]:
    return {name: joined([own[name] for own in pieces]) for name in (pieces[0] if pieces else {})}
