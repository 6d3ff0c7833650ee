"""What every design does, and the simplest: rows that are independent.

To first order, an estimate's error is the sum of one influence value for each row. A design turns
those into *deviations*, whose cross-product is the variance, and which give a wild bootstrap when
their signs are flipped. For independent rows they are the influence values themselves.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations_with_replacement, product
from typing import ClassVar

import numpy as np
from scipy import linalg

from estimation.errors import DataError
from estimation.inference.law import Law
from estimation.inference.uncertain import Uncertain, inverse
from estimation.numerics.arrays import Array, Index, Mask, blocks
from estimation.numerics.linear import LinearFit, quadratic_form
from estimation.phrases import counted

Rows = slice | Index
Blocks = Iterable[tuple[Rows, Array]]
# From the rows of each cluster to each one's part of the information.
Within = Callable[[list[Index]], Sequence[Array] | Array]
ALL = slice(None)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Design:
    """How the rows were sampled. ``survey_design`` makes one; its methods are not public."""

    confidence: float = 0.95
    independent: ClassVar[bool] = True

    def __repr__(self) -> str:
        return f"<Design of {self.words}>"

    @property
    def words(self) -> str:
        return "independent rows"

    @property
    def size(self) -> int | None:
        """The number of rows, if it is bound to one."""
        return None

    @property
    def law(self) -> Law:
        return Law(confidence=self.confidence)

    @property
    def folds(self) -> Index | None:
        """The rows that cross-validation leaves out together. None means each alone."""
        return None

    @property
    def jackknifed(self) -> bool:
        return False

    def take(self, rows: Mask | Index) -> "Design":
        """For a domain: the other rows have no influence, and their clusters stay in the design."""
        return self

    def bearing(self, weights: Array | None = None) -> float:
        """The clusters behind an estimate, or what they count as under a kernel's ``weights``.
        Infinite where none are known."""
        return np.inf

    def require_variance(self) -> None:
        """Raises where these rows can give no errors."""

    def uncertain(self, estimate: Array, variance: Array) -> Uncertain:
        return Uncertain(estimate, np.sqrt(np.clip(variance, 0, None)), law=self.law)

    def deviations(self, influence: Array | Blocks) -> Iterator[Array]:
        """From influence values (n, k), whole or block by block. Rows not given have none."""
        return (block for _, block in in_blocks(influence))

    def variance(self, influence: Array | Blocks, *, terms: int = 0) -> Array:
        """Independent rows get the factor n / (n - ``terms``); other designs have their own."""
        total, count = np.zeros(()), 0
        for block in self.deviations(influence):
            total, count = total + block.T @ block, count + len(block)
        if not (terms and self.independent):
            return total
        return total * count / (count - terms) if count > terms else total * np.nan

    def variance_by(self, cells: Sequence[tuple[Rows, Array]]) -> Array:
        """Of the sums of k columns within each of C cells that share no row: (Ck, Ck)."""
        return linalg.block_diag(*(self.variance([cell]) for cell in cells))

    def spreads(self, operators: Sequence[Array], errors: Sequence[Array]) -> Array:
        """Covariances (G, k, k) of the sum of ``operator.T @ errors``, from (n, k) and (n, G)."""
        pairs = list(zip(operators, errors, strict=True))
        parts = list(blocks(*operators[0].shape, cells=100_000))
        return np.array(
            [
                self.variance(
                    (rows, reduce(np.add, (own[rows] * e[rows, good, None] for own, e in pairs)))
                    for rows in parts
                )
                for good in range(errors[0].shape[1])
            ]
        )

    def covariances(self, fit: LinearFit) -> Array:
        """Of a regression's coefficients, for each outcome. For independent rows, HC1."""
        rows, terms = fit.influence.shape
        return self.spreads([fit.influence], [fit.residuals]) * (
            rows / (rows - terms) if rows > terms else np.nan
        )

    def wald(self, fit: LinearFit, terms: slice) -> Array:
        """The statistic, for each outcome, that these coefficients are all zero."""
        covariances = self.covariances(fit)[:, terms, terms]
        return np.array(list(map(quadratic_form, fit.coefficients[terms].T, covariances)))

    def moments(self, estimates: Sequence[Sequence[Array]], errors: Sequence[Array]) -> Array:
        """Of sets of m linear estimates for G outcomes, each pair's covariances: (pairs, m, G).

        A set has an operator (m, n) on each of the ``errors`` (n, G). Two sets give three pairs:
        the first's variance, their covariance, and the second's variance.
        """
        terms = list(product(range(len(errors)), repeat=2))
        squares = [errors[i] * errors[j] for i, j in terms]
        return np.array(
            [
                sum(
                    (left[i] * right[j]) @ both for (i, j), both in zip(terms, squares, strict=True)
                )
                for left, right in combinations_with_replacement(estimates, 2)
            ]
        )

    def sandwich(
        self, scores: Blocks, information: Array, within: Within, *, terms: int = 1
    ) -> Array:
        """Of the estimates that make the ``scores`` sum to zero. A jackknife calls ``within``."""
        bread = inverse(information)
        return bread @ self.variance(scores, terms=terms) @ bread.T

    def left_out(self, influence: Array, regressors: Array, residuals: Array) -> Array:
        """A regression's residuals (n, G). For the jackknife, each is from a fit without its
        cluster, so that linearising with them gives about the jackknife's variance."""
        return residuals

    def resampled(self, rng: np.random.Generator, parts: Sequence[Index]) -> tuple[Index, Array]:
        """One bootstrap draw: rows from among the ``parts``, and factors for their weights.

        Independent rows are drawn within each part.
        """
        rows = np.concatenate([rng.choice(part, len(part)) for part in parts])
        return rows, np.ones(len(rows))


INDEPENDENT = Design()


def in_blocks(values: Array | Blocks) -> Blocks:
    return [(ALL, values)] if isinstance(values, np.ndarray) else values


def as_design(design: Design | None, rows: int) -> Design:
    if design is not None and not isinstance(design, Design):
        raise DataError(f"`design` is a {type(design).__name__}. Make one with `survey_design`.")
    if design is not None and design.size not in (None, rows):
        raise DataError(f"`design` has {design.size:,} rows, and the data {rows:,}. Pass the same.")
    return design or INDEPENDENT


def errors_in_words(design: Design) -> str:
    if design.independent:
        return "Errors take the rows to be independent: they allow for no clusters or strata."
    how = ", by the jackknife" * design.jackknifed
    freedom = counted(round(design.law.df), "degree")
    return f"Errors allow for {design.words}{how} ({freedom} of freedom)."
