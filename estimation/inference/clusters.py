"""Clusters drawn within strata. Each replicate leaves one out, and the rest of its stratum makes up
for it; linearised, that is the usual variance of the clusters' sums within strata."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import sparse

from estimation.inference.design import Blocks, Replicated
from estimation.inference.law import Law
from estimation.numerics.arrays import Array, Index, Mask, compact

Lonely = Literal["adjust", "certainty", "average"]
FEW = 10


@dataclass(frozen=True, eq=False, kw_only=True)
class Clustered(Replicated):
    """``cluster`` has one for each row, and ``stratum`` one for each cluster that has a row.

    ``drawn`` counts each stratum's clusters in the whole sample, and ``undrawn`` is the part of
    its population that was not sampled.
    """

    cluster: Index
    stratum: Index
    drawn: Index
    undrawn: Array
    lonely: Lonely
    jackknife: bool

    def take(self, rows: Mask | Index) -> "Clustered":
        cluster, present = compact(self.cluster[rows])
        return replace(self, cluster=cluster, stratum=self.stratum[present])

    @cached_property
    def _present(self) -> Index:
        return np.bincount(self.stratum, minlength=len(self.drawn))

    @property
    def strata(self) -> int:
        return int(np.count_nonzero(self._present))

    @property
    def clusters(self) -> int:
        return len(self.stratum)

    @property
    def law(self) -> Law:
        # A domain with one cluster in each of many strata is not without degrees of freedom.
        floor = min(FEW, int(np.minimum(self._present, self.drawn - 1).sum()) - 1)
        return Law(max(self.clusters - self.strata, floor, 1), self.confidence)

    @property
    def refits(self) -> bool:
        return self.jackknife

    @cached_property
    def _partly(self) -> Index:
        """The strata with clusters outside the domain. One replicate stands for all of those."""
        return np.flatnonzero((self._present > 0) & (self._present < self.drawn))

    @cached_property
    def _making_up(self) -> Array:
        return self.drawn / (self.drawn - 1).clip(1)

    @cached_property
    def scales(self) -> Array:
        usable = self.drawn > 1
        squares = self.undrawn / self._making_up * (usable | (self.lonely == "adjust"))
        if self.lonely == "average":
            squares /= usable.mean()
        outside = (squares * (self.drawn - self._present))[self._partly]
        return np.sqrt(np.r_[squares[self.stratum], outside])

    def shifts(self, values: Blocks, by: Array | None = None) -> Array:
        return self.shifts_of(self.sums(values, by))

    def sums(self, values: Blocks, by: Array | None = None) -> Array:
        """Within each cluster."""
        sums = None
        for rows, block in values:
            factors = None if by is None else by[rows]
            if len(block) == len(self.cluster):
                return _summing(self.cluster, self.clusters, factors) @ block
            if sums is None:
                sums = np.zeros((self.clusters, block.shape[1]))
            codes, present = compact(self.cluster[rows])
            sums[present] += _summing(codes, len(present), factors) @ block
        assert sums is not None
        return sums

    def shifts_of(self, sums: Array) -> Array:
        """From the clusters' sums (clusters, k)."""
        parts = ((self.drawn > 1) / self.drawn)[self.stratum]
        means = _summing(self.stratum, len(self.drawn), parts) @ sums
        places = np.r_[self.stratum, self._partly]
        shifts = means[places]
        shifts[: self.clusters] -= sums
        shifts *= self._making_up[places, None]
        return shifts


def _summing(codes: Index, count: int, factors: Array | None) -> sparse.csc_array:
    factors = np.ones(len(codes)) if factors is None else np.ascontiguousarray(factors)
    return sparse.csc_array((factors, codes, np.arange(len(codes) + 1)), (count, len(codes)))
