"""Equivalence scales: what a household's spending is divided by."""

import numpy as np

from estimation.data.spec import DataSpec, Scale
from estimation.data.survey.screen import Screen
from estimation.errors import MissingRoleError
from estimation.numerics.arrays import Array

# The weights of each adult after the first, and of each child.
_OECD = {"oecd": (0.7, 0.5), "modified-oecd": (0.5, 0.3)}


def unit_of(scale: Scale) -> str:
    return {"household": "", "per-head": "per head"}.get(scale, "per equivalent adult")


def read_scale(
    screen: Screen, spec: DataSpec, scale: Scale, purpose: str = "This scale of spending"
) -> Array:
    if scale == "household":
        return np.ones(len(screen.table))
    if scale not in _OECD:
        if spec.size:
            size = screen.positive(spec.size, "household size")
        else:
            size = np.add(*_members(screen, spec, f"{purpose} needs the household's size (`size`)"))
        return size if scale == "per-head" else np.sqrt(size)
    adults, children = _members(
        screen, spec, f"{purpose} needs two of the roles `size`, `adults` and `children`"
    )
    adult, child = _OECD[scale]
    return 1 + adult * (adults - 1) + child * children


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
