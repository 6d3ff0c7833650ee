"""From a panel to identified factors, in an order and with signs that stay put."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from estimation.errors import FitError
from estimation.factors.counting import spectrum
from estimation.factors.panel import Panel
from estimation.factors.rotation import fastica, jade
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

    def filled_from(self, later: "Factors") -> "Factors":
        """For aligning: these factors, then any further ones that a later window had."""
        further = later.values[:, self.values.shape[1] :].T
        more = [np.interp(self.cells, later.cells, values) for values in further]
        return replace(self, values=np.column_stack([self.values, *more]))


def identify(panel: Panel, count: int, rotation: str, sign: str) -> Factors:
    """The strongest factor comes first.

    Its sign makes its largest loading positive or, with "mean-share", makes it rise with the
    mean share of the panel's goods.
    """
    if count == 0:
        none = np.empty((len(panel.cells), 0))
        return Factors(panel.cells, none, none, np.empty((panel.shares.shape[2], 0)), np.empty(0))
    spread, axes = np.linalg.eigh(panel.values @ panel.values.T)
    if count > len(spread) - 3 or spread[-count] <= 1e-12 * spread[-1]:
        most = min(len(spectrum(panel.values)), len(spread) - 3)
        raise FitError(f"This panel can hold at most {most} factors, not {count}. Ask for fewer.")
    root = np.sqrt(panel.weights)[:, None]
    components = axes[:, : -count - 1 : -1] / root
    components = (components - components.mean(axis=0)) / components.std(axis=0)
    components *= np.where(components[-1] < components[0], -1, 1)
    values = (jade if rotation == "jade" else fastica)(components).sources

    design = np.column_stack([np.ones(len(values)), values])
    series = np.hstack([panel.shares.mean(axis=0), panel.values / root])
    slopes = least_squares(design, series, panel.weights).coefficients[1:]
    loadings, as_factored = np.hsplit(slopes, [panel.shares.shape[2]])
    # Under the cells' weights the factors are correlated, so each is credited with its
    # covariance with the common part. These shares add up to that part.
    centred = (values - weighted.mean(values, panel.weights)) * root
    explained = ((centred.T @ centred) * (as_factored @ as_factored.T)).sum(axis=1)
    explained /= (panel.values**2).sum()
    leading = loadings[np.arange(count), np.abs(loadings).argmax(axis=1)]
    if sign == "mean-share":
        leading = loadings[:, panel.goods].mean(axis=1)
    order = np.argsort(-explained)
    factors = Factors(panel.cells, components, values, loadings.T, explained)
    return factors.arranged(order, np.where(leading < 0, -1, 1)[order])


def aligned(factors: Factors, reference: Factors) -> Factors:
    """Give the factors the numbers and signs of those they resemble most in ``reference``."""
    count = factors.values.shape[1]
    _, ours, theirs = np.intersect1d(factors.cells, reference.cells, return_indices=True)
    likeness = reference.values[theirs, :count].T @ factors.values[ours]
    rows, matched = optimize.linear_sum_assignment(np.abs(likeness), maximize=True)
    signs = np.ones(count)
    signs[rows] = np.where(likeness[rows, matched] < 0, -1, 1)
    return factors.arranged(np.r_[matched, np.setdiff1d(np.arange(count), matched)], signs)
