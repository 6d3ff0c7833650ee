"""Clusters drawn within strata. Each replicate leaves one out, and the rest of its stratum makes up
for it; linearised, that is the usual variance of the clusters' sums within strata."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from scipy import sparse

from estimation.errors import FitError
from estimation.findings import warning
from estimation.inference.design import Blocks, Within
from estimation.inference.law import Law
from estimation.inference.replicated import Replicated, stepped
from estimation.inference.uncertain import inverse, root_of
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Index, Mask, compact
from estimation.phrases import counted

Lonely = Literal["adjust", "certainty", "average"]
FEW = 10


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Clustered(Replicated):
    """``stratum`` has one for each cluster that has a row. ``drawn`` counts each stratum's clusters
    in the whole sample, and ``undrawn`` is the part of its population that was not sampled."""

    stratum: Index
    drawn: Index
    undrawn: Array
    lonely: Lonely
    jackknife: bool
    normal_limits: bool = False

    @property
    def words(self) -> str:
        strata = f"{self.strata:,} strata" * (len(self.drawn) > 1)
        clusters = counted(self.clusters, "cluster") * (self.clusters < self.size or not strata)
        return " in ".join(filter(None, [clusters, strata]))

    @property
    def jackknifed(self) -> bool:
        return self.jackknife

    def bearing(self, weights: Array | None = None) -> float:
        if weights is None:
            return self.clusters
        return weighted.effective_size(np.bincount(self.cluster, weights))

    def require_variance(self) -> None:
        if self.clusters < 2:
            raise FitError(
                "It lies in a single cluster, so its errors cannot be estimated. Widen the "
                "selection, or choose finer clusters (`cluster`)."
            )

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
        return Law(max(self.clusters - self.strata, floor, 1), self.confidence, self.normal_limits)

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

    def shifts(self, values: Blocks) -> Array:
        sums = None
        for rows, block in values:
            if isinstance(rows, slice) and len(block) == self.size:
                return self._shifts_of(_summing(self.cluster, self.clusters) @ block)
            if sums is None:
                sums = np.zeros((self.clusters, block.shape[1]))
            codes, present = compact(self.cluster[rows])
            sums[present] += _summing(codes, len(present)) @ block
        assert sums is not None
        return self._shifts_of(sums)

    def shifts_by(self, values: Array, factors: Array) -> Iterator[Array]:
        values = np.ascontiguousarray(values)
        for column in factors.T:
            yield self._shifts_of(_summing(self.cluster, self.clusters, column) @ values)

    def _shifts_of(self, sums: Array) -> Array:
        """From the clusters' sums (clusters, k)."""
        parts = ((self.drawn > 1) / self.drawn)[self.stratum]
        means = _summing(self.stratum, len(self.drawn), parts) @ sums
        places = np.r_[self.stratum, self._partly]
        shifts = means[places]
        shifts[: self.clusters] -= sums
        shifts *= self._making_up[places, None]
        return shifts

    @cached_property
    def _members(self) -> list[Index]:
        ends = np.cumsum(np.bincount(self.cluster))[:-1]
        return np.split(np.argsort(self.cluster, kind="stable"), ends)

    def sandwich(
        self, scores: Blocks, information: Array, within: Within, *, terms: int = 1
    ) -> Array:
        if not self.jackknife:
            return super().sandwich(scores, information, within)
        bread, size = inverse(information), len(information)
        parts = np.reshape(within(self._members), (self.clusters, -1))
        leverage = bread @ self._shifts_of(parts).reshape(-1, size, size)
        steps = stepped(bread @ self.shifts(scores)[..., None], leverage, root_of(information))
        deviations = steps[..., 0] * self.scales[:, None]
        return deviations.T @ deviations

    def left_out(self, influence: Array, regressors: Array, residuals: Array) -> Array:
        if not self.jackknife:
            return residuals
        both, size = np.hstack([regressors, residuals]), regressors.shape[1]
        sums = np.array([influence[rows].T @ both[rows] for rows in self._members])
        steps = stepped(sums[..., size:], -sums[..., :size], root_of(regressors.T @ regressors))
        errors = residuals.copy()
        for rows, step in zip(self._members, steps, strict=True):
            errors[rows] += regressors[rows] @ step
        return errors * (1 - 1 / self.clusters)

    def factors(self, rng: np.random.Generator) -> Array:
        """Rao and Wu's (1988): each stratum draws all but one of its clusters, with replacement."""
        draws = np.repeat(np.arange(len(self.drawn)), self.drawn - 1)
        picked = rng.integers(self.drawn[draws])
        first = np.cumsum(self._present) - self._present
        counts = np.bincount(
            (first[draws] + picked)[picked < self._present[draws]], minlength=self.clusters
        )
        changes = counts * self._making_up[self.stratum] - 1
        alone = self.drawn[self.stratum] == 1
        changes[alone] = rng.choice([-1, 1], alone.sum()) * (self.lonely == "adjust")
        return (1 + changes * np.sqrt(self.undrawn[self.stratum]))[self.cluster]


def few_clusters(fewest: float, which: str = "") -> list[str]:
    """``which`` follows "The estimates"."""
    if fewest >= FEW:
        return []
    text = (
        f"The estimates{which} rest on as few as {counted(int(fewest), 'cluster')}. With under "
        f"{FEW}, intervals and tests are unreliable."
    )
    alone = " What lies in a single one has no error of its own, so those shown are too small."
    return [warning("few-clusters", text + alone * (fewest < 2))]


def _summing(codes: Index, count: int, factors: Array | None = None) -> sparse.csc_array:
    factors = np.ones(len(codes)) if factors is None else np.ascontiguousarray(factors)
    return sparse.csc_array((factors, codes, np.arange(len(codes) + 1)), (count, len(codes)))
