"""What a page is made of. The dashboard and the report both draw these."""

import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from components.study.provenance import Provenance
from estimation import Result
from estimation.workbench import Names

Format = Callable[[Any], str]
Column = str | tuple[str, Format]
MAX_ROWS = 300


@dataclass(frozen=True)
class Chart:
    """``table`` names the result's table behind it. A click on a point sets the study's key
    ``picks`` to the point's custom data. A chart with a ``headline``, a number's name and value,
    is laid over another as a line at that value. It has a ``source`` if that is not the study's."""

    name: str
    title: str
    figure: dict[str, Any]
    caption: str = ""
    table: str = ""
    picks: str = ""
    headline: tuple[str, float] | None = None
    source: Provenance | None = None


@dataclass(frozen=True)
class Listing:
    """A result's table as text. The first ``text_columns`` are words, the others numbers."""

    table: str
    title: str
    head: list[str]
    body: list[list[str]]
    text_columns: int
    caption: str = ""
    folded: bool = False


@dataclass(frozen=True)
class Answer:
    """A headline within a page that shows a second analysis."""

    sentence: str


@dataclass(frozen=True)
class Section:
    """A part of a long page. The dashboard shows one at a time, and makes only that one's ``body``.

    Choosing it also makes the ``edits`` to the study, for a part that is estimated on demand.
    """

    name: str
    title: str
    body: Callable[[], Sequence["Block"]]
    edits: Mapping[str, Any] = field(default_factory=dict)


Block = Chart | Listing | Answer | Section


def unfolded(parts: Sequence[Block], wanted: Collection[str] | None) -> list[Block]:
    """With its body after each ``wanted`` section, or all. An unknown name means the first."""
    names = [part.name for part in parts if isinstance(part, Section)]
    opened = names if wanted is None else [n if n in names else names[0] for n in wanted if names]
    blocks: list[Block] = []
    for part in parts:
        blocks += [
            part,
            *(part.body() if isinstance(part, Section) and part.name in opened else ()),
        ]
    return blocks


def decimals(places: int) -> Format:
    return lambda value: f"{value:z,.{places}f}".replace("-", "−")


def alike(values: pd.Series) -> Format:
    """One number of decimals for a column: four digits of its largest."""
    return decimals(min(max(3 - math.floor(math.log10(values.abs().max() or 1)), 0), 8))


def percent(places: int = 1) -> Format:
    return lambda value: f"{value:z.{places}%}".replace("-", "−")


def p_value(value: float) -> str:
    return "< 0.001" if value < 0.001 else f"{value:.3f}"


def listing(
    result: Result,
    table: str,
    title: str,
    columns: Mapping[str, Column],
    *,
    frame: pd.DataFrame | None = None,
    caption: str = "",
    folded: bool = False,
) -> list[Listing]:
    """Show ``columns`` of a table, or of ``frame``, a rearrangement of it. Empty gives nothing.

    A column is a heading, for words, or a heading and a format, for numbers. Words go first.
    """
    frame = result.tables[table] if frame is None else frame
    if frame.empty:
        return []
    if len(frame) > MAX_ROWS:
        caption = f"The first {MAX_ROWS} of {len(frame):,} rows; the CSV has all. {caption}"
    shown = {name: spec for name, spec in columns.items() if name in frame}
    if not result.names.grouped:
        shown.pop("group", None)
    words = {name: spec for name, spec in shown.items() if isinstance(spec, str)}
    numbers = {name: spec for name, spec in shown.items() if not isinstance(spec, str)}
    rows = frame.head(MAX_ROWS)
    goods = result.names.goods
    cells: list[Sequence[str]] = [
        [goods.get(v, v) if name in ("good", "by") else Names.value(str(v)) for v in rows[name]]
        for name in words
    ]
    cells += [["" if pd.isna(v) else show(v) for v in rows[k]] for k, (_, show) in numbers.items()]
    head = [*words.values(), *(heading for heading, _ in numbers.values())]
    body = [list(row) for row in zip(*cells, strict=True)]
    return [Listing(table, title, head, body, len(words), caption.strip(), folded)]


def wide(frame: pd.DataFrame, rows: list[str], across: str, value: str) -> pd.DataFrame:
    """Spread ``value`` over a column for each entry of ``across``, keeping the table's order.

    The new columns are named ``=entry``, which no other column is.
    """
    spread = frame.pivot(index=rows, columns=across, values=value)
    spread = spread[frame[across].unique()].rename(columns=lambda entry: f"={entry}")
    return frame[rows].drop_duplicates().join(spread, on=rows)
