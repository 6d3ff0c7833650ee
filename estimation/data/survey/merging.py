"""Merges goods into broader ones."""

from collections.abc import Mapping, Sequence

import numpy as np

from estimation.errors import StudyError
from estimation.numerics.arrays import Array
from estimation.phrases import quoted, suggestion


def merged_goods(
    goods: Sequence[str], merge: Mapping[str, Sequence[str]]
) -> tuple[tuple[str, ...], Array]:
    """The goods after merging, and the matrix of ones (before, after) that sums into them.

    A merged good stands where its first part stood.
    """
    target: dict[str, str] = {}
    for name, parts in merge.items():
        if name in goods and name not in parts and parts:
            raise StudyError(f"The merged good {quoted(name)} has another good's name. Rename it.")
        for part in parts:
            if part not in goods:
                advice = suggestion(part, goods)
                raise StudyError(f"`merge` names {quoted(part)}, which is not a good. {advice}")
            if target.setdefault(part, name) != name:
                raise StudyError(f"{quoted(part)} is merged into two goods. Keep it in one.")
    homes = [target.get(good, good) for good in goods]
    after = tuple(dict.fromkeys(homes))
    return after, np.eye(len(after))[[after.index(home) for home in homes]]
