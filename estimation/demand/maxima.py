"""Ray's scales can have several maxima. A second start finds a way on, or casts doubt."""

from dataclasses import replace

import numpy as np

from estimation.demand.fit import Fit, fit_system
from estimation.demand.ray import odd_scales
from estimation.demand.sample import DemandSample, Errors
from estimation.demand.specification import Specification
from estimation.errors import FitError
from estimation.findings import warning
from estimation.numerics.arrays import Mask
from estimation.phrases import listed, quoted

_STARTS = {"people": "the usual scale of a person", "zero": "no scaling"}
_TO_SLOPES = {"demand": {"demographics_in": "slopes"}}
# A gain in log-likelihood that is more than rounding.
_HIGHER = 0.1


def _scaled(sample: DemandSample, specification: Specification) -> bool:
    return specification.demographics_in == "ray" and sample.households.traits.shape[1] > 0


def _odd(fit: Fit) -> Mask:
    return odd_scales(fit.estimate, fit.seen, fit.law.critical)


def _from_the_other(
    sample: DemandSample, specification: Specification, errors: Errors | None
) -> Fit | None:
    [start] = _STARTS.keys() - {specification.ray_start}
    try:
        return fit_system(sample, specification.model_copy(update={"ray_start": start}), errors)
    except FitError:
        return None


def fit_from_either(
    sample: DemandSample, specification: Specification, errors: Errors | None
) -> Fit:
    """The other start is tried if the chosen one fails, or ends on scales that are odd."""
    if not _scaled(sample, specification):
        return fit_system(sample, specification, errors)
    try:
        first = fit_system(sample, specification, errors)
    except FitError:
        if other := _from_the_other(sample, specification, errors):
            return replace(other, rivals=())
        raise
    other = _from_the_other(sample, specification, errors) if _odd(first).any() else None
    if other and (not _odd(other).any() or _height(other) > _height(first) + _HIGHER):
        return replace(other, rivals=(first,))
    return first


def scale_notes(fit: Fit, asked: Specification, terms: list[str]) -> list[str]:
    if not _scaled(fit.sample, asked):
        return []
    notes = []
    if (start := fit.specification.ray_start) != asked.ray_start:
        notes.append(
            f"The search for Ray's scales started from {_STARTS[start]}. From "
            f"{_STARTS[asked.ray_start]} it failed, or ended on scales that are hard to believe."
        )
    if (odd := _odd(fit)).any():
        named = listed(quoted(terms[at]) for at in np.flatnonzero(odd))
        text = (
            f"Ray's scale is hard to believe for {named}, and so is all that rests on it. It suits "
            "counts of people. Let other demographics shift the slopes (`demographics_in`)."
        )
        notes.append(warning("implausible-value", text, _TO_SLOPES))
    return notes


def _height(fit: Fit) -> float:
    """The log-likelihood; if censored, as for residuals of one variance."""
    if not fit.specification.censored:
        return fit.estimate.log_likelihood
    squares = fit.sample.weights @ (fit.sample.shares - fit.fitted) ** 2
    return -fit.fitted.size / 2 * np.log(squares.sum())


def higher_maximum(fit: Fit, terms: list[str]) -> list[str]:
    """It takes another fit, unless that has been made."""
    if not _scaled(fit.sample, fit.specification) or _odd(fit).any():
        return []
    if fit.rivals is None:
        other = _from_the_other(fit.sample, fit.specification, fit.errors)
    else:
        other = next(iter(fit.rivals), None)
    if other is None or _height(other) < _height(fit) + _HIGHER:
        return []
    slopes = other.estimate.parameters[: len(terms)]
    scales = listed(f"{1 + own:.2f} for {quoted(t)}" for own, t in zip(slopes, terms, strict=True))
    text = f"Ray's scales are in doubt: from another start the system fits better, with {scales}. "
    if _odd(other).any():
        text += (
            "That is hard to believe, so a demographic may stand for tastes. Let them shift the "
            "slopes (`demographics_in`)."
        )
        return [warning("implausible-value", text, _TO_SLOPES)]
    remedy = {"demand": {"ray_start": other.specification.ray_start}}
    return [warning("implausible-value", text + "Start there (`ray_start`).", remedy)]
