"""Fits any system whose errors follow one first-order autoregression (Berndt and Savin 1975).

The autocorrelation and the covariance maximise the restricted likelihood, which allows for the
fitted coefficients. The plain one puts both too low in a short series.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import optimize, sparse
from scipy.sparse.linalg import spsolve

from estimation.demand.model import Model
from estimation.demand.sample import DemandSample, Errors, Estimate
from estimation.errors import FitError
from estimation.inference.uncertain import inverse
from estimation.numerics.anderson import Anderson
from estimation.numerics.arrays import Array, Index, blocks

HIGHEST = 0.995
_GRID = np.array([0, 0.4, 0.7, 0.85, 0.94, 0.98])
_STEP, _ITERATIONS = 1e-30, 300


def whitening(previous: Index, rho: float) -> sparse.csr_array:
    """Takes errors to innovations. A series' first period gets Prais and Winsten's factor."""
    later, size = np.flatnonzero(previous >= 0), len(previous)
    lag = sparse.csr_array((np.full(len(later), rho), (later, previous[later])), (size, size))
    return sparse.diags_array(np.where(previous < 0, np.sqrt(1 - rho**2), 1.0)).tocsr() - lag


@dataclass(frozen=True)
class _Solution:
    """At one ``rho``. Innovations ``errors`` (n, F) and ``slopes`` (n, F, P) are whitened across
    the F free equations too, by ``unmix``. ``value`` is the restricted log-likelihood."""

    rho: float
    parameters: Array
    errors: Array
    slopes: Array
    unmix: Array
    information: Array
    value: float
    log_likelihood: float
    iterations: int


@dataclass(frozen=True)
class _Series:
    """``units`` (n,) turn errors in shares into those that have one covariance."""

    model: Model
    sample: DemandSample
    previous: Index
    units: Array

    @cached_property
    def _roots(self) -> sparse.dia_array:
        return sparse.diags_array(np.sqrt(self.sample.weights))

    def turn(self, rho: float) -> sparse.csr_array:
        return self._roots @ whitening(self.previous, rho) @ sparse.diags_array(self.units)

    def fitted(self, parameters: Array, shift: float = 0) -> Array:
        sample = self.sample
        control = sample.control + shift
        return self.model.fitted(parameters, sample.households, sample.shares, control)[..., :-1]

    def slopes(self, parameters: Array, turn: sparse.csr_array) -> Array:
        steps = parameters + 1j * _STEP * np.eye(len(parameters))
        parts = blocks(len(steps), self.sample.shares.size, cells=200_000)
        raw = np.moveaxis(np.vstack([self.fitted(steps[part]).imag for part in parts]), 0, 2)
        return (turn @ raw.reshape(len(raw), -1)).reshape(raw.shape) / _STEP

    def solve(self, rho: float, start: Array) -> _Solution:
        turn, shares, rows = self.turn(rho), self.sample.shares[:, :-1], len(self.sample)
        parameters, errors = start, turn @ (shares - self.fitted(start))
        covariance, anderson = errors.T @ errors / rows, Anderson()
        last: tuple[Array, Array] | None = None
        moved = np.inf
        for iteration in range(_ITERATIONS):
            # The slopes are the costly part, and the covariance settles after the coefficients.
            if moved > 1e-8:
                raw, moved = self.slopes(parameters, turn), 0.0
            root = np.linalg.cholesky(covariance)
            unmix = np.linalg.inv(root)
            slopes, white = unmix @ raw, errors @ unmix.T
            flat = slopes.reshape(-1, len(parameters))
            information, score = flat.T @ flat, white.ravel() @ flat
            bread = inverse(information)
            # What the fitted coefficients take out of the residuals is put back.
            taken = np.tensordot(slopes @ bread, slopes, ([0, 2], [0, 2]))
            spread = (white.T @ white + taken) / rows
            if score @ bread @ score < 1e-12 and abs(spread - np.eye(len(root))).max() < 1e-6:
                jacobian = len(root) * np.log(turn.diagonal() / self._roots.diagonal()).sum()
                plain = jacobian - rows * np.log(np.diag(root) * np.sqrt(2 * np.pi)).sum()
                plain -= (white**2).sum() / 2
                value = plain - np.linalg.slogdet(information)[1] / 2
                found = (white, slopes, unmix, information, value, plain, iteration)
                return _Solution(rho, parameters, *found)
            if last:
                anderson.took(last[0], score - last[1])
            for step in anderson.steps(score, bread):
                trial = turn @ (shares - self.fitted(parameters + step))
                if ((trial @ unmix.T) ** 2).sum() <= (white**2).sum() + 1e-9:
                    break
            else:
                break
            parameters, errors, last = parameters + step, trial, (step, score)
            moved += float(step @ information @ step)
            covariance = (errors.T @ errors + root @ taken @ root.T) / rows
        raise np.linalg.LinAlgError

    def first_stage(self, found: _Solution) -> Array:
        """What each period's innovation in the first stage adds to the score."""
        sample = self.sample
        assert sample.first_stage is not None
        own, later = sample.control[:, 0], self.previous >= 0
        rho = own[later] @ own[self.previous[later]] / (own @ own)
        white, turn = whitening(self.previous, rho), self.turn(found.rho)
        moved = self.fitted(found.parameters, 1) - self.fitted(found.parameters)
        effect = [
            np.tensordot(turn @ (moved * column[:, None]) @ found.unmix.T, found.slopes)
            for column in sample.instruments.T
        ]
        influence = spsolve(white.T.tocsc(), sample.first_stage.influence)
        return influence * (white @ own)[:, None] @ np.array(effect)


