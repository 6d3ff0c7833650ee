"""Designs as sets of replicates. Each weighs the rows anew, and so shifts a sum of influence
values; scaled, those shifts are the deviations."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import ClassVar

import numpy as np

from estimation.inference.design import Blocks, Design, Rows, in_blocks
from estimation.numerics.arrays import Array, Index, compact
from estimation.numerics.linear import LinearFit

# Up to this many clusters are folds of their own; more are dealt into ``_FOLDS``.
_OWN_FOLDS, _FOLDS = 40, 10


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Replicated(Design):
    """``cluster`` numbers each row's, from zero and without gaps."""

    cluster: Index
    independent: ClassVar[bool] = False

    @property
    def size(self) -> int:
        return len(self.cluster)

    @property
    def clusters(self) -> int:
        return int(self.cluster.max(initial=-1)) + 1

    @property
    def folds(self) -> Index | None:
        if self.clusters in (1, self.size):
            return None
        return self.cluster if self.clusters <= _OWN_FOLDS else compact(self.cluster % _FOLDS)[0]

    @property
    def refits(self) -> bool:
        """Whether a regression is fitted again in each replicate, and not just linearised."""
        raise NotImplementedError

    @property
    def scales(self) -> Array:
        raise NotImplementedError

    def shifts(self, values: Blocks) -> Array:
        """By how much each replicate changes the sum of the rows: (replicates, k)."""
        raise NotImplementedError

    def shifts_by(self, values: Array, factors: Array) -> Iterator[Array]:
        """Those of ``values`` (n, k) times each column of ``factors`` in turn."""
        raise NotImplementedError

    def factors(self, rng: np.random.Generator) -> Array:
        """For each row's weight, in one bootstrap draw."""
        raise NotImplementedError

    def deviations(self, influence: Array | Blocks) -> Iterator[Array]:
        yield self.shifts(in_blocks(influence)) * self.scales[:, None]

    def variance_by(self, cells: Sequence[tuple[Rows, Array]]) -> Array:
        deviations = np.hstack([next(self.deviations([cell])) for cell in cells])
        return deviations.T @ deviations

    def spreads(self, operators: Sequence[Array], errors: Sequence[Array]) -> Array:
        terms = zip(*map(self.shifts_by, operators, errors), strict=True)
        each = (sum(parts[1:], parts[0]) * self.scales[:, None] for parts in terms)
        return np.array([deviations.T @ deviations for deviations in each])

    def covariances(self, fit: LinearFit) -> Array:
        if not self.refits:
            return self.spreads([fit.influence], [fit.residuals])
        factors = np.hstack([fit.regressors, fit.residuals])
        moved = np.stack(list(self.shifts_by(fit.influence, factors)), axis=2)
        leverage, shifts = np.split(moved, [len(fit.coefficients)], axis=2)
        deviations = stepped(shifts, leverage, fit.triangle) * self.scales[:, None, None]
        return np.einsum("rkg,rlg->gkl", deviations, deviations)

    def moments(self, estimates: Sequence[Sequence[Array]], errors: Sequence[Array]) -> Array:
        terms = [
            self.shifts_by(np.vstack([own[at] for own in estimates]).T.copy(), factors)
            for at, factors in enumerate(errors)
        ]
        squares, found = self.scales**2, []
        for parts in zip(*terms, strict=True):
            sets = np.hsplit(sum(parts[1:], parts[0]), len(estimates))
            pairs = combinations_with_replacement(sets, 2)
            found.append([squares @ (left * right) for left, right in pairs])
        return np.moveaxis(np.array(found), 0, 2)

    def resampled(self, rng: np.random.Generator, parts: Sequence[Index]) -> tuple[Index, Array]:
        rows = np.concatenate(parts)
        factors = self.factors(rng)[rows]
        return rows[factors > 0], factors[factors > 0]


def stepped(shifts: Array, leverage: Array, root: Array) -> Array:
    """The replicates' estimates less the full one (replicates, k, G), after one Newton step, which
    is exact for a regression. What a replicate cannot estimate does not move in it.

    ``leverage`` holds the shifts of the information, times its inverse from the left. In terms of
    ``root``, the parameters are of one size.
    """
    back = np.linalg.inv(root)
    left, sizes, right = np.linalg.svd(np.eye(len(root)) + root @ leverage @ back)
    inverse = np.divide(1, sizes, out=np.zeros_like(sizes), where=sizes > 1e-6)
    return back @ right.mT @ (inverse[..., None] * (left.mT @ (root @ shifts)))
