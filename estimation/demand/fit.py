"""A demand system, from its specification to its fit."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimation.demand.almost_ideal import AlmostIdeal, LinearIndex
from estimation.demand.almost_ideal_fit import Shortcut, System, fit_almost_ideal
from estimation.demand.autocorrelated import fit_autocorrelated, whitening
from estimation.demand.censored_fit import fit_censored
from estimation.demand.condensed import Condensed, condense
from estimation.demand.easi import Easi
from estimation.demand.easi_fit import fit_easi
from estimation.demand.les import LinearExpenditure
from estimation.demand.les_fit import fit_les
from estimation.demand.model import Model
from estimation.demand.sample import DemandSample, Errors, Estimate, Households, Origin, Response
from estimation.demand.specification import Specification
from estimation.errors import DataError, FitError
from estimation.inference.law import Law
from estimation.inference.uncertain import Uncertain, delta_method
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, blocks
from estimation.numerics.linear import independent_columns
from estimation.phrases import counted

MAX_GOODS = 30


@dataclass(frozen=True)
class Fit:
    """Its methods are those of the ``model``, in the units of the ``sample``. The model itself
    counts from the ``origin``, and so has ``seen`` that sample. If the other start of Ray's
    scales has been tried, ``rivals`` has its fit, or nothing if it failed."""

    specification: Specification
    model: Model
    sample: DemandSample
    estimate: Estimate
    errors: Errors
    origin: Origin
    seen: DemandSample
    condensed: Condensed | None
    rivals: "tuple[Fit, ...] | None" = None

    @property
    def law(self) -> Law:
        law, df = self.sample.design.law, self.estimate.df
        return law if df is None else replace(law, df=min(law.df, df))

    def delta(self, function: Callable[[Array], Array], width: int = 1) -> Uncertain:
        found = self.estimate
        return delta_method(function, found.parameters, found.axes, self.law, width=width)

    def respond(
        self, parameters: Array, at: Households, shares: Array | None = None, exact: bool = True
    ) -> Response:
        return self.model.respond(parameters, self.origin.moved(at), shares, exact)

    def log_cost(self, parameters: Array, at: Households, log_prices: Array) -> Array:
        origin = self.origin
        cost = self.model.log_cost(parameters, origin.moved(at), log_prices - origin.log_prices)
        return cost + origin.log_total

    @cached_property
    def tastes(self) -> Array:
        """The residuals, with what the first stage explains of them."""
        return self.sample.shares - self._fitted(control=False)

    @cached_property
    def fitted(self) -> Array:
        return self._fitted(control=True)

    @property
    def innovations(self) -> Array:
        """The residuals, less what any autocorrelation carries over."""
        errors, rho = self.sample.shares - self.fitted, self.estimate.autocorrelation[0]
        if np.isnan(rho) or self.sample.previous is None:
            return errors
        return whitening(self.sample.previous, rho) @ errors

    def _fitted(self, *, control: bool) -> Array:
        sample, parameters = self.seen, self.estimate.parameters
        shifts = sample.control * control
        return np.vstack(
            [
                self.model.fitted(
                    parameters, sample.households[rows], sample.shares[rows], shifts[rows]
                )
                for rows in blocks(*sample.shares.shape, cells=200_000)
            ]
        )

    def coefficients(self) -> dict[str, Uncertain]:
        def flat(batch: Array) -> Array:
            parts = self.model.coefficients(batch).values()
            return np.hstack([part.reshape(len(batch), -1) for part in parts])

        whole, found, start = self.delta(flat), {}, 0
        for name, part in self.model.coefficients(self.estimate.parameters).items():
            found[name] = whole[start + np.arange(part.size).reshape(part.shape)]
            start += part.size
        return {name: values for name, values in found.items() if values.estimate.size}


def fit_system(
    sample: DemandSample,
    specification: Specification,
    errors: Errors | None,
    start: Fit | None = None,
) -> Fit:
    """``start`` is a fit of a like model to the same sample."""
    specification.check()
    errors, origin = _kind_of_errors(sample, specification, errors), _origin(sample, specification)
    if start:
        seen, few = start.seen, start.condensed
    else:
        at = origin.moved(sample.households)
        shares, prices, traits = map(np.asfortranarray, (sample.shares, at.log_prices, at.traits))
        seen = replace(
            sample, shares=shares, households=replace(at, log_prices=prices, traits=traits)
        )
        check_sample(seen, specification)
        plain = specification.translog and not specification.censored and seen.log_income is None
        few = condense(seen) if plain else None
    known = start.model.coefficients(start.estimate.parameters) if start else None
    model, estimate = _estimated(seen, specification, errors, known, few)
    if specification.autocorrelation == "ar1":
        in_money = specification.model == "les" and specification.variance == "free"
        units = np.exp(seen.households.log_total * in_money)
        estimate = fit_autocorrelated(model, seen, estimate.parameters, units, errors)
        if specification.model == "les":
            # As without autocorrelation, its likelihood is that of spending.
            shift = (model.goods - 1) * seen.weights @ seen.households.log_total
            estimate = replace(estimate, log_likelihood=estimate.log_likelihood - shift)
    return Fit(specification, model, sample, estimate, errors, origin, seen, few)


def _estimated(
    sample: DemandSample,
    specification: Specification,
    errors: Errors,
    start: dict[str, Array] | None,
    few: Condensed | None,
) -> tuple[Model, Estimate]:
    goods, traits = sample.shares.shape[1], sample.households.traits.shape[1]
    shifts = sample.control.shape[1]
    if specification.model == "les":
        habit = bool(sample.households.habits.any())
        les = LinearExpenditure(goods, traits, shifts, habit, specification.variance)
        return les, fit_les(les, sample, errors)
    if specification.model == "easi":
        centre = weighted.mean(sample.real_log_total(np.zeros(goods)), sample.weights)
        shape = (specification.degree, traits, specification.interactions, shifts)
        easi = Easi(goods, *shape, specification.restrict, float(centre))
        return easi, fit_easi(easi, sample, errors)
    model, begin = almost_ideal(sample, specification, shifts), start or specification.ray_start
    if specification.censored:
        return fit_censored(model, sample, begin)
    system = System(
        model,
        sample,
        sample.control,
        specification.estimator == "ml",
        near=1e-12 if start else 1e-16,
    )
    return model, fit_almost_ideal(Shortcut.of(system, few) if few else system, errors, begin)


def _origin(sample: DemandSample, specification: Specification) -> Origin:
    at, origin = sample.households, Origin()
    if specification.demographics_in == "ray":
        # Ray's scale is one for a household with zeros, which should be one that can exist.
        origin = Origin(traits=at.traits.min(axis=0).clip(0))
    # The LES is free of units as it is.
    if not specification.unit_free or specification.model == "les":
        return origin
    centre = at.mean(sample.weights)
    return replace(origin, log_total=centre.log_total[0], log_prices=centre.log_prices[0])


def almost_ideal(sample: DemandSample, specification: Specification, shifts: int) -> AlmostIdeal:
    terms, reach = 1 + sample.households.traits.shape[1], specification.demographics_in
    slopes = 1 if reach == "intercepts" else terms
    bends = (terms if reach == "quadratic" else 1) * (specification.model == "quaids")
    linear = specification.model == "la-aids"
    alpha0 = specification.alpha0
    if alpha0 == "lowest":
        alpha0 = sample.real_log_total(np.zeros(len(sample.mean_shares))).min()
    return AlmostIdeal(
        sample.shares.shape[1],
        (1 if reach == "ray" else terms, slopes, bends),
        shifts,
        specification.restrict,
        0.0 if linear else float(alpha0),
        LinearIndex.of(specification.index, sample) if linear else None,
        (terms - 1) * (reach == "ray"),
    )


def _kind_of_errors(
    sample: DemandSample, specification: Specification, errors: Errors | None
) -> Errors:
    if not sample.design.independent:
        sample.design.require_variance()
        return "clustered"
    if specification.censored:
        return "robust"
    # Households' spending errors grow with their totals, whatever the LES is told.
    survey = np.ptp(sample.weights) > 0 or (
        specification.model == "les" and specification.autocorrelation == "none"
    )
    return errors or ("robust" if survey else "classical")


def check_sample(sample: DemandSample, specification: Specification) -> None:
    at, (rows, goods) = sample.households, sample.shares.shape
    if not 2 <= goods <= MAX_GOODS:
        raise DataError(
            f"There {'is' if goods == 1 else 'are'} {counted(goods, 'good')} with prices, and a "
            f"demand system takes 2 to {MAX_GOODS}. Add goods, or merge some (`merge`)."
        )
    les, depth = specification.model == "les", specification.depth
    needed = (1 if les else 2) * goods + 3 + depth * at.traits.shape[1]
    if rows < needed:
        raise FitError(
            f"There are {counted(rows, 'row')}, and this system of {goods} goods needs at least "
            f"{needed}. Widen the selection, or merge goods (`merge`)."
        )
    if (flat := np.ptp(sample.shares, axis=0) < 1e-12).any():
        raise FitError(
            f"The share of good number {flat.argmax() + 1} is the same in every row. Merge it "
            "with another (`merge`)."
        )
    real = sample.real_log_total(np.zeros(goods))[:, None]
    real = real - real.mean()
    traits = np.column_stack([np.ones(rows), at.traits])
    terms = [traits, *(traits[:, : None if depth > k else 1] * real**k for k in (1, 2))]
    design = np.hstack(terms[: 3 if specification.model == "quaids" else 2])
    if np.ptp(real) < 1e-9 or not independent_columns(design, sample.weights).all():
        raise FitError(
            "The demographics are collinear with each other or with spending, or spending hardly "
            "varies. Drop a demographic, or keep them to the intercepts."
        )