def _best(series: _Series, start: Array) -> tuple[_Solution, float]:
    """And the standard error of its rho."""
    solved: dict[float, _Solution] = {}

    def loss(rho: float) -> float:
        near = solved[min(solved, key=lambda own: abs(own - rho))].parameters if solved else start
        solved[rho] = series.solve(rho, near)
        return -solved[rho].value

    edges = np.r_[-HIGHEST, _GRID, HIGHEST]
    for rho in edges[1:].tolist():
        # Past the top, the rest of the grid can be spared.
        if loss(rho) > 10 - max(own.value for own in solved.values()):
            break
    rho, step = max(solved, key=lambda own: solved[own].value), 2e-3
    if rho < HIGHEST or loss(rho - step) < -solved[rho].value:
        top = int(np.searchsorted(edges, rho))
        bounds = edges[top - 1], edges[min(top + 1, len(edges) - 1)]
        rho = float(optimize.minimize_scalar(loss, bounds=bounds, options={"xatol": 1e-5}).x)
    found = solved[rho]
    bend = (loss(rho - step) + loss(rho + step) + 2 * found.value) / step**2
    iterations = sum(own.iterations for own in solved.values())
    return replace(found, iterations=iterations), bend**-0.5 if bend > 0 else np.nan


def fit_autocorrelated(
    model: Model, sample: DemandSample, start: Array, units: Array, errors: Errors
) -> Estimate:
    """``start`` has the estimates that take the errors to be independent."""
    assert sample.previous is not None
    series = _Series(model, sample, sample.previous, units)
    try:
        with np.errstate(all="ignore"):
            found, rho_se = _best(series, start)
    except np.linalg.LinAlgError:
        raise FitError(
            "The fit with autocorrelated errors did not converge. Try more periods, fewer goods or "
            "a simpler model."
        ) from None
    bread, slopes = inverse(found.information), found.slopes
    staged = (
        series.first_stage(found) if sample.first_stage else np.zeros((len(sample), len(start)))
    )
    fitted_terms = len(start) / (model.goods - 1)
    if errors == "classical":
        covariance = bread + bread @ staged.T @ staged @ bread
    else:
        scores = np.einsum("nf,nfp->np", found.errors, slopes) + staged
        covariance = sample.design.sandwich(
            [(slice(None), scores)],
            found.information,
            lambda each: [np.tensordot(slopes[own], slopes[own], ([0, 1], [0, 1])) for own in each],
            terms=round(fitted_terms),
        )
    df = len(sample) - fitted_terms - 1
    return Estimate(
        found.parameters,
        covariance,
        found.log_likelihood,
        found.iterations,
        df,
        (found.rho, rho_se),
    )
