"""A page's result beside a pinned one, or beside the truth."""

import json
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from typing import Any

from components.figures.overlay import PINNED, TRUTH, Layer, can_overlay, marked, overlaid
from components.services.workspace import PendingError
from components.study import address
from components.study.provenance import Provenance
from components.study.state import State
from components.widgets.blocks import Block, Chart
from components.widgets.page import Page
from estimation import EngelError, Result, Study
from estimation.phrases import counted

# These are identified only as a span, so the truth is the nearest function in the true one.
_SPANS = ("basis", "fits")
NEAREST = replace(TRUTH, name="Nearest true shape")
_PINNED_VIEW = (*address.UPLOADS, "types")
_NAMES = {
    "select.periods": "Periods",
    "select.where": "Filter",
    "select.group_by": "Groups",
    "select.real": "Real terms",
}


def pin_of(state: State) -> str:
    """The study as text. Of its view, only what decides the result."""
    view = {key: state.get(f"view.{key}") for key in _PINNED_VIEW if state.get(f"view.{key}")}
    return address.encode(state.tables | {"view": view})


def pinned_state(state: State) -> State | None:
    pin = state.get("view.pin")
    if not pin or not isinstance(pin, str):
        return None
    tables = State.from_query(state.workspace, pin).tables
    shown = {
        key: value
        for key, value in state.tables["view"].items()
        if key not in (*_PINNED_VIEW, "pin")
    }
    files = {key: value for key, value in tables.get("view", {}).items() if key in _PINNED_VIEW}
    return State(state.workspace, tables | {"view": shown | files})


@dataclass(frozen=True)
class Pin:
    """``differences`` has a setting, its pinned value and its present one."""

    answer: str
    blocks: list[Block]
    differences: list[tuple[str, str, str]]
    same_money: bool = True

    @classmethod
    def of(cls, page: Page, state: State) -> "Pin | None":
        if (pinned := pinned_state(state)) is None:
            return None
        differences = list(_differences(page, page.seen(pinned), page.seen(state)))
        if not differences:
            return cls("", [], [])
        # What only a long job could give is left out, whether or not the cache has it.
        pinned = page.seen(pinned.changed(page.long_options(pinned)))
        try:
            result, study = pinned.result(page.analysis), pinned.study(page.analysis)
        except PendingError:
            lost = "Its result is no longer kept. Choose its settings again to run its long job."
            return cls(lost, [], differences)
        except EngelError as error:
            return cls(f"There is no result. {error}", [], differences)
        blocks: list[Block] = [
            replace(block, source=Provenance.of(pinned))
            for block in page.blocks(result, study, [study.view.section or ""])
            if isinstance(block, Chart)
        ]
        simulated = all(each.example and each.example.simulated for each in (pinned, state))
        same_money = simulated or _same_data(pinned, state)
        return cls(page.answer(result, study), blocks, differences, same_money)

    def over(self, blocks: list[Block]) -> list[Block]:
        return layered(blocks, self.blocks, PINNED, same_money=self.same_money)


def _same_data(pinned: State, state: State) -> bool:
    sources = ("data.example", "view.upload", "view.uploads")
    return all(pinned.get(key) == state.get(key) for key in sources)


def _differences(page: Page, pinned: State, state: State) -> Iterator[tuple[str, str, str]]:
    parts = [each.part(page.analysis) for each in (pinned, state)]
    same_data = _same_data(pinned, state)
    if not same_data:
        old, new = pinned.data_name, state.data_name
        yield "Data", old, new + " (another upload)" * (old == new)
    for table in (name for name in parts[0] if name != "view" and (same_data or name != "data")):
        for key in dict.fromkeys([*parts[0][table], *parts[1][table]]):
            name = f"{table}.{key}"
            try:
                old, new = pinned.get(name), state.get(name)
            except KeyError:
                continue  # An unknown key, which the result's own error names.
            title = _NAMES.get(name, key.replace("_", " ").capitalize())
            if name == "data.lab" and isinstance(old, dict) and isinstance(new, dict):
                old, new = (state.default(name) | values for values in (old, new))
                changed = (inner for inner in old if old[inner] != new.get(inner))
                yield from (
                    (k.replace("_", " ").capitalize(), _text(old[k]), _text(new.get(k)))
                    for k in changed
                )
            elif _text(old) != _text(new):
                joint = " to " if key == "periods" else ", "
                old, new = (_readable(name, value, state) for value in (old, new))
                yield title, _text(old, joint), _text(new, joint)


