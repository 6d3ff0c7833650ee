"""What every design does, and the simplest: rows that are independent.

To first order, an estimate's error is the sum of one influence value for each row. A design is a
set of replicates, each of which weighs the rows anew and so shifts that sum. Scaled, the shifts are
*deviations*, whose cross-product is the variance.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from estimation.inference.law import Law
from estimation.numerics.arrays import Array, Index, Mask
from estimation.numerics.linear import LinearFit

__all__ = ["Design"]

Blocks = Iterable[tuple[slice, Array]]
ALL = slice(None)


@dataclass(frozen=True, eq=False, kw_only=True)
class Design:
    """How the rows were sampled. ``survey_design`` makes one."""

    confidence: float = 0.95
    independent: ClassVar[bool] = True

    def take(self, rows: Mask | Index) -> "Design":
        """For a domain: the other rows have no influence, and their clusters stay in the design."""
        return self

    @property
    def law(self) -> Law:
        return Law(confidence=self.confidence)

    def deviations(self, influence: Array, by: Array | None = None) -> Array:
        """(replicates, k) from influence values (n, k), each row times ``by`` if that is given."""
        return influence if by is None else influence * by[:, None]

    def variance(self, influence: Array | Blocks, *, terms: int = 0) -> Array:
        """From influence values (n, k), whole or block by block.

        Independent rows get the factor n / (n - ``terms``); other designs have their own.
        """
        total, count = np.zeros(()), 0
        for _, block in in_blocks(influence):
            total, count = total + block.T @ block, count + len(block)
        return total * count / (count - terms) if count > terms else total * np.nan

    def covariances(self, fit: LinearFit) -> Array:
        """Of a regression's coefficients, for each outcome: (G, k, k)."""
        terms = len(fit.coefficients)
        return np.array(
            [self.variance(fit.influence * e[:, None], terms=terms) for e in fit.residuals.T]
        )


@dataclass(frozen=True, eq=False, kw_only=True)
class Replicated(Design):
    """A design whose replicates are not simply its rows."""

    independent: ClassVar[bool] = False

    @property
    def refits(self) -> bool:
        """Whether a regression is fitted again in each replicate, and not just linearised."""
        raise NotImplementedError

    @property
    def scales(self) -> Array:
        raise NotImplementedError

    def shifts(self, values: Blocks, by: Array | None = None) -> Array:
        """By how much each replicate changes the sum of the rows: (replicates, k)."""
        raise NotImplementedError

    def deviations(self, influence: Array | Blocks, by: Array | None = None) -> Array:
        return self.shifts(in_blocks(influence), by) * self.scales[:, None]

    def variance(self, influence: Array | Blocks, *, terms: int = 0) -> Array:
        deviations = self.deviations(influence)
        return deviations.T @ deviations

    def covariances(self, fit: LinearFit) -> Array:
        if not self.refits:
            each = (self.deviations(fit.influence, errors) for errors in fit.residuals.T)
            return np.array([deviations.T @ deviations for deviations in each])
        moved = self.products(fit.influence, np.hstack([fit.regressors, fit.residuals]))
        leverage, shifts = np.split(moved, [len(fit.coefficients)], axis=2)
        deviations = self.refitted(shifts, leverage, fit.triangle)
        return np.einsum("rkg,rlg->gkl", deviations, deviations)

    def products(self, left: Array, right: Array) -> Array:
        """The shifts of each row's outer product: (replicates, k, m)."""
        return np.stack([self.shifts([(ALL, left)], column) for column in right.T], axis=2)

    def refitted(self, shifts: Array, leverage: Array, root: Array) -> Array:
        """Deviations (replicates, k, G) after a Newton step, which is exact for a regression.

        ``leverage`` holds the shifts of the information, times its inverse from the left, and
        ``root.T @ root`` is the information. What a replicate cannot estimate does not move in it.
        """
        back = np.linalg.inv(root)
        kept = np.eye(len(root)) + root @ leverage @ back
        turn, sizes, turned = np.linalg.svd(kept)
        inverse = np.divide(1, sizes, out=np.zeros_like(sizes), where=sizes > 1e-7)
        steps = turned.mT @ (inverse[..., None] * (turn.mT @ (root @ shifts)))
        return back @ steps * self.scales[:, None, None]


def in_blocks(values: Array | Blocks) -> Blocks:
    return [(ALL, values)] if isinstance(values, np.ndarray) else values
