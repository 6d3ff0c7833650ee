"""Fitted curves in words."""

from collections.abc import Mapping

import pandas as pd

from estimation.phrases import amount, counted, listed
from estimation.result import Names

_KINDS = {"necessity": "a necessity", "luxury": "a luxury"}


def answer(tables: Mapping[str, pd.DataFrame], names: Names, good: str) -> str:
    """What the curves say about one good."""
    label = names.goods[good]
    medians = tables["at_median"][tables["at_median"].good == good].dropna(subset="elasticity")
    if medians.empty:
        return f"{label} has no elasticity: its fitted share at median spending is zero or less."
    if len(medians) > 1:
        return _across_groups(label, medians, names)
    row = medians.iloc[0]
    curve = tables["curves"][
        (tables["curves"].good == good) & (tables["curves"].group == row.group)
    ]
    poor, rich = curve.loc[curve.total.idxmin()], curve.loc[curve.total.idxmax()]
    verdict = _KINDS.get(row.kind, "neither clearly a necessity nor a luxury")
    verdict += names.only(row.group)
    sentence = f"{label} is {verdict}, with an elasticity of {row.elasticity:.2f} at the median."
    if len(curve) == 1:
        return sentence
    return (
        f"{sentence} Its share goes from {poor.share:.0%} to {rich.share:.0%} as spending rises "
        f"from {amount(poor.total)} to {amount(rich.total)}."
    )


def _across_groups(label: str, medians: pd.DataFrame, names: Names) -> str:
    kinds = medians.kind.value_counts()
    found = [
        f"{words} in " + ("every group" if count == len(medians) else counted(count, "group"))
        for kind, words in _KINDS.items()
        if (count := int(kinds.get(kind, 0)))
    ]
    verdict = listed(found) or "neither clearly a necessity nor a luxury in any group"
    if found and kinds.get("unclear", 0):
        verdict += f" of {len(medians)}"
    low, high = medians.loc[medians.elasticity.idxmin()], medians.loc[medians.elasticity.idxmax()]
    return (
        f"{label} is {verdict}. Its elasticity at the median runs from {low.elasticity:.2f} "
        f"({names.group(low.group)}) to {high.elasticity:.2f} ({names.group(high.group)})."
    )
