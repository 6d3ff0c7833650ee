"""A group's means and covariances, and how uncertain they are."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from estimation.errors import FitError
from estimation.inference.design import Design
from estimation.inference.uncertain import flat_direction, inverse, root_of
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Index
from estimation.phrases import counted


@dataclass(frozen=True)
class Moments:
    """Of p variables, the outcome first; the covariance has the divisor n. ``gamma`` is n times
    the covariance of the means and then the lower triangle of the covariance matrix.

    Where groups share clusters, the products of their ``deviations`` are the covariances between
    their moments.
    """

    size: int
    mean: Array
    covariance: Array
    gamma: Array
    deviations: Array | None = None

    @classmethod
    def of(
        cls, values: Array, weights: Array, design: Design, rows: Index, *, censored: bool
    ) -> "Moments":
        """A ``censored`` outcome stands for the normal variable behind it. ``rows`` are the
        group's in the ``design``."""
        weights = weights / weights.mean()
        mean = weighted.mean(values, weights)
        centred = values - mean
        covariance = (centred.T * weights) @ centred / len(values)
        i, j = np.tril_indices(len(mean))
        effects = np.hstack([centred, centred[:, i] * centred[:, j] - covariance[i, j]])
        if censored and (values[:, 0] <= 0).any():
            x, among = centred[:, 1:], covariance[1:, 1:]
            found, moves = _tobit(values[:, 0], x, weights)
            slopes, index = found[1:-1], x @ found[1:-1]
            crossed = among @ slopes
            mean[0], covariance[0, 0] = found[0], slopes @ crossed + found[-1]
            covariance[0, 1:] = covariance[1:, 0] = crossed
            # The delta method, through the Tobit's estimates and the other variables' moments.
            own = len(mean) + np.flatnonzero(j == 0)
            effects[:, 0] = moves[:, 0] + index
            effects[:, own[0]] = (
                2 * moves[:, 1:-1] @ crossed + moves[:, -1] + index**2 - slopes @ crossed
            )
            effects[:, own[1:]] = moves[:, 1:-1] @ among + x * index[:, None] - crossed
        size, ones = len(values), np.ones((len(values), 1))
        parts = weights[:, None] / size
        (domain := design.take(rows)).require_variance()
        [deviations] = design.deviations([(rows, parts * domain.left_out(parts, ones, effects))])
        gamma = size * deviations.T @ deviations
        return cls(size, mean, covariance, gamma, None if design.independent else deviations)


def condensed(groups: Sequence[Moments]) -> list[Moments]:
    """With no more deviations than moments, and the same products."""
    parts = [group.deviations for group in groups if group.deviations is not None]
    ends = np.cumsum([part.shape[1] for part in parts])
    if not parts or len(parts[0]) <= ends[-1]:
        return list(groups)
    gram = np.block([[left.T @ right for right in parts] for left in parts])
    own = np.hsplit(root_of(gram), ends[:-1])
    return [replace(group, deviations=part) for group, part in zip(groups, own, strict=True)]


def _tobit(outcome: Array, regressors: Array, weights: Array) -> tuple[Array, Array]:
    """The intercept, slopes and error variance, and each household's influence on them.

    In slopes over sigma and one over sigma the likelihood is concave, so Newton's steps are safe.
    """
    bought = outcome > 0
    if bought.sum() < (needed := regressors.shape[1] + 10):
        raise FitError(
            f"It has {counted(int(bought.sum()), 'household')} with a purchase, and the censored "
            f"fit needs at least {needed}. Use broader groups."
        )
    design = np.column_stack([np.ones(len(outcome)), regressors, -outcome.clip(0)])
    point = np.zeros(design.shape[1])
    point[-1] = 1 / np.sqrt(np.mean(outcome[bought] ** 2))
    for _ in range(100):
        index = design @ point
        hazard = np.exp(-(index**2) / 2 - special.log_ndtr(-index)) / np.sqrt(2 * np.pi)
        scores = design * -np.where(bought, index, hazard)[:, None]
        scores[:, -1] += bought / point[-1]
        information = (
            design.T * (weights * np.where(bought, 1, hazard * (hazard - index)))
        ) @ design
        information[-1, -1] += weights @ bought / point[-1] ** 2
        if flat_direction(information) is not None:
            break
        turn, score = inverse(information), weights @ scores
        step = turn @ score
        if step @ score < 1e-16:
            sigma = 1 / point[-1]
            chain = np.eye(len(point)) * sigma
            chain[-1] = np.r_[-point[:-1] * sigma**2, -2 * sigma**3]
            return np.r_[point[:-1] * sigma, sigma**2], len(outcome) * scores @ turn @ chain
        point = point + step * (1 if point[-1] + step[-1] > 0 else -point[-1] / step[-1] / 2)
    raise FitError(
        "The censored first stage did not converge: a covariate may tell exactly who buys. Drop "
        "it, or use broader groups."
    )
