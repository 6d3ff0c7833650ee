"""Pairs the columns of waves that name them differently."""

import numpy as np

from estimation.data.tables.profile import sample_of
from estimation.study.proposal.inventory import Found

_SINGLE = ("total", "weight", "income", "size", "adults", "children", "deflator", "period")


def renaming(wave: Found, model: Found) -> dict[str, str]:
    """The names that the wave's columns have in ``model``: by their role, or for goods by their
    place in the list, if they take a like part of the budget."""
    pairs = [
        (wave.roles[r], model.roles[r]) for r in _SINGLE if r in wave.roles and r in model.roles
    ]
    ours = [good for good in wave.goods if not model.table.matches(good)]
    theirs = [good for good in model.goods if not wave.table.matches(good)]
    if ours and len(ours) == len(theirs):
        ratios = _parts(wave, ours) / _parts(model, theirs)
        if len(ours) == 1 or (np.abs(np.log(ratios)) < np.log(1.5)).all():
            pairs += zip(ours, theirs, strict=True)
    return {
        own: name
        for own, name in pairs
        if not (wave.table.matches(name) or model.table.matches(own))
    }


def _parts(found: Found, goods: list[str]) -> np.ndarray:
    sample = sample_of(found.table)
    sums = {good: np.nansum(sample.numbers(good).values) for good in found.goods}
    return np.array([sums[good] for good in goods]).clip(1e-12) / sum(sums.values())
