"""An agency's replicate weights."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from estimation.errors import StudyError
from estimation.inference.design import Blocks, Replicated
from estimation.inference.law import Law
from estimation.numerics.arrays import Array, Index, Mask, blocks

Method = Literal["brr", "fay", "jk1", "bootstrap"]


def scale_of(method: Method | None, count: int, rho: float | None, scale: float | None) -> float:
    """What the sum of the replicates' squared distances from the estimate is multiplied by."""
    if (method == "fay") != (rho is not None) and scale is None:
        raise StudyError(
            "Fay's method, and no other, takes a factor. Give both or neither (`rho`)."
        )
    if scale is not None:
        return scale
    if method is None:
        raise StudyError(
            "Say how the replicate weights were made, as the survey's guide does (`method`, or "
            "`scale`)."
        )
    scales = {"brr": 1 / count, "jk1": (count - 1) / count, "bootstrap": 1 / (count - 1)}
    return scales.get(method) or 1 / (count * (1 - (rho or 0)) ** 2)


@dataclass(frozen=True, eq=False, kw_only=True)
class Replicates(Replicated):
    """``changes`` (all rows, R) are the replicate weights over the weight, less one. ``rows`` are
    the domain's among them."""

    changes: Array
    rows: Index
    scale: float

    def take(self, rows: Mask | Index) -> "Replicates":
        return replace(self, rows=self.rows[rows])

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

    def shifts(self, values: Blocks, by: Array | None = None) -> Array:
        total = np.zeros(())
        for rows, block in values:
            for part in self._parts(len(block)):
                own = block[part] if by is None else block[part] * by[rows][part, None]
                total = total + self.changes[self.rows[rows][part]].T @ own
        return total

    def products(self, left: Array, right: Array) -> Array:
        """In one pass over the weights."""
        shape = (left.shape[1], right.shape[1])
        outer = (
            (part, (left[part, :, None] * right[part, None]).reshape(-1, shape[0] * shape[1]))
            for part in blocks(len(left), shape[0] * shape[1], cells=200_000)
        )
        return self.shifts(outer).reshape(-1, *shape)

    def _parts(self, count: int) -> list[slice]:
        return list(blocks(count, self.changes.shape[1], cells=200_000))
