"""What every demand system is fitted to, and evaluated at."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from estimation.errors import DataError, FitError, StudyError
from estimation.inference.building import survey_design
from estimation.inference.clusters import Clustered
from estimation.inference.design import Design
from estimation.inference.uncertain import axes_of
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Index, Mask
from estimation.numerics.linear import LinearFit, independent_columns, least_squares

Errors = Literal["classical", "robust", "clustered"]


@dataclass(frozen=True)
class Households:
    """``log_total`` (..., n), ``log_prices`` (..., n, G), demographics ``traits`` (..., n, k),
    and past quantities ``habits`` (..., n, G), which are zero in a model without habits.
    ``tastes`` (n, G) are each one's own part of its shares, in a cost function that has one."""

    log_total: Array
    log_prices: Array
    traits: Array
    habits: Array
    tastes: Array | None = None

    def __getitem__(self, rows: slice | Mask | Index | tuple[slice, None] | None) -> "Households":
        tastes = None if self.tastes is None else self.tastes[rows]
        return Households(
            self.log_total[rows],
            self.log_prices[rows],
            self.traits[rows],
            self.habits[rows],
            tastes,
        )

    def mean(self, weights: Array, *, levels: bool = False) -> "Households":
        """One household, with the means of the logs, or of the ``levels``."""

        def centre(logs: Array) -> Array:
            if levels:
                return np.log(weighted.mean(np.exp(logs), weights))
            return weighted.mean(logs, weights)

        total, prices = np.array([centre(self.log_total)]), centre(self.log_prices)[None]
        # Habits are averaged as parts of the budget, so that they suit the mean total.
        parts = self.habits
        if parts.any():
            parts = parts * np.exp(self.log_prices - self.log_total[:, None])
        return Households(
            total,
            prices,
            weighted.mean(self.traits, weights)[None],
            weighted.mean(parts, weights) * np.exp(total - prices),
        )

    def spending(self, log_total: Array) -> "Households":
        """This one household at each of several totals, with habits in proportion."""
        habits = self.habits * np.exp(log_total - self.log_total)[:, None]

        def each(own: Array) -> Array:
            return own.T.repeat(len(habits), axis=1).T

        tastes = None if self.tastes is None else each(self.tastes)
        return Households(log_total, each(self.log_prices), each(self.traits), habits, tastes)

    def facing(self, log_prices: Array) -> "Households":
        return replace(self, log_prices=np.broadcast_to(log_prices, self.log_prices.shape))


@dataclass(frozen=True)
class DemandSample:
    """``shares`` (n, G) sum to one, and ``weights`` have mean one. In a time series, ``previous``
    has each row's from the period before, or -1."""

    households: Households
    shares: Array
    weights: Array
    log_income: Array | None
    design: Design
    previous: Index | None = None

    def __len__(self) -> int:
        return len(self.shares)

    @cached_property
    def mean_shares(self) -> Array:
        return weighted.mean(self.shares, self.weights)

    def real_log_total(self, log_prices: Array) -> Array:
        """Each total, moved to these prices by an index with the mean shares."""
        at = self.households
        return at.log_total + (log_prices - at.log_prices) @ self.mean_shares

    @cached_property
    def instruments(self) -> Array:
        """The first stage's regressors. Log income is the last."""
        assert self.log_income is not None
        at = self.households
        design = np.column_stack([np.ones(len(self)), at.traits, at.log_prices, self.log_income])
        keep = independent_columns(np.column_stack([design, at.log_total]), self.weights)
        if not keep[-2:].all():
            cause = (
                "equals total spending" if keep[-2] else "adds nothing to prices and demographics"
            )
            raise FitError(
                f"Income {cause}, so it cannot be an instrument. Choose another column for "
                "income, or fit without the instrument."
            )
        return design[:, keep[:-1]]

    @cached_property
    def first_stage(self) -> LinearFit | None:
        if self.log_income is None:
            return None
        return least_squares(self.instruments, self.households.log_total[:, None], self.weights)

    @property
    def control(self) -> Array:
        """The first stage's residual as a column, or no column."""
        return self.first_stage.residuals if self.first_stage else np.empty((len(self), 0))

    def first_stage_errors(self, rows: slice) -> Array:
        """What each household adds to the error of the first stage's coefficients."""
        assert self.first_stage is not None
        return self.first_stage.influence[rows] * self.first_stage.residuals[rows]

    def first_stage_covariance(self) -> Array:
        """Classical, as for equal variances."""
        assert self.first_stage is not None
        influence = self.first_stage.influence
        return influence.T @ influence * weighted.mean(self.control[:, 0] ** 2, self.weights)


