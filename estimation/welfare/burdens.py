"""What a reform costs each household, and what it then pays in tax."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimation.demand.fit import Fit
from estimation.demand.sample import Households
from estimation.demand.survey_fit import SurveyFit
from estimation.findings import warning
from estimation.inference.uncertain import deviations_of
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, blocks
from estimation.phrases import counted
from estimation.welfare.ranking import Ranking
from estimation.welfare.reform import Reform

# The first rows of ``Burdens.amounts``. The change in the tax on each taxed good follows.
COST, EQUIVALENT, EXCESS, RAISED, BY_GOOD = range(5)
_MATTERS = 0.05


@dataclass(frozen=True)
class Burdens:
    """``amounts`` (rows, n) are in money: the compensating and the equivalent variation, the excess
    burden, and the change in all tax paid. ``doubts`` (P, rows, cells) say how a fitted system's
    errors move them, as parts of spending, in each of the ranking's cells."""

    amounts: Array
    doubts: Array | None = None


def of_baskets(ranking: Ranking, reform: Reform) -> Burdens:
    amounts = _fixed(reform) @ ranking.survey.shares.T
    amounts *= ranking.money
    return Burdens(amounts)


def _fixed(reform: Reform) -> Array:
    """From spending on each good to the rows of ``Burdens``, if quantities stay as they are."""
    taxes = np.diag(reform.ratios * _in_price(reform.new) - _in_price(reform.old))[reform.taxed]
    dearer = reform.ratios - 1
    return np.vstack([dearer, dearer, 0 * dearer, taxes.sum(axis=0), taxes])


def tax_paid(ranking: Ranking, reform: Reform) -> Array:
    """The mean for each taxed good, before the reform."""
    survey = ranking.survey
    spent = (survey.weights * ranking.money) @ survey.shares / survey.weights.sum()
    return (spent[: len(reform.goods)] * _in_price(reform.old))[reform.taxed]


def _in_price(rates: Array) -> Array:
    return rates / (1 + rates)


