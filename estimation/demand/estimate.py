"""One call for every demand system."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from estimation.demand.almost_ideal import PriceIndex, Restriction
from estimation.demand.easi import MAX_DEGREE, Interaction
from estimation.demand.elasticities import Elasticities, elasticities
from estimation.demand.fit import Fit
from estimation.demand.les import Variance
from estimation.demand.ray import RayStart
from estimation.demand.sample import DemandSample, Errors, Households, design_for
from estimation.demand.specification import (
    Autocorrelation,
    Estimator,
    ModelName,
    Reach,
    Specification,
)
from estimation.demand.units import fit_or_explain
from estimation.errors import DataError, StudyError
from estimation.inference.design import Design, as_design
from estimation.inference.uncertain import Uncertain
from estimation.numerics.arrays import as_matrix, as_positive, as_weights
from estimation.options import check_choice
from estimation.phrases import counted

__all__ = ["DemandSystem", "demand_system"]


@dataclass(frozen=True, eq=False, repr=False)
class DemandSystem:
    """A fitted system of G goods. Its methods take totals and prices in levels, and default to
    the sample's geometric means and mean demographics."""

    _fit: Fit

    def __repr__(self) -> str:
        goods = counted(self._fit.model.goods, "good")
        return f"<{self._fit.specification.title} of {goods}, {len(self._fit.sample):,} rows>"

    @property
    def log_likelihood(self) -> float:
        """Of all shares but one; for the LES, of all spendings but one. EASI and censored systems
        have none: NaN."""
        return self._fit.estimate.log_likelihood

    @property
    def errors(self) -> Errors:
        """The kind of standard errors."""
        return self._fit.errors

    @property
    def iterations(self) -> int:
        return self._fit.estimate.iterations

    @property
    def autocorrelation(self) -> Uncertain:
        """Of the errors. NaN unless it was fitted."""
        return Uncertain(*np.array(self._fit.estimate.autocorrelation), law=self._fit.law)

    @property
    def coefficients(self) -> dict[str, Uncertain]:
        """By parameter. Each has a column for each good, and a row for the constant and then
        each demographic. ``gamma`` has a row for each good and a column for each price.

        EASI adds ``beta2`` and so on for the powers, and stacks of matrices ``gamma_y`` and
        ``gamma_z``. Ray's rho is ``scale``. A censored system adds ``delta`` and ``probit``.
        """
        return self._fit.coefficients()

    def shares(
        self,
        total: ArrayLike | None = None,
        *,
        prices: ArrayLike | None = None,
        demographics: ArrayLike | None = None,
    ) -> Uncertain:
        """Fitted shares (totals, G)."""
        at = self._at(total, prices, demographics)
        return self._fit.delta(
            lambda batch: self._fit.respond(batch, at).shares, at.log_prices.size
        )

    def elasticities(
        self,
        total: float | None = None,
        *,
        prices: ArrayLike | None = None,
        demographics: ArrayLike | None = None,
        shares: ArrayLike | None = None,
        exact: bool = True,
    ) -> Elasticities:
        """At one point, with the fitted shares unless ``shares`` are given.

        The textbook's formulas (``exact=False``) hold the shares in a linear price index fixed,
        and take gamma in the translog index to be symmetric.
        """
        at = self._at(total, prices, demographics)[:1]
        given = (
            None if shares is None else as_positive(shares, "shares", self._fit.model.goods)[None]
        )
        return elasticities(self._fit, at[None], np.ones(1), given, exact)[0]

    def compensation(
        self,
        total: ArrayLike,
        *,
        before: ArrayLike,
        after: ArrayLike,
        demographics: ArrayLike | None = None,
    ) -> Uncertain:
        """The compensating variation at each total. Swap the prices and the sign for the
        equivalent variation."""
        if not self._fit.specification.has_cost_function:
            raise StudyError(
                "This system has no cost function. Fit the LES, or AIDS, QUAIDS or EASI with "
                "symmetry and no censoring."
            )
        at = self._at(total, before, demographics)
        prices = np.log(as_positive(after, "after", self._fit.model.goods))
        return self._fit.delta(
            lambda batch: np.exp(self._fit.log_cost(batch, at, prices)) - np.exp(at.log_total),
            at.log_prices.size,
        )

    def _at(
        self, total: ArrayLike | None, prices: ArrayLike | None, demographics: ArrayLike | None
    ) -> Households:
        at = self._fit.sample.households.mean(self._fit.sample.weights)
        if demographics is not None:
            traits = as_matrix(demographics, "demographics", at.traits.shape[1]).T
            at = replace(at, traits=traits)
        if prices is not None:
            at = at.facing(np.log(as_positive(prices, "prices", self._fit.model.goods)))
        return at if total is None else at.spending(np.log(as_positive(total, "total")))