@dataclass(frozen=True)
class Origin:
    """From where a model counts log total, log prices and demographics."""

    log_total: float = 0.0
    log_prices: Array | float = 0.0
    traits: Array | float = 0.0

    def moved(self, at: Households) -> Households:
        if not any(map(np.any, (self.log_total, self.log_prices, self.traits))):
            return at
        return replace(
            at,
            log_total=at.log_total - self.log_total,
            log_prices=at.log_prices - self.log_prices,
            traits=at.traits - self.traits,
        )


@dataclass(frozen=True)
class Response:
    """Shares (..., n, G) and their derivatives: ``by_total`` in log total, and in log price j

    ``fixed[i, j] + (i == j) own[i] - sum of left[i] right[j] over pairs``,

    plus the sum of ``factor[i] matrix[i, j]`` over those that are ``varying``.

    That form lets an average over households be taken without a matrix for each.
    """

    shares: Array
    by_total: Array
    fixed: Array
    own: Array
    pairs: list[tuple[Array, Array]]
    varying: Sequence[tuple[Array, Array]] = ()


@dataclass(frozen=True)
class Estimate:
    """``df`` are those of a small sample. ``autocorrelation`` is rho with its error."""

    parameters: Array
    covariance: Array
    log_likelihood: float
    iterations: int
    df: float | None = None
    autocorrelation: tuple[float, float] = (np.nan, np.nan)

    @cached_property
    def axes(self) -> Array:
        return axes_of(self.covariance)


def too_little_price_variation(sample: DemandSample, what: str) -> FitError:
    at, goods = sample.households, sample.shares.shape[1]
    relative = at.log_prices[:, :-1] - at.log_prices[:, -1:]
    ones = np.ones((len(sample), 1))
    # The shift keeps a price ratio of exactly one from looking like a column of noise.
    ways = int(independent_columns(np.hstack([ones, relative + 1]), sample.weights)[1:].sum())
    design = np.hstack([ones, at.traits, relative + 1])
    if independent_columns(design, sample.weights)[1 - goods :].sum() < ways:
        return FitError(
            f"The demographics account for the variation in prices, so {what} cannot be told "
            "from theirs. Take periods or regions out of the demographics."
        )
    if ways == goods - 1:
        return FitError(
            f"The price level or real spending moves in step with relative prices, so {what} "
            "cannot be told apart. Impose homogeneity, or add periods or regions."
        )
    how = f"vary in only {ways} of the {goods - 1} ways needed" if ways else "do not vary"
    return FitError(
        f"There is too little price variation: relative prices {how}, so {what} are not "
        "identified. Add periods or regions, or merge goods (`merge`)."
    )


def design_for(errors: Errors | None, clusters: ArrayLike | None, design: Design) -> Design:
    """A system's own kind of errors, or its own clusters, override the survey's design."""
    named = clusters is not None or (errors == "clustered" and not design.independent)
    if errors and (errors == "clustered") != named:
        raise StudyError(
            "Clustered errors and a column of clusters go together. Name both, or neither "
            "(`errors`, `cluster`)."
        )
    if clusters is None:
        return design if errors in (None, "clustered") else Design(confidence=design.confidence)
    if len(np.unique(clusters)) < 2:
        raise DataError("There is only one cluster. Choose a column with many (`cluster`).")
    own = survey_design(cluster=clusters, variance="linearised", confidence=design.confidence)
    assert isinstance(own, Clustered)
    return replace(own, normal_limits=True)
