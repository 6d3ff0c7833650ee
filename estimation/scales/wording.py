"""Scales in words."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from estimation.findings import warning
from estimation.phrases import listed, p_phrase, quoted
from estimation.result import Names
from estimation.scales.options import NAMES

Tables = Mapping[str, pd.DataFrame]
ASSUMES = {
    "engel": "Engel's method takes households with the same share of {goods} to be equally well "
    "off. Children mostly need food, so it tends to overstate what they cost.",
    "rothbarth": "Rothbarth's method takes adults who spend the same on {goods} to be equally well "
    "off. It suits groups with the same adults, and tends to understate what children cost.",
    "shape": "Shape invariance takes each group's curves to be the reference's, shifted by one "
    "scale for all goods, which is the same for rich and poor. Only their bends can tell it.",
}
_WHY_UNBOUNDED = {
    "engel": "the share hardly moves with spending",
    "rothbarth": "spending on those goods hardly moves with the total",
    "shape": "the curves bend too little, or are not shifts of one another",
}
_LEVEL = 0.05


def judged(rows: pd.DataFrame) -> pd.DataFrame:
    """A ``usable`` scale is within a factor of ten, and known to within one of two."""
    return rows.assign(
        bounded=(rows.lower > 0) & np.isfinite(rows.upper),
        usable=rows.scale.between(0.1, 10) & (rows.upper < 4 * rows.lower),
    )


def _named(groups: pd.Series, names: Names) -> str:
    return listed(quoted(names.group(group)) for group in groups)


def answer(tables: Tables, names: Names, level: str) -> str:
    scales = tables["scales"]
    method, reference = scales.method[0], names.group(scales.group[0])
    others = scales[scales.method == method][1:]
    known = others[others.bounded].sort_values("scale")
    if known.empty:
        return (
            f"By {NAMES[method]}, the data cannot tell what other households need beside those of "
            f'"{reference}": the {level} interval is unbounded.'
        )
    low, high = known.iloc[0], known.iloc[-1]

    def figure(row: pd.Series) -> str:
        return f"({level}: {row.lower:.2f} to {row.upper:.2f})"

    if len(known) > 1:
        return (
            f'By {NAMES[method]}, and with "{reference}" as 1, needs run from {low.scale:.2f} for '
            f'"{names.group(low.group)}" {figure(low)} to {high.scale:.2f} for '
            f'"{names.group(high.group)}" {figure(high)}.'
        )
    usual = tables["conventions"].dropna()
    usual = usual.scale[(usual.name == "modified-oecd") & (usual.group == low.group)]
    return (
        f'By {NAMES[method]}, households of "{names.group(low.group)}" need {low.scale:.2f} times '
        f'as much as those of "{reference}" {figure(low)}'
        + (": no evidence of a difference." if low.lower <= 1 <= low.upper else ".")
        + "".join(f" The modified OECD scale gives {value:.2f}." for value in usual)
    )


def cautions(tables: Tables, names: Names) -> list[str]:
    notes, tests = [], tables["tests"]
    for method, rows in tables["scales"].groupby("method", sort=False):
        name, own = (
            NAMES[str(method)],
            tests[(tests.method == method) & (tests.null != "straight curves")],
        )
        if len(open_ended := rows.group[~rows.bounded]):
            text = (
                f"By {name}, the interval for {_named(open_ended, names)} is unbounded: "
                f"{_WHY_UNBOUNDED[str(method)]}. Do not use that scale."
            )
            notes.append(warning("unbounded-scale", text))
        # Each group has a test of its own, so the bar rises with their number.
        if len(failed := own[own.p_value < _LEVEL / max(len(own), 1)]):
            fault = "The groups' lines are not parallel"
            if method == "shape":
                which = _named(failed.group, names)
                fault = f"The curves of {which} are not the reference's, shifted"
            text = (
                f"{fault} ({p_phrase(failed.p_value.min())}), so by {name} no one scale holds for "
                "rich and poor."
            )
            notes.append(warning("model-rejected", text))
        if len(odd := rows.group[rows.bounded & ~rows.usable]):
            text = (
                f"By {name}, the scale for {_named(odd, names)} is extreme, or hardly known. Do "
                "not use it: the groups may differ in tastes, and not only in needs."
            )
            notes.append(warning("implausible-value", text))
    return notes