@dataclass(frozen=True)
class Responding:
    """The ranked households in a fitted system. ``spent`` is their money in its goods."""

    ranking: Ranking
    fit: Fit
    at: Households
    shares: Array
    spent: Array

    @classmethod
    def of(cls, ranking: Ranking, found: SurveyFit) -> "Responding":
        fit, rows = found.fit, np.searchsorted(found.survey.rows, ranking.survey.rows)
        at = replace(fit.sample.households, tastes=fit.tastes)[rows]
        at = replace(at, log_prices=np.asfortranarray(at.log_prices))
        spent = ranking.money * ranking.survey.shares[:, : fit.model.goods].sum(axis=1)
        return cls(ranking, fit, at, np.asfortranarray(fit.sample.shares[rows]), spent)

    @cached_property
    def _parts(self) -> list[tuple[slice, Array]]:
        """Blocks of rows, with what the model leaves of their shares."""
        parameters = self.fit.estimate.parameters
        with np.errstate(all="ignore"):
            return [
                (rows, self.shares[rows] - self.fit.respond(parameters, self.at[rows]).shares)
                for rows in blocks(*self.shares.shape, cells=50_000)
            ]

    @cached_property
    def _typical(self) -> tuple[Households, Array]:
        """The mean household of each cell, and its shares."""
        cell, weights, at = self.ranking.cell, self.ranking.survey.weights * self.spent, self.at
        sizes = np.bincount(cell, weights)[:, None]
        log_total, prices, traits, habits, tastes, shares = (
            weighted.sums_by(cell, own * weights[:, None], len(sizes)) / sizes
            for own in (
                at.log_total[:, None],
                at.log_prices,
                at.traits,
                at.habits,
                at.tastes,
                self.shares,
            )
        )
        return Households(log_total[:, 0], prices, traits, habits, tastes), shares

    @cached_property
    def _priced(self) -> Array:
        """The part of each cell's money that goes to the system's goods."""
        cell, weights = self.ranking.cell, self.ranking.survey.weights
        return np.bincount(cell, weights * self.spent) / np.bincount(
            cell, weights * self.ranking.money
        )

    def burdens(self, reform: Reform) -> tuple[Burdens, list[str]]:
        fit, (typical, shares) = self.fit, self._typical
        found, amounts = fit.estimate, np.empty((BY_GOOD + len(reform.taxed), len(self.spent)))

        def of_cells(batch: Array) -> Array:
            rest = shares - fit.respond(batch, typical).shares
            return _as_parts(fit, batch, typical, shares, rest, reform)

        with np.errstate(all="ignore"):
            for rows, rest in self._parts:
                own = (self.at[rows], self.shares[rows], rest, reform)
                amounts[:, rows] = _as_parts(fit, found.parameters, *own) * self.spent[rows]
            doubts = list(deviations_of(of_cells, found.parameters, found.axes, shares.size))
        notes = self._within_bounds(amounts, reform)
        return Burdens(amounts, np.nan_to_num(np.concatenate(doubts)) * self._priced), notes

    def _within_bounds(self, amounts: Array, reform: Reform) -> list[str]:
        """No preferences give a cost above the old basket's, or a gain from dearer goods. A
        household for which the model does, or has no answer, is given its basket's ``amounts``."""
        dearer, margin = reform.ratios - 1, 1e-9 * self.spent
        basket, cost = self.spent * (self.shares @ dearer), amounts[COST]
        floor = np.minimum(dearer.min() * self.spent, basket)
        possible = (
            (floor - margin <= cost) & (cost <= basket + margin) & np.isfinite(amounts[EXCESS])
        )
        if not len(rows := np.flatnonzero(~possible)):
            return []
        amounts[:, rows] = _fixed(reform) @ self.shares[rows].T * self.spent[rows]
        stake = self.ranking.survey.weights * self.spent * (self.shares @ np.abs(dearer))
        start = (
            f"For {counted(len(rows), 'household')}, the model gives a cost that cannot be, such "
            "as one above the old basket's. They are counted with their old baskets."
        )
        if stake[rows].sum() <= _MATTERS * stake.sum():
            return [f"{start} Together they buy little of these goods."]
        text = f"{start} The fitted cost function is not regular for them, so read it with care."
        return [warning("irregular-demand", text, {"welfare": {"model": "basket"}})]


def _as_parts(
    fit: Fit, parameters: Array, at: Households, shares: Array, rest: Array, reform: Reform
) -> Array:
    """The rows of ``Burdens`` as parts of spending, (..., rows, n).

    Each household keeps the ``rest`` of its shares that the model does not explain: its log cost is
    the model's, plus that rest times the change in log prices.
    """
    step, taxed = np.log(reform.ratios), reform.taxed
    own, prices = rest @ step, at.log_prices + step
    cost = np.expm1(fit.log_cost(parameters, at, prices) + own - at.log_total)
    after = replace(at, log_total=at.log_total - own, log_prices=prices)
    worth = fit.log_cost(parameters, after, at.log_prices)
    equivalent = -np.expm1(worth - at.log_total)
    if not len(taxed):
        return np.stack([cost, equivalent, equivalent, 0 * cost], axis=-2)
    old, new = _in_price(reform.old), _in_price(reform.new)
    paid = (fit.respond(parameters, after).shares + rest).mT[..., taxed, :] * new[taxed, None]
    raised = paid - shares.T[taxed] * old[taxed, None]
    excess = equivalent - paid.sum(axis=-2)
    if old.any():
        # The old rates count at the new utility, or a uniform tax would show an excess burden.
        poorer = fit.respond(parameters, replace(at, log_total=worth)).shares + rest
        excess = excess + (1 - equivalent) * (poorer @ old)
    first = np.stack([cost, equivalent, excess, raised.sum(axis=-2)], axis=-2)
    return np.concatenate([first, raised], axis=-2)
