"""An agency's replicate weights."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from estimation.errors import StudyError
from estimation.inference.design import Blocks
from estimation.inference.law import Law
from estimation.inference.replicated import Replicated
from estimation.numerics.arrays import Array, Index, Mask, blocks, compact

Method = Literal["brr", "fay", "jk1", "bootstrap"]


def scale_of(method: Method | None, count: int, rho: float | None, scale: float | None) -> float:
    """What the sum of the replicates' squared distances from the estimate is multiplied by."""
    if (method == "fay") != (rho is not None) and scale is None:
        raise StudyError(
            "Fay's method, and no other, takes a factor. Give both or neither (`rho`)."
        )
    if rho is not None and not 0 <= rho < 1:
        raise StudyError(f"Fay's factor cannot be {rho}. Give one from 0 to under 1 (`rho`).")
    if scale is not None and not scale > 0:
        raise StudyError(f"The replicates' scale cannot be {scale}. Give one above 0 (`scale`).")
    if scale is not None:
        return scale
    if method is None:
        raise StudyError(
            "Say how the replicate weights were made, as the survey's guide does (`method`, or "
            "`scale`)."
        )
    scales = {"brr": 1 / count, "jk1": (count - 1) / count, "bootstrap": 1 / (count - 1)}
    return scales.get(method) or 1 / (count * (1 - (rho or 0)) ** 2)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Replicates(Replicated):
    """``changes`` (all rows, R) are the replicate weights over the weight, less one. ``rows`` are
    the domain's among them. The clusters serve cross-validation alone."""

    changes: Array
    rows: Index
    scale: float

    @property
    def words(self) -> str:
        return f"{len(self.scales):,} replicate weights"

    def take(self, rows: Mask | Index) -> "Replicates":
        return replace(self, rows=self.rows[rows], cluster=compact(self.cluster[rows])[0])

    @cached_property
    def law(self) -> Law:
        """The rank of the weights less one, as in R's survey."""
        factors = (self.changes[self.rows[part]] + 1 for part in self._parts(len(self.rows)))
        spread = np.linalg.eigvalsh(sum(block.T @ block for block in factors))
        return Law(max(int((spread > 1e-10 * spread[-1]).sum()) - 1, 1), self.confidence)

    @property
    def refits(self) -> bool:
        return True

    @property
    def scales(self) -> Array:
        return np.full(self.changes.shape[1], np.sqrt(self.scale))

    def shifts(self, values: Blocks) -> Array:
        total = np.zeros(())
        for rows, block in values:
            own = self.rows[rows]
            for part in self._parts(len(block)):
                total = total + self.changes[own[part]].T @ block[part]
        return total

    def shifts_by(self, values: Array, factors: Array) -> Iterator[Array]:
        """In one pass over the weights."""
        width = factors.shape[1] * values.shape[1]
        products = (
            (part, (factors[part, :, None] * values[part, None]).reshape(-1, width))
            for part in blocks(len(values), width, cells=200_000)
        )
        return iter(np.hsplit(self.shifts(products), factors.shape[1]))

    def factors(self, rng: np.random.Generator) -> Array:
        """One of the replicates, at full strength. A jackknife's are too slight for that, and give
        a draw of its clusters."""
        count = self.changes.shape[1]
        mix = np.sqrt(self.scale * count) * np.eye(count)[rng.integers(count)]
        if self.scale > 0.5:
            mix = np.sqrt(self.scale) * (1 - rng.multinomial(count, np.full(count, 1 / count)))
        return (1 + self.changes @ mix)[self.rows].clip(0)

    def _parts(self, count: int) -> list[slice]:
        return list(blocks(count, self.changes.shape[1], cells=200_000))
