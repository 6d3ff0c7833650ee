"""Equivalence scales: what a household's spending is divided by."""

import numpy as np

from estimation.data.spec import DataSpec, GroupScale, Scale, Selection
from estimation.data.survey.grouping import read_groups
from estimation.data.survey.screen import Screen
from estimation.errors import MissingRoleError, StudyError
from estimation.numerics.arrays import Array
from estimation.phrases import quoted, suggestion

# The weights of each adult after the first, and of each child.
OECD = {"oecd": (0.7, 0.5), "modified-oecd": (0.5, 0.3)}


def unit_of(scale: Scale | GroupScale) -> str:
    if isinstance(scale, GroupScale):
        return "per equivalent household"
    return {"household": "", "per-head": "per head"}.get(scale, "per equivalent adult")


def read_scale(
    screen: Screen,
    spec: DataSpec,
    scale: Scale | GroupScale,
    purpose: str = "This scale of spending",
) -> Array:
    if isinstance(scale, GroupScale):
        return _by_group(screen, scale)
    if scale == "household":
        return np.ones(len(screen.table))
    if scale not in OECD:
        if spec.size:
            size = screen.positive(spec.size, "household size")
        else:
            size = np.add(*_members(screen, spec, f"{purpose} needs the household's size (`size`)"))
        return size if scale == "per-head" else np.sqrt(size)
    adults, children = _members(
        screen, spec, f"{purpose} needs two of the roles `size`, `adults` and `children`"
    )
    adult, child = OECD[scale]
    return 1 + adult * (adults - 1) + child * children


def _by_group(screen: Screen, scale: GroupScale) -> Array:
    groups = read_groups(screen, Selection(group_by=scale.by, cuts=scale.cuts))
    if unknown := [name for name in scale.values if name not in groups.labels]:
        raise StudyError(
            f"The scale has a value for {quoted(unknown[0])}, which is not one of its groups "
            f"(`scale`). {suggestion(unknown[0], groups.labels)}"
        )
    values = np.array([*(scale.values.get(name, np.nan) for name in groups.labels), np.nan])
    screen.drop(np.isnan(values[groups.codes]), "the scale has no value for their group")
    return values[groups.codes]


def _members(screen: Screen, spec: DataSpec, needs: str) -> tuple[Array, Array]:
    columns = {"size": spec.size, "adults": spec.adults, "children": spec.children}
    if sum(map(bool, columns.values())) < 2:
        raise MissingRoleError(f"{needs}. Name those columns.")
    counts = {role: screen.numbers(name, "a count") for role, name in columns.items() if name}
    adults = counts["adults"] if spec.adults else counts["size"] - counts["children"]
    children = counts["children"] if spec.children else counts["size"] - adults
    impossible = (adults < 1) | (children < 0)
    screen.drop(impossible, "the household has no adult, or fewer members than adults")
    return np.where(impossible, np.nan, adults), children
