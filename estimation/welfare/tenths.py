"""Tenths of households, from poor to rich."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Index


def equals(totals: Array, values: Array) -> tuple[Index, Index]:
    """Where those equal to each of ``values`` start and end among sorted ``totals``."""
    first, last = (np.searchsorted(totals, values * (1 + step)) for step in (-1e-12, 1e-12))
    return first, last


@dataclass(frozen=True)
class Tenths:
    """The sorted rows are cut into ``runs``, which ``parts`` (runs, tenths) shares out. A run lies
    in one tenth, unless it is of equal totals that straddle a line, as rounded ones do.

    ``names`` leave out any tenth that is empty. ``borders`` are the rows near each line between
    two, and ``number`` is the tenth that has most of each row.
    """

    names: list[str]
    runs: list[slice]
    parts: Array
    borders: list[slice]
    number: Index

    @classmethod
    def of(cls, totals: Array, weights: Array) -> "Tenths":
        rows, reach = len(totals), max(10, len(totals) // 50)
        first, last = equals(totals, weighted.quantiles(totals, weights, np.arange(1, 10) / 10))
        tied = last - first > 1
        cuts = np.unique(np.r_[0, first[tied], last, rows])
        edges = 10 * np.r_[0, np.cumsum(weights)][cuts] / weights.sum()
        overlap = np.diff((edges[:, None] - np.arange(10)).clip(0, 1), axis=0)
        overlap *= overlap > 1e-9
        whole = np.eye(10)[np.searchsorted(last, cuts[1:])]
        shared = np.isin(cuts[:-1], first[tied]) & overlap.any(axis=1)
        parts = np.where(shared[:, None], overlap, whole)
        parts /= parts.sum(axis=1, keepdims=True)
        present = np.flatnonzero(parts.any(axis=0))
        below = equals(totals, totals[(last - reach).clip(0)])[0]
        above = equals(totals, totals[(last + reach).clip(max=rows) - 1])[1]
        many = last - first > reach
        near = np.where(many, first, below), np.where(many, last, above)
        return cls(
            [str(at + 1) for at in present],
            [slice(*ends) for ends in pairwise(cuts.tolist())],
            parts[:, present],
            [slice(near[0][at], near[1][at]) for at in present[:-1]],
            np.repeat(1 + (parts + 1e-9 * np.arange(10)).argmax(axis=1), np.diff(cuts)),
        )