def demand_system(
    total: ArrayLike,
    shares: ArrayLike,
    prices: ArrayLike,
    *,
    model: ModelName = "quaids",
    estimator: Estimator = "ml",
    restrict: Restriction = "symmetry",
    alpha0: float | Literal["lowest"] = 0.0,
    index: PriceIndex = "stone",
    demographics: ArrayLike | None = None,
    demographics_in: Reach = "intercepts",
    ray_start: RayStart = "people",
    variance: Variance = "free",
    unit_free: bool = False,
    censored: bool = False,
    autocorrelation: Autocorrelation = "none",
    degree: int = 3,
    interactions: Sequence[Interaction] = (),
    habits: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    income: ArrayLike | None = None,
    errors: Errors | None = None,
    clusters: ArrayLike | None = None,
    design: Design | None = None,
) -> DemandSystem:
    """Fit a system to ``total`` (n,), ``shares`` (n, G) and ``prices`` (n, G), in levels.

    The options are those of a study's ``[demand]``. ``habits`` (n, G) are past quantities, for
    the LES. Giving ``income`` adds the control function, whose coefficients are ``rho``.
    ``errors`` and ``clusters`` override the ``design``. With ``autocorrelation``, the rows are
    one period after another.
    """
    choices = {
        "model": check_choice("model", model, ModelName),
        "estimator": check_choice("estimator", estimator, Estimator),
        "restrict": check_choice("restriction", restrict, Restriction),
        "index": check_choice("index", index, PriceIndex),
        "demographics_in": check_choice("reach of demographics", demographics_in, Reach),
        "ray_start": check_choice("start of Ray's scales", ray_start, RayStart),
        "variance": check_choice("variance", variance, Variance),
        "unit_free": bool(unit_free),
        "censored": bool(censored),
        "autocorrelation": check_choice("autocorrelation", autocorrelation, Autocorrelation),
        "degree": degree,
        "interactions": [check_choice("interaction", own, Interaction) for own in interactions],
        "alpha0": alpha0 if alpha0 == "lowest" else as_matrix(alpha0, "alpha0", 1).item(),
    }
    if degree not in range(1, MAX_DEGREE + 1):
        raise StudyError(f"EASI has no degree {degree}. Give one from 1 to {MAX_DEGREE}.")
    check_choice("kind of errors", errors or "robust", Errors)
    log_total = np.log(as_positive(total, "total"))
    rows = len(log_total)
    budgets, levels = as_matrix(shares, "shares", rows), as_matrix(prices, "prices", rows)
    past = np.zeros_like(levels) if habits is None else as_matrix(habits, "habits", rows)
    if not budgets.shape == levels.shape == past.shape or (levels <= 0).any():
        raise DataError("Pass a price above zero, and any habit, for each share of each row.")
    if np.abs(budgets.sum(axis=1) - 1).max() > 0.03:
        raise DataError("The shares do not sum to one. Pass all the goods, as fractions.")
    if habits is not None and model != "les":
        raise StudyError("Habits belong to the LES. Choose that model, or pass none.")
    codes = None if clusters is None else pd.factorize(np.ravel(clusters))[0]
    if codes is not None and (len(codes) != rows or codes.min() < 0):
        raise DataError("`clusters` has gaps or the wrong length. Pass one for each row.")
    sample = DemandSample(
        Households(log_total, np.log(levels), as_matrix(demographics, "demographics", rows), past),
        budgets / budgets.sum(axis=1, keepdims=True),
        as_weights(weights, rows),
        None if income is None else np.log(as_positive(income, "income", rows)),
        design_for(errors, codes, as_design(design, rows)),
        np.arange(rows) - 1,
    )
    return DemandSystem(fit_or_explain(sample, Specification(**choices), errors))
