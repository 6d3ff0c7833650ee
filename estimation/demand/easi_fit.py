"""Fits EASI by three-stage least squares, updating utility and the covariance until they settle."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from estimation.demand.cross_products import Linearised
from estimation.demand.easi import Easi
from estimation.demand.equations import Block, Equations, Position
from estimation.demand.sample import DemandSample, Errors, Estimate, too_little_price_variation
from estimation.errors import FitError
from estimation.inference.uncertain import flat_direction, inverse
from estimation.numerics.arrays import Array, blocks


@dataclass(frozen=True)
class _ThreeStages(Equations[Easi]):
    """Utility depends on the household's own shares. Its instrument has the mean shares."""

    stride: float = 1.0
    reach: float = field(default=0.0, kw_only=True)

    @cached_property
    def instruments(self) -> list[tuple[slice, Array]]:
        sample, model = self.sample, self.model
        real = sample.real_log_total(np.zeros(model.goods))[:, None] - model.centre
        return [
            (rows, model.regressors(real[rows], sample.households[rows], self.shifts[rows]))
            for rows in blocks(len(sample), len(model.basis), cells=1_500_000)
        ]

    @cached_property
    def gram(self) -> Array:
        weights = self.sample.weights
        return np.sum([(own.T * weights[rows]) @ own for rows, own in self.instruments], axis=0)

    def position(self, parameters: Array) -> Position:
        sample, model, residuals, cross = self.sample, self.model, [], np.zeros(())
        table = model.table(parameters)
        for rows, instruments in self.instruments:
            at, shares = sample.households[rows], sample.shares[rows]
            own = model.regressors(model.utility(parameters, at, shares), at, self.shifts[rows])
            cross = cross + (instruments.T * sample.weights[rows]) @ own
            residuals.append(shares - own @ table)
        first = inverse(self.gram) @ cross
        parts: list[tuple[slice, Block]] = [
            (rows, Linearised(instruments @ first, own, []))
            for (rows, instruments), own in zip(self.instruments, residuals, strict=True)
        ]
        found = self.gaussian(parameters, parts)
        # There is nothing to climb: any step that stays finite will do.
        return replace(found, log_likelihood=0.0 if np.isfinite(found.log_likelihood) else -np.inf)

    def guide(self, at: Position, size: float) -> Array:
        return super().guide(at, size) / self.stride

    def not_converged(self) -> FitError:
        return FitError(
            "The fit did not converge. Try a lower degree (`degree`), fewer interactions or fewer "
            "goods."
        )


def fit_easi(model: Easi, sample: DemandSample, errors: Errors) -> Estimate:
    system = _ThreeStages(model, sample, sample.control, False, patience=100)
    if len(sample) < len(system.gram) + model.goods or flat_direction(system.gram) is not None:
        simplest = replace(model, degree=1, interactions=())
        if flat_direction(_ThreeStages(simplest, sample, sample.control, False).gram) is not None:
            raise too_little_price_variation(sample, "the effects of prices")
        raise FitError(
            f"The data cannot tell this system's {len(system.gram)} terms apart. Choose a lower "
            "degree (`degree`), or fewer interactions or demographics."
        )
    start = np.zeros(model.basis.shape[1])
    start[: model.goods - 1] = sample.mean_shares[:-1]
    try:
        found = system.estimate(start, errors)
    except FitError:
        # Where prices move far, full steps can circle the solution.
        found = replace(system, stride=0.2, patience=None).estimate(start, errors)
    return replace(found, log_likelihood=np.nan)
