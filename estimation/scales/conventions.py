"""What the usual formulas give for the same groups."""

import numpy as np
import pandas as pd

from estimation.data.survey.scales import OECD
from estimation.errors import DataError
from estimation.numerics.arrays import Array
from estimation.result import empty_table, long_table
from estimation.scales.sample import Groups


def conventions(groups: Groups) -> tuple[pd.DataFrame, list[str]]:
    """Each is the group's mean over the reference's, among households whose members are known."""
    survey, screen = groups.survey, groups.survey.screen()
    roles = {role: getattr(survey.spec, role) for role in ("size", "adults", "children")}
    try:
        counts = {
            r: screen.numbers(name, "a count")[survey.rows] for r, name in roles.items() if name
        }
    except DataError as error:
        return empty_table("name", "group", "scale"), [f"The usual scales are not shown. {error}"]
    if not counts:
        note = "To see the OECD's and the square-root scale, name the household's size (`size`)."
        return empty_table("name", "group", "scale"), [note]
    adults, children, notes = _members(counts)
    values = {name: 1 + each[0] * (adults - 1) + each[1] * children for name, each in OECD.items()}
    values["square-root"] = np.sqrt((adults + children).clip(0))
    known = (adults >= 1) & (children >= 0)
    weights = groups.dummies[known].T * survey.weights[known]
    with np.errstate(invalid="ignore"):
        means = np.array([weights @ own[known] / weights.sum(axis=1) for own in values.values()])
    return long_table(
        {"name": list(values), "group": groups.names}, scale=means / means[:, :1]
    ), notes


def _members(counts: dict[str, Array]) -> tuple[Array, Array, list[str]]:
    size, adults, children = (counts.get(role) for role in ("size", "adults", "children"))
    if size is not None and adults is not None:
        return adults, size - adults, []
    if children is not None and (size is not None or adults is not None):
        return counts["size"] - children if adults is None else adults, children, []
    [only] = counts.values()
    if children is not None:
        return 2 + 0 * only, only, ["No column counts adults, so the usual scales assume two."]
    return only, 0 * only, ["No column counts children, so the usual scales assume none."]