def _readable(name: str, value: Any, state: State) -> Any:
    if not isinstance(value, dict):
        return value
    if name == "select.scale":
        return f"by {_text(value.get('by'))} ({_text(value.get('values'))})"
    if name not in ("welfare.change", "welfare.tax_before", "welfare.tax_after"):
        return value
    rates = {good: own for good, own in value.items() if isinstance(own, int | float)}
    return [f"{state.goods.get(good, good)} {100 * own:g}%" for good, own in rates.items()]


def _text(value: Any, joint: str = ", ") -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    if value in (None, "", [], {}):
        return "all" if joint == " to " else "none"
    if isinstance(value, list):
        return joint.join(map(_text, value))
    if isinstance(value, dict):
        return "; ".join(f"{key}: {_text(inner)}" for key, inner in value.items())
    return value if isinstance(value, str) else json.dumps(value)


def layered(
    blocks: list[Block], others: list[Block], layer: Layer, *, same_money: bool = True
) -> list[Block]:
    """A chart that cannot take an overlay, such as a heat map, is followed by the other. So
    is one with an axis in money, if the two may not be in the ``same_money``."""
    charts = {block.name: block for block in others if isinstance(block, Chart)}
    result: list[Block] = []
    for block in blocks:
        other = charts.get(block.name) if isinstance(block, Chart) else None
        if not isinstance(block, Chart) or other is None or other.figure == block.figure:
            result.append(block)
        elif block.headline and other.headline:
            alike = block.headline[0] == other.headline[0]
            figure = marked(block.figure, "y", other.headline[1], layer.name, layer)
            result.append(replace(block, figure=figure) if alike else block)
        elif can_overlay(block.figure, other.figure, same_money=same_money):
            result.append(replace(block, figure=overlaid(block.figure, other.figure, layer)))
        elif layer is PINNED or block.figure["data"] != other.figure["data"]:
            title = f"{layer.name}: {other.title}"
            name = f"{block.name}-{layer.name.lower()}"
            result += [block, Chart(name, title, other.figure, other.caption, source=other.source)]
        else:
            result.append(block)
    return result


def blocks_with_truth(
    page: Page, result: Result, study: Study, sections: Collection[str] | None = None
) -> list[Block]:
    blocks = page.blocks(result, study, sections)
    if "truth" not in result.tables:
        return blocks
    true = {name[5:]: table for name, table in result.tables.items() if name.startswith("true_")}
    others = page.blocks(replace(result, tables=result.tables | true), study, sections)
    charts = [block for block in others if isinstance(block, Chart) and block.table in true]
    exact: list[Block] = [chart for chart in charts if chart.table not in _SPANS]
    spanned: list[Block] = [chart for chart in charts if chart.table in _SPANS]
    rank = int(result.tables["truth"]["rank"][0])
    marks = {
        "rank": (rank, f"True rank: {rank}"),
        "scree": (rank - 0.5, f"True factors: {rank - 1}"),
    }
    return [
        replace(block, figure=marked(block.figure, "x", *marks[block.name], TRUTH))
        if isinstance(block, Chart) and block.name in marks
        else block
        for block in layered(layered(blocks, exact, TRUTH), spanned, NEAREST)
    ]


def truth_in_words(result: Result) -> str:
    if "truth" not in result.tables:
        return ""
    known = next(result.tables["truth"].itertuples())
    index = f"errs by {known.cpi_bias:+.1%} a year" if known.cpi_bias else "is right"
    spending = (
        f"is recorded with an error of {known.spending_error:.0%}"
        if known.spending_error
        else "is exact"
    )
    return (
        f"The rank is {known.rank} ({counted(known.factors, 'factor')}), spending {spending}, and "
        f"the price index {index}. Charts show the truth dotted."
    )


def settings_in_words(page: Page, state: State, pin: Pin | None) -> str:
    """For a chart that leaves the page: its model or method, and what else was chosen."""
    options = getattr(state.study(page.analysis), page.analysis)
    own = {} if options is None else options.model_dump(mode="json", by_alias=True)
    keys = dict.fromkeys(["model", "method", *state.tables.get(page.analysis, {})])
    parts = [f"{key.replace('_', ' ')}: {_text(own[key])}" for key in keys if key in own]
    pinned = [f"{title.lower()}: {old}" for title, old, _ in pin.differences] if pin else []
    lists = {"Settings": parts, "Pinned, dashed": pinned}
    return " ".join(f"{name} ({'; '.join(items)})." for name, items in lists.items() if items)
