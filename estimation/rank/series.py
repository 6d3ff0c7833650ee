"""The series rank test: Robin and Smith's (2000) statistic on spline coefficients."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from estimation.errors import DataError, FitError, StudyError
from estimation.inference.design import Design, as_design
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, as_matrix, as_positive, as_weights, blocks
from estimation.numerics.linear import orthonormal_basis
from estimation.numerics.splines import SplineBasis
from estimation.phrases import counted
from estimation.rank.sizes import sizes_of

__all__ = ["RankTest", "rank_test"]

TERMS = 4
LEVEL = 0.05


@dataclass(frozen=True, eq=False)
class RankTest:
    """``statistic`` and ``p_value`` test "the rank is at most L", for each L in ``nulls``.

    ``rank`` is the first L that stands; the constant counts. ``at_least`` says that every test
    rejected, so the rank may be higher than can be seen. ``critical`` holds the statistics'
    critical values, and ``sizes`` the root mean square of each dimension after the constant.
    """

    rank: int
    at_least: bool
    nulls: Array
    statistic: Array
    p_value: Array
    critical: Array
    sizes: Array = field(default_factory=lambda: np.empty(0), kw_only=True)


@dataclass(frozen=True)
class SeriesFit:
    """Shares regressed on spline terms and other regressors.

    ``scaled`` is T = A P S^(-1/2), of shape (m, r), and ``covariance`` (m, r, m, r) is its
    covariance. ``unscale`` is the inverse of A, and ``colour`` (r, G) turns whitened shares back
    into shares, so that P = unscale @ scaled @ colour. ``directions`` (m, n) and ``errors`` (r, n)
    are the orthonormal terms and the whitened residuals, both times the root of the weights.
    """

    scaled: Array
    covariance: Array
    unscale: Array
    colour: Array
    directions: Array
    errors: Array
    gram: Array
    design: Design
    mass: float

    @classmethod
    def fit(
        cls,
        data: Array,
        others: Array,
        goods: int,
        weights: Array,
        design: Design,
        kernel: Array | None = None,
    ) -> "SeriesFit":
        """The rows of ``data`` (K, n) end with the spline terms and then the centred shares.

        The other regressors are ``others.T @ data``, and may be collinear. All is worked out
        from one cross-product, so that the same data serve many price vectors quickly. ``kernel``
        is the part of the weights that is not the survey's.
        """
        design.require_variance()
        scaled_data = data * np.sqrt(weights)
        gram = scaled_data @ scaled_data.T
        rows = np.eye(len(data))
        terms, shares = rows[:, -goods - TERMS : -goods], rows[:, -goods:]
        nuisance = others @ _inverse_root(others.T @ gram @ others, weights.sum())
        require_households(weights, kernel, nuisance.shape[1] + TERMS + goods + 20, "the rank test")
        terms = terms - nuisance @ (nuisance.T @ gram @ terms)
        unscale = _inverse_root(terms.T @ gram @ terms, weights.sum())
        if not unscale.shape[1]:
            raise FitError(
                "Total spending does not vary apart from the controls and periods. Drop a "
                "control, or widen the selection."
            )
        regressors = np.hstack([nuisance, terms @ unscale])
        effects = regressors.T @ gram @ shares
        rest = shares - regressors @ effects
        whiten, colour = _whitening(rest.T @ gram @ rest, gram, weighted.effective_size(weights))
        basis, errors = np.vsplit(
            np.hstack([regressors, rest @ whiten]).T @ scaled_data, [len(effects)]
        )
        if design.jackknifed:
            errors = design.left_out(basis.T, basis.T, errors.T).T
        else:
            errors /= np.sqrt((1 - np.einsum("kn,kn->n", basis, basis)).clip(1e-8))
        directions = basis[nuisance.shape[1] :]
        size = len(directions) * len(errors)
        covariance = design.variance(
            (part, (directions[:, None, part] * errors[None, :, part]).reshape(size, -1).T)
            for part in blocks(len(weights), size)
        )
        scaled = effects[nuisance.shape[1] :] @ whiten
        return cls(
            scaled,
            covariance.reshape(scaled.shape * 2),
            unscale,
            colour,
            directions,
            errors,
            gram,
            design,
            float(weights.sum()),
        )

    def test(self, level: float = LEVEL) -> RankTest:
        left, values, right = np.linalg.svd(self.scaled)
        turn = np.kron(left, right.T)
        rotated = (turn.T @ self.covariance.reshape(turn.shape) @ turn).reshape(
            self.covariance.shape
        )
        statistic = np.cumsum(values[::-1] ** 2)[::-1]
        # The law is a weighted sum of chi-squares; match its first two moments.
        tails = [rotated[k:, k:, k:, k:] for k in range(len(values))]
        mean = np.array([np.einsum("abab->", tail) for tail in tails])
        law = self.design.law.of_squares(mean, np.array([(tail**2).sum() for tail in tails]))
        p_value = law.p_value(statistic)
        standing = np.flatnonzero(p_value >= level)
        return RankTest(
            rank=int(standing[0] if len(standing) else len(values)) + 1,
            at_least=not len(standing),
            nulls=np.arange(1, len(values) + 1),
            statistic=statistic,
            p_value=p_value,
            critical=law.critical(level),
            sizes=sizes_of(self.scaled @ self.colour / np.sqrt(self.mass)),
        )


def rank_test(
    total: ArrayLike,
    shares: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    controls: ArrayLike | None = None,
    level: float = LEVEL,
    design: Design | None = None,
    income: ArrayLike | None = None,
) -> RankTest:
    """Find the rank of ``shares`` (n, G), which sum to one, as functions of ``total`` (n,).

    ``controls`` (n, k) shift the intercepts; pass dummies for periods among them. With ``income``
    as the instrument, the shares are regressed on functions of that, which gives the same rank.
    """
    check_level(level)
    x = np.log(as_positive(total, "total"))
    x = x if income is None else np.log(as_positive(income, "income", len(x)))
    weight = as_weights(weights, len(x))
    values = closed(shares, len(x))
    others = standardised(
        np.column_stack([np.ones(len(x)), as_matrix(controls, "controls", len(x))])
    )
    data = stacked(others, spline_terms(spline_for(x, weight), x), values)
    chosen = np.eye(len(data), others.shape[1])
    return SeriesFit.fit(data, chosen, values.shape[1], weight, as_design(design, len(x))).test(
        level
    )


def standardised(columns: Array) -> Array:
    """Orthogonal columns of unit mean square with the same span, to keep cross-products exact."""
    return orthonormal_basis(columns) * np.sqrt(len(columns))


def spline_terms(spline: SplineBasis, x: Array) -> Array:
    """``TERMS`` columns. Where ties took the knot away, the last is zero."""
    terms = spline.values(x)[:, 1:]
    return np.pad(terms, [(0, 0), (0, TERMS - terms.shape[1])])


def stacked(others: Array, terms: Array, shares: Array) -> Array:
    return np.ascontiguousarray(np.hstack([others, terms, shares - shares.mean(axis=0)]).T)


def _inverse_root(gram: Array, mass: float) -> Array:
    spread, turn = np.linalg.eigh(gram)
    seen = spread > 1e-11 * mass
    return turn[:, seen] / np.sqrt(spread[seen])


def check_level(level: float) -> None:
    if not 0 < level < 1:
        raise StudyError(f"A level of {level} cannot be used. Give one between 0 and 1.")


def spline_for(x: Array, weights: Array) -> SplineBasis:
    if x.min() == x.max():
        raise FitError(
            f"It has {counted(len(x), 'household')} and one value of total spending. Widen the "
            "selection or use broader groups."
        )
    return SplineBasis.at_quantiles(x, weights, TERMS - 3)


def closed(shares: ArrayLike, rows: int) -> Array:
    """Shares that sum to one exactly, so that rounding is not mistaken for a further good."""
    values = as_matrix(shares, "shares", rows)
    sums = values.sum(axis=1, keepdims=True)
    if values.shape[1] < 2 or np.abs(sums - 1).max() > 0.05:
        raise DataError("The shares do not sum to one. Add a column for all other spending.")
    return values / sums


def require_households(weights: Array, kernel: Array | None, needed: int, purpose: str) -> None:
    """Very unequal survey weights stop a fit only if a handful of households hold nearly all."""
    size = weighted.effective_size(weights)
    if size >= needed - 1e-6:
        return
    near = len(weights) if kernel is None else weighted.effective_size(kernel)
    if near < needed or size > near / 2:
        have = counted(len(weights), "household")
        if len(weights) >= needed:
            have = f"the weight of only {counted(round(size), 'household')}"
        raise FitError(
            f"It has {have}, and {purpose} needs at least {needed}. Widen the selection or use "
            "broader groups."
        )
    if size < weighted.FEWEST_EFFECTIVE:
        raise FitError(weighted.too_unequal(len(weights), size))


def _whitening(squares: Array, gram: Array, size: float) -> tuple[Array, Array]:
    """S^(-1/2) and its inverse, on the directions in which shares vary.

    Adding-up removes one direction. This equals leaving out a good, whichever it is.
    """
    spread, turn = np.linalg.eigh(squares / size)
    varies = spread > max(1e-11 * np.diag(gram)[-len(squares) :].sum() / size, 1e-24)
    if not varies.any():
        raise FitError(
            "The shares have no scatter around the curves, so there is nothing to test against. "
            "Use household data, not fitted values."
        )
    root = np.sqrt(spread[varies])
    return turn[:, varies] / root, (turn[:, varies] * root).T
