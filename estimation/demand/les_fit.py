"""Fits the linear expenditure system by maximum likelihood."""

from dataclasses import replace

import numpy as np

from estimation.demand.les import POWERS, Likelihood, LinearExpenditure
from estimation.demand.sample import DemandSample, Errors, Estimate, too_little_price_variation
from estimation.errors import FitError
from estimation.inference.design import INDEPENDENT
from estimation.inference.uncertain import flat_direction, inverse
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Index, blocks
from estimation.numerics.maximise import Maximum, maximise


def fit_les(model: LinearExpenditure, sample: DemandSample, errors: Errors) -> Estimate:
    """Goods are fitted in order of size, so that where there are several maxima their order in
    the file does not choose among them."""
    order, at = np.argsort(sample.mean_shares), sample.households
    at = replace(at, log_prices=at.log_prices[:, order], habits=at.habits[:, order])
    found = _fit(model, replace(sample, households=at, shares=sample.shares[:, order]), errors)

    def restored(parameters: Array) -> Array:
        table = model.table(parameters)[..., np.argsort(order)]
        return np.delete(table.reshape(*parameters.shape[:-1], -1), model.goods - 1, axis=-1)

    size = len(found.parameters)
    turn = restored(np.eye(size)) - restored(np.zeros(size))
    return replace(
        found, parameters=restored(found.parameters), covariance=turn.T @ found.covariance @ turn
    )


def _fit(model: LinearExpenditure, sample: DemandSample, errors: Errors) -> Estimate:
    prices = sample.households.log_prices
    if np.ptp(prices - prices[:, :1], axis=0).max() < 1e-6:
        raise too_little_price_variation(sample, "subsistence quantities")
    likelihood = Likelihood(model, sample, sample.control)
    start = likelihood.start()
    cuts = list(blocks(len(sample), len(start)))
    pieces = likelihood.pieces(start)[1]
    guess = INDEPENDENT.variance(
        ((rows, likelihood.scores(pieces, rows)) for rows in cuts), terms=1
    )
    guess += np.diag(np.diag(guess)) / len(sample)
    starts = [start]
    if model.variance in POWERS and len(sample) <= 2000:
        # Small samples can have several maxima.
        free = replace(likelihood, model=replace(model, variance="free-shares"))
        means = slice(0, -model.goods)
        found = maximise(free, start[means], guess[means, means])
        starts += [np.r_[found.parameters, start[-model.goods :]]] * found.converged
    tops = [maximise(likelihood, first, guess) for first in starts]
    top = max(tops, key=lambda top: (top.converged, top.value))
    if not top.converged:
        raise FitError(
            f"The fit did not converge in {top.iterations:,} iterations: the likelihood has no "
            "clear maximum. Try other variances, more periods or fewer goods."
        )
    # A variance that has gone to zero stays there, and carries no uncertainty.
    live = np.ones(len(start), dtype=bool)
    if model.variance in POWERS:
        live[-model.goods :] = np.diag(top.information)[-model.goods :] > 1e-6
    kept, covariance = np.ix_(live, live), np.zeros_like(top.information)
    if flat_direction(information := top.information[kept]) is not None:
        raise too_little_price_variation(sample, "subsistence quantities")

    effect = _first_stage_effect(likelihood, top.parameters) if sample.first_stage else None
    if errors == "classical":
        middle = top.information * len(sample) / weighted.effective_size(sample.weights)
        if effect is not None:
            middle += effect @ sample.first_stage_covariance() @ effect.T
        covariance[kept] = inverse(information) @ middle[kept] @ inverse(information)
    else:
        pieces = likelihood.pieces(top.parameters)[1]

        def scores(rows: slice) -> Array:
            own = likelihood.scores(pieces, rows)
            return own if effect is None else own + sample.first_stage_errors(rows) @ effect.T

        covariance[kept] = sample.design.sandwich(
            ((rows, scores(rows)[:, live]) for rows in cuts),
            information,
            lambda each: _informations(likelihood, top, each)[:, live][..., live],
        )
    return Estimate(top.parameters, covariance, top.value, top.iterations)


def _informations(likelihood: Likelihood, top: Maximum, members: list[Index]) -> Array:
    """Of each set of rows, by differences of their scores."""

    def sums(parameters: Array) -> Array:
        pieces = likelihood.pieces(parameters)[1]
        return np.array([likelihood.scores(pieces, rows).sum(axis=0) for rows in members])

    sizes = 1e-4 / np.sqrt(np.abs(np.diag(top.information)).clip(1e-4))
    centre = sums(top.parameters)
    return np.stack([centre - sums(top.parameters + step) for step in np.diag(sizes)], -1) / sizes


def _first_stage_effect(likelihood: Likelihood, parameters: Array) -> Array:
    """How the score moves with the first stage's coefficients, by differences."""
    columns = []
    for regressor in likelihood.sample.instruments.T:
        size = 1e-6 / np.abs(regressor).max()
        below, above = (
            replace(likelihood, control=likelihood.control - step * regressor[:, None])(parameters)
            for step in (-size, size)
        )
        columns.append((above[1] - below[1]) / (2 * size))
    return np.column_stack(columns)
