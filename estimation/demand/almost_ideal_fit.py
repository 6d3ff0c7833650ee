"""Fits the almost ideal family by maximum likelihood, or by Blundell and Robin's iteration."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from estimation.demand.almost_ideal import AlmostIdeal, LinearIndex
from estimation.demand.condensed import Condensed
from estimation.demand.cross_products import Linearised
from estimation.demand.equations import Equations, Position
from estimation.demand.ray import RayStart, first_scales, ran_away
from estimation.demand.sample import Errors, Estimate, too_little_price_variation
from estimation.errors import FitError, with_way_on
from estimation.inference.uncertain import flat_direction, inverse
from estimation.numerics.arrays import Array, blocks


class System(Equations[AlmostIdeal]):
    """Without ``ml``, its solution is the fixed point of iterated linear least squares."""

    # The size of a block of households, in cells of its Jacobian's rows.
    cells: ClassVar[int] = 150_000

    def linearised(self, parameters: Array) -> Iterator[tuple[slice, Linearised]]:
        sample, model = self.sample, self.model
        for rows in blocks(len(sample), len(model.basis), cells=self.cells):
            own = (sample.households[rows], sample.shares[rows], self.shifts[rows])
            yield rows, Linearised.at(model, parameters, *own)

    def position(self, parameters: Array) -> Position:
        return self.gaussian(parameters, list(self.linearised(parameters)))

    def not_converged(self) -> FitError:
        if self.model.scales:
            error = FitError(
                "The fit did not converge. Ray's scales are told by the slopes of the curves, and "
                "must stay above zero and finite. Use counts of people as demographics, or let "
                "them shift the slopes (`demographics_in`)."
            )
            return with_way_on(error, "Shift the slopes", "demand", {"demographics_in": "slopes"})
        other = "" if self.ml else "maximum likelihood, "
        return FitError(
            "The fit did not converge. That happens where prices vary little, or where alpha0 "
            f"(now {self.model.alpha0:.3g}) is far from the lowest log real total. Try {other}that "
            'value (`alpha0 = "lowest"`), symmetry, or fewer goods.'
        )

    def linear_start(self, scales: Array | None = None) -> Array:
        """Least squares with an index of the mean shares, at these of Ray's ``scales``. It also
        shows what is identified."""
        model, sample = self.model, self.sample
        index = model.index or LinearIndex.of("laspeyres", sample)
        at, scales = sample.households, np.zeros(model.scales) if scales is None else scales
        level = model.alpha0 + np.log1p(at.traits[:, : model.scales] @ scales)
        real = replace(at, log_total=at.log_total - level)
        plain = replace(model, index=index, scales=0, censored=())
        linear = System(plain, replace(sample, households=real), self.shifts, False)
        zero = linear.position(np.zeros(plain.basis.shape[1]))
        zero = replace(zero, precision=np.eye(model.goods))
        information = linear.information(zero)
        if flat_direction(information) is not None:
            raise too_little_price_variation(sample, "the effects of prices")
        found = plain.coefficients(inverse(information) @ linear.score(zero))
        return model.parameters(found | {"scale": scales[:, None]})


def fit_almost_ideal(
    system: System, errors: Errors, start: Mapping[str, Array] | RayStart = "zero"
) -> Estimate:
    """``start`` has the coefficients of a like model, or says where any scales start."""
    if isinstance(start, str):
        scales = first_scales(system.sample, start) if system.model.scales else None
        found = system.estimate(system.linear_start(scales), errors)
        if system.model.scales and ran_away(found, system.sample):
            raise system.not_converged()
        return found
    if system.model.restrict != "symmetry":
        # With fewer restrictions, the prices may vary too little.
        system.linear_start()
    return system.estimate(system.model.parameters(start), errors)


@dataclass(frozen=True)
class Shortcut(System):
    """Solved on a condensed sample. Errors that need each household come from the ``whole``."""

    whole: System

    @classmethod
    def of(cls, whole: System, few: Condensed) -> "Shortcut":
        own = (whole.model, few.sample, few.sample.control, whole.ml, whole)
        return cls(*own, near=whole.near, scatter=few.scatter)

    def covariance(self, at: Position, errors: Errors) -> Array:
        if errors == "classical" and self.ml and not np.ptp(self.whole.sample.weights):
            return inverse(self.information(at))
        return self.whole.covariance(self.whole.position(at.parameters), errors)
