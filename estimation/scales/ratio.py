"""Engel's and Rothbarth's scales: a group's shift of a line, over the line's slope."""

import numpy as np

from estimation.errors import FitError
from estimation.inference.uncertain import wald
from estimation.numerics.arrays import Array
from estimation.scales.sample import Groups, Scales


def ratio_scales(groups: Groups, outcome: Array, subject: str, *, falls: bool) -> Scales:
    """The method needs an ``outcome`` that ``falls`` with spending, or else rises."""
    if np.ptp(outcome) < 1e-12:
        raise FitError(f"{subject} is the same for every household. Choose another good (`good`).")
    design, count = groups.survey.design, len(groups.names)
    fit = groups.lines(outcome[:, None])
    contrasts = np.eye(len(fit.coefficients))[[*range(1, count), -1]]
    contrasts[:-1, 0] = -1
    values = contrasts @ fit.coefficients[:, 0]
    covariance = contrasts @ design.covariances(fit)[0] @ contrasts.T
    logs = [np.zeros(3)]
    for pair in ([at, -1] for at in range(count - 1)):
        logs.append(_fieller(values[pair], covariance[np.ix_(pair, pair)], design.law.critical))
    notes, tests = [], []
    if (values[-1] < 0) != falls and np.isfinite(logs).all():
        moves, needed = ("rises", "falls") if falls else ("falls", "rises")
        raise FitError(
            f"{subject} {moves} as households grow richer, and this method needs one that "
            f"{needed}. Choose another good (`good`)."
        )
    try:
        own = groups.lines(outcome[:, None], parallel=False)
    except FitError:
        notes.append("A group's spending varies too little to test whether the lines are parallel.")
    else:
        last = slice(1 - count, None)
        found = wald(own.coefficients[last, 0], design.covariances(own)[0][last, last], design.law)
        tests.append(("all", "parallel lines", *found))
    return Scales(np.array(logs), tests, notes)


def _fieller(values: Array, covariance: Array, critical: float) -> Array:
    """Minus shift over slope, and the limits of the ratios that a t test does not reject. They are
    infinite where the slope may be zero."""
    shift, slope = values
    (constant, linear), (_, square) = np.outer(values, values) - critical**2 * covariance
    estimate = -shift / slope if slope else np.nan
    if not square > 0:
        return np.array([estimate, -np.inf, np.inf])
    reach = np.sqrt(max(linear**2 - square * constant, 0))
    return np.array([estimate, (-linear - reach) / square, (-linear + reach) / square])
