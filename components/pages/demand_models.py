"""The Demand page's blocks for censoring, Ray's scales and the comparison of models."""

import re

from components.figures import demand as figures
from components.widgets.blocks import Block, Chart, Column, decimals, listing, percent
from estimation import Result

_ESTIMATE: dict[str, Column] = {
    "estimate": ("Estimate", decimals(3)),
    "se": ("Standard error", decimals(3)),
}
_KINDS = {"expenditure": ("Expenditure", 1), "marshallian": ("Own-price", -1)}


def margins(result: Result) -> list[Block]:
    table, goods = result.tables["margins"], result.names.goods
    own = table[(table.by == "") | (table.by == table.good)]
    caption = (
        "The two parts sum to the elasticity: whether households buy at all, and how much the "
        f"buyers do. Bars: {result.level} intervals."
    )
    blocks: list[Block] = [
        Chart(
            f"margins-{kind}",
            f"{name} elasticities: whether, and how much",
            figures.side_by_side(
                result, own[own.kind == kind], "margin", "Part of the elasticity", 0
            ),
            caption,
            "margins",
        )
        for kind, (name, _) in _KINDS.items()
    ]

    def named(term: str) -> str:
        return re.sub(r"^log price:(.*)", lambda m: f"log price of {goods.get(m[1], m[1])}", term)

    probits = result.tables["probits"]
    return blocks + listing(
        result,
        "probits",
        "The probits of buying",
        {"good": "Good", "term": "Term", **_ESTIMATE},
        frame=probits.assign(term=probits.term.map(named)),
        folded=True,
    )


def scales(result: Result) -> list[Block]:
    caption = (
        "What a household needs to be as well off as one with the lowest value of each "
        f"demographic, at base prices. Bars: {result.level} intervals."
    )
    columns: dict[str, Column] = {
        "term": "One more of",
        "scale": ("Scale", decimals(2)),
        "lower": (f"{result.level} from", decimals(2)),
        "upper": ("to", decimals(2)),
    }
    return [
        Chart("scales", "Ray's equivalence scales", figures.scales(result), caption, "scales"),
        *listing(result, "scales", "In figures", columns),
    ]


def comparison(result: Result, log: bool) -> list[Block]:
    tables = result.tables
    if tables["comparison"].empty:
        return []
    rows, blocks = tables["compared_elasticities"], list[Block]()
    if len(tables["curves"]):
        chart = figures.compared_curves(result, log=log)
        caption = "At mean prices and demographics. Where a model leaves the band, it misfits."
        title = "Engel curves: each model over a spline"
        blocks.append(Chart("compared-curves", title, chart, caption, "compared_curves"))
    blocks += listing(
        result,
        "comparison",
        "Fit and regularity",
        {
            "model": "Model",
            "parameters": ("Parameters", decimals(0)),
            "error": ("Typical error in a share", percent(2)),
            "r_squared": ("R²", decimals(3)),
            "off_the_curves": ("Curves outside the band", percent(0)),
            "regular": ("Regular rows", percent(0)),
        },
        caption="A row is regular if its fitted demands could come from maximising utility.",
    )
    return blocks + [
        Chart(
            f"compared-{kind}",
            f"{name} elasticities, by model",
            figures.side_by_side(result, rows[rows.kind == kind], "model", "Elasticity", mark),
            f"Exact, and at each model's fitted shares. Bars: {result.level} intervals.",
            "compared_elasticities",
        )
        for kind, (name, mark) in _KINDS.items()
    ]
