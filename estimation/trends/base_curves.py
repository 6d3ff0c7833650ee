"""One period's Engel curves by household group, with bootstrap draws of their coefficients."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from estimation.curves.sample import Sample
from estimation.curves.semiparametric import PartiallyLinear
from estimation.errors import FitError
from estimation.findings import warning
from estimation.inference.draws import wild_by_bits
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Index
from estimation.numerics.linear import independent_columns, least_squares
from estimation.numerics.splines import SplineSmoother
from estimation.phrases import counted, listed, quoted
from estimation.trends.series import Series

Method = Literal["spline", "iv", "restricted-iv", "linear"]


@dataclass(frozen=True)
class Curve:
    """share = terms(x) @ shape + (controls - centre) @ effects, for log real spending x.

    The first column of ``shape`` and ``effects`` is the estimate, and the others are draws.
    ``seen`` is the range of x in the fit, and ``central`` that without its tails.
    """

    terms: Callable[[Array], Array]
    shape: Array
    effects: Array
    centre: Array
    seen: Array
    central: Array


@dataclass(frozen=True)
class Fitter:
    series: Series
    method: Method
    instrument: bool
    draws: int
    seed: int

    def curves(self, rows: Index, period: object) -> tuple[dict[int, Curve], list[str]]:
        """A curve for every group that occurs in any period, from the households ``rows``."""
        survey = self.series.survey
        # In an order of their own, so that the order of the file does not move the draws.
        rows = rows[np.lexsort((self.series.share[rows], self.series.log_real[rows]))]
        group, rng = survey.group[rows], np.random.default_rng(self.seed)
        curves: dict[int, Curve] = {}
        notes = []
        try:
            shared = self._lines(rows, group, rng) if self.method == "restricted-iv" else {}
            pooled = None
            for code in np.flatnonzero(np.bincount(survey.group)).tolist():
                try:
                    if not (group == code).any():
                        raise FitError("It has no households there.")
                    curves[code] = shared.get(code) or self._one(rows[group == code], rng)
                except FitError as error:
                    curves[code] = pooled = pooled or self._one(rows, rng)
                    notes.append(
                        warning(
                            "partial-fit",
                            f"Group {quoted(survey.groups[code])} has no curve of its own in "
                            f"{period}, and takes that of all households. {error}",
                        )
                    )
        except FitError as error:
            raise FitError(f"Period {period} cannot be fitted. {error}") from None
        notes += self._unseen(rows, period)
        if self.instrument:
            notes += self.series.weak_instrument(int(self.series.period[rows[0]]))
        return curves, notes

    def _unseen(self, rows: Index, period: object) -> list[str]:
        controls, survey = self.series.controls, self.series.survey
        fixed = np.flatnonzero(np.ptp(controls.values[survey.rows[rows]], axis=0) == 0)
        names = [
            quoted(controls.terms[at]) for at in fixed if np.ptp(controls.values[survey.rows, at])
        ]
        note = (
            f"In {period}, {listed(names)} does not vary, so its effect is unknown and taken to be "
            "zero. Choose another base period (`base`)."
        )
        return [note] if names else []

    def _one(self, rows: Index, rng: np.random.Generator) -> Curve:
        if self.method == "spline":
            return self._spline(rows, rng)
        return self._lines(rows, np.zeros(len(rows), dtype=int), rng)[0]

    def _sample(self, rows: Index, fixed: Array) -> tuple[Sample, Array, Curve]:
        """With the controls that vary beside ``fixed``; which they are; and an empty curve."""
        series = self.series
        x, weights = series.log_real[rows], series.survey.weights[rows]
        controls = series.controls.values[series.survey.rows[rows]]
        keep = independent_columns(np.column_stack([fixed, x, controls]), weights)
        keep = keep[fixed.shape[1] + 1 :]
        income = (
            series.log_income[rows] if self.instrument and series.log_income is not None else None
        )
        sample = Sample(
            x,
            series.share[rows, None],
            weights / weights.mean(),
            controls[:, keep],
            income,
            series.survey.design.take(rows),
        )
        effects = np.zeros((len(keep), 1 + self.draws))
        central = weighted.quantiles(x, weights, [0.01, 0.99])
        blank = Curve(
            _line, effects, effects, weighted.mean(controls, weights), x[[0, -1]], central
        )
        return sample, keep, blank

    def _spline(self, rows: Index, rng: np.random.Generator) -> Curve:
        if len(rows) < 20:
            raise FitError(
                f"It has {counted(len(rows), 'household')}, and a spline needs at least 20. "
                "Choose a straight line (`method`), or widen the selection."
            )
        sample, keep, blank = self._sample(rows, np.ones((len(rows), 1)))
        fit = PartiallyLinear.fit(sample, "spline")
        spline, linear = fit.smoother, fit.linear.shape[1]
        assert isinstance(spline, SplineSmoother)
        size = len(spline.influence)
        operator = np.vstack([spline.influence, np.zeros((linear, len(rows)))])
        errors = fit.contributions(fit.scores(operator, np.eye(size + linear, linear, -size)))
        estimate = np.r_[spline.influence @ fit.adjusted[:, 0], fit.coefficients[:, 0]]
        draws = self._wild(estimate, rows, errors.T, rng)
        # What smoothing may have cost, as for the curves' own bands.
        signs = np.sign(spline.rotation[np.abs(spline.rotation).argmax(axis=0), np.arange(size)])
        bias = (signs * np.sqrt(spline.bias_variance * fit.noise))[:, None]
        draws[:size, 1:] += bias * rng.standard_normal((size, self.draws))
        blank.effects[keep] = draws[size : size + keep.sum()]
        return replace(blank, terms=spline.basis.values, shape=spline.rotation @ draws[:size])

    def _lines(self, rows: Index, group: Index, rng: np.random.Generator) -> dict[int, Curve]:
        """One slope, and an intercept for each group."""
        codes = np.unique(group)
        levels = (group[:, None] == codes).astype(float)
        if len(rows) < len(codes) + 3:
            raise FitError(
                f"It has {counted(len(rows), 'household')}, and this method needs at least "
                f"{len(codes) + 3}. Widen the selection or use broader groups."
            )
        sample, keep, blank = self._sample(rows, levels)
        rest = np.hstack([levels, sample.controls - sample.mean_controls])
        design = np.column_stack([sample.log_total, rest])
        if len(rows) <= design.shape[1]:
            raise FitError("It has no more households than regressors. Drop a control.")
        instruments = (
            None if sample.log_income is None else np.column_stack([sample.log_income, rest])
        )
        fit = least_squares(design, sample.shares, sample.weights, instruments=instruments)
        sample.design.require_variance()
        errors = fit.influence * sample.design.left_out(fit.influence, design, fit.residuals)
        errors *= np.sqrt(len(rows) / (len(rows) - design.shape[1]))
        draws = self._wild(fit.coefficients[:, 0], rows, errors, rng)
        blank.effects[keep] = draws[1 + len(codes) :]
        return {
            int(code): replace(blank, shape=draws[[1 + at, 0]]) for at, code in enumerate(codes)
        }

    def _wild(self, estimate: Array, rows: Index, errors: Array, rng: np.random.Generator) -> Array:
        """The estimate, then draws in which each household's or cluster's error has a random sign.

        Groups share their clusters, so in one period they get the same signs.
        """
        series, design = self.series, self.series.survey.design
        if not design.independent:
            period = np.flatnonzero(series.period == series.period[rows[0]])
            design, rows = design.take(period), np.searchsorted(period, rows)
            rng = np.random.default_rng([self.seed, 1])
        noise = wild_by_bits(design.deviations([(rows, errors)]), self.draws, rng)
        return np.column_stack([estimate, estimate[:, None] + noise.T])


def _line(x: Array) -> Array:
    return np.column_stack([np.ones(len(x)), x])
