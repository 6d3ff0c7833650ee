"""Where the search for Ray's scales starts, and which of them are hard to believe."""

import numpy as np

from estimation.demand.sample import DemandSample, Estimate
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Mask

# What the modified OECD scale adds for another adult (Hagenaars, de Vos and Zaidi 1994).
_ANOTHER_PERSON = 0.5


def usual_scales(sample: DemandSample) -> Array:
    """As for counts of people. A column of larger numbers starts nearer to zero."""
    traits = sample.households.traits
    sizes = weighted.mean(traits, sample.weights).clip(1)
    return _ANOTHER_PERSON / sizes * (traits.min(axis=0) >= 0)


def odd_scales(found: Estimate, sample: DemandSample) -> Mask:
    """For each demographic. Their scales are the first of the parameters."""
    spans = np.ptp(sample.households.traits, axis=0)
    slopes, se = found.parameters[: len(spans)], np.diag(found.covariance)[: len(spans)] ** 0.5
    lowest = slopes - sample.design.law.critical * se
    return (lowest <= -1) | (slopes > 4) | (1 + slopes * spans < 0.2)
