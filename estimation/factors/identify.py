"""From a panel to identified factors, in an order and with signs that stay put."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from estimation.errors import FitError
from estimation.factors.panel import Panel
from estimation.factors.rotation import jade
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Index
from estimation.numerics.linear import least_squares


@dataclass(frozen=True)
class Factors:
    """k factors on a panel's cells.

    ``components`` and ``values`` (H, k) are before and after rotation, with mean zero and
    variance one. ``loadings`` (G, k) are in shares, averaged over periods. ``explained`` (k,)
    is each factor's part of the variance of the panel as it was factored.
    """

    cells: Index
    components: Array
    values: Array
    loadings: Array
    explained: Array

    def arranged(self, order: Index, signs: Array) -> "Factors":
        return replace(
            self,
            values=self.values[:, order] * signs,
            loadings=self.loadings[:, order] * signs,
            explained=self.explained[order],
        )


def identify(panel: Panel, count: int, goods: int) -> Factors:
    """The strongest factor comes first, and each factor's largest loading is positive."""
    if count == 0:
        none = np.empty((len(panel.cells), 0))
        return Factors(panel.cells, none, none, np.empty((goods, 0)), np.empty(0))
    if count >= min(panel.values.shape) - 1:
        raise FitError(
            f"A panel of {len(panel.cells)} cells and {len(panel.goods)} series cannot hold "
            f"{count} factors. Ask for fewer."
        )
    root = np.sqrt(panel.weights)[:, None]
    components = np.linalg.eigh(panel.values @ panel.values.T)[1][:, : -count - 1 : -1] / root
    components = (components - components.mean(axis=0)) / components.std(axis=0)
    components *= np.where(components[-1] < components[0], -1, 1)
    values = jade(components).sources

    design = np.column_stack([np.ones(len(values)), values])
    series = np.hstack([panel.centred, panel.values / root])
    fit = least_squares(design, series, panel.weights)
    in_shares, as_factored = np.hsplit(fit.coefficients[1:], 2)
    loadings = weighted.sums_by(panel.goods, in_shares.T, goods)
    loadings /= np.bincount(panel.goods, minlength=goods).clip(1)[:, None]
    # Under the cells' weights the factors are correlated, so each is credited with its
    # covariance with the common part. These shares add up to that part.
    centred = (values - weighted.mean(values, panel.weights)) * root
    explained = ((centred.T @ centred) * (as_factored @ as_factored.T)).sum(axis=1)
    factors = Factors(
        panel.cells, components, values, loadings, explained / (panel.values**2).sum()
    )
    order = np.argsort(-explained)
    largest = loadings[np.abs(loadings).argmax(axis=0), np.arange(count)]
    return factors.arranged(order, np.sign(largest)[order])


def aligned(factors: Factors, reference: Factors) -> Factors:
    """Give the factors the numbers and signs of those they resemble most in ``reference``."""
    count = factors.values.shape[1]
    _, ours, theirs = np.intersect1d(factors.cells, reference.cells, return_indices=True)
    likeness = reference.values[theirs, :count].T @ factors.values[ours]
    rows, matched = optimize.linear_sum_assignment(np.abs(likeness), maximize=True)
    signs = np.ones(count)
    signs[rows] = np.where(likeness[rows, matched] < 0, -1, 1)
    return factors.arranged(np.r_[matched, np.setdiff1d(np.arange(count), matched)], signs)
