"""Where the search for Ray's scales starts, and which of them are hard to believe."""

from typing import Literal

import numpy as np

from estimation.demand.sample import DemandSample, Estimate
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Mask

RayStart = Literal["people", "zero"]
# What the modified OECD scale adds for another adult.
_ANOTHER_PERSON = 0.5
# The likelihood flattens as a scale grows without bound, and that looks like convergence.
_RUN_AWAY = 1000


def first_scales(sample: DemandSample, start: RayStart) -> Array:
    """A column of larger numbers starts nearer to zero, and no household's scale under a half."""
    traits = sample.households.traits
    below = -traits.shape[1] * traits.min(axis=0)
    sizes = np.maximum(weighted.mean(traits, sample.weights), below).clip(1)
    return _ANOTHER_PERSON / sizes * (start == "people")


def _ends(found: Estimate, sample: DemandSample) -> Array:
    """The scale at each demographic's lowest and highest value. Their coefficients come first."""
    traits = sample.households.traits
    return 1 + found.parameters[: traits.shape[1]] * [traits.min(axis=0), traits.max(axis=0)]


def ran_away(found: Estimate, sample: DemandSample) -> bool:
    return bool((abs(_ends(found, sample)) > _RUN_AWAY).any())


def odd_scales(found: Estimate, sample: DemandSample, critical: float) -> Mask:
    """For each demographic, by the scale of one unit in the direction in which it runs."""
    traits = sample.households.traits
    count, upward = traits.shape[1], np.where(traits.max(axis=0) > 0, 1, -1)
    slopes, se = found.parameters[:count] * upward, np.diag(found.covariance)[:count] ** 0.5
    return (slopes - critical * se <= -1) | (slopes > 4) | (_ends(found, sample).min(axis=0) < 0.2)
