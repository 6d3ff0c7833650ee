"""The PIGLOG cost function recovered from the Engel curves (Chen 2008, section 4.2)."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from estimation.inference.design import Design
from estimation.inference.draws import wild
from estimation.numerics.arrays import Array, as_positive, check_bandwidth
from estimation.rank.coefficients import Coefficients
from estimation.rank.priced import PricedSample

__all__ = ["WelfareChange", "reverse_welfare"]

_STEPS = 12
_STEPS_A_LEG = 4


@dataclass(frozen=True, eq=False)
class WelfareChange:
    """Money amounts at each of ``total``, positive when prices rise.

    ``cv`` is what keeps a household as well off after the change, ``ev`` what it would pay to
    avoid it, and ``basket`` the extra cost of what it bought before. ``cv_draws`` and
    ``ev_draws`` have a row for each bootstrap draw. ``other_paths`` (2, totals) is ``cv`` when
    prices move one at a time, first to last and last to first. Along the straight path in log
    prices, log cost is ``a + b * u`` for a household whose log total was u at the start.
    """

    total: Array
    cv: Array
    ev: Array
    basket: Array
    cv_draws: Array
    ev_draws: Array
    other_paths: Array
    a: Array
    b: Array


def reverse_welfare(
    total: ArrayLike,
    shares: ArrayLike,
    prices: ArrayLike,
    *,
    before: ArrayLike,
    after: ArrayLike,
    at: ArrayLike,
    weights: ArrayLike | None = None,
    controls: ArrayLike | None = None,
    bandwidth: float = 1.0,
    draws: int = 200,
    seed: int = 0,
    design: Design | None = None,
) -> WelfareChange:
    """The cost of prices moving from ``before`` to ``after``, for the totals in ``at``.

    ``prices`` (n, P) belong to the first P of the goods in ``shares`` (n, G); the price of any
    other is held fixed. All totals and prices are in levels.
    """
    check_bandwidth(bandwidth)
    model = Coefficients(
        PricedSample.checked(total, shares, prices, weights, controls, design), bandwidth
    )
    ends = as_positive(before, "before"), as_positive(after, "after")
    return along_paths(model, *ends, as_positive(at, "at"), draws, seed)


def along_paths(
    model: Coefficients, before: Array, after: Array, totals: Array, draws: int, seed: int
) -> WelfareChange:
    model.sample.design.require_variance()
    for vector in (before, after):
        model.sample.standard(vector)  # Checks its length.
    start, end, u = np.log(before), np.log(after), np.log(totals)
    shares = model.sample.shares[:, : len(start)]
    operators = np.array([model.operator(p) for p in _midpoints(start, end, _STEPS)])
    step = (end - start) / _STEPS
    increments = operators @ (shares @ step)
    a, b = _integrate(increments)

    # The increments are linear in the shares, so a wild bootstrap needs no refit.
    scores = operators * (model.residuals[:, : len(start)] @ step)
    deviations = model.sample.design.deviations(scores.reshape(-1, len(shares)).T)
    noise = wild(deviations, draws, np.random.default_rng(seed)).T.reshape(_STEPS, 2, draws)
    drawn_a, drawn_b = (values[-1][:, None] for values in _integrate(increments[..., None] + noise))

    moving = np.flatnonzero(end != start)
    others = [_one_at_a_time(model, start, end, order) for order in (moving, moving[::-1])]
    intercepts, slopes = model.operator(before) @ shares
    return WelfareChange(
        total=totals,
        cv=np.exp(a[-1] + b[-1] * u) - totals,
        ev=totals - np.exp((u - a[-1]) / b[-1]),
        basket=totals * ((intercepts + np.outer(u, slopes)) @ (after / before - 1)),
        cv_draws=np.exp(drawn_a + drawn_b * u) - totals,
        ev_draws=totals - np.exp((u - drawn_a) / drawn_b),
        other_paths=np.array([np.exp(a[-1] + b[-1] * u) - totals for a, b in others]),
        a=a,
        b=b,
    )


def _midpoints(start: Array, end: Array, steps: int) -> Array:
    return np.exp(start + np.outer((np.arange(steps) + 0.5) / steps, end - start))


def _one_at_a_time(
    model: Coefficients, start: Array, end: Array, order: Array
) -> tuple[Array, Array]:
    moved = (np.isin(np.arange(len(start)), order[:count]) for count in range(len(order) + 1))
    shares = model.sample.shares[:, : len(start)]
    increments = [
        model.operator(prices) @ (shares @ (last - first)) / _STEPS_A_LEG
        for first, last in pairwise(np.where(done, end, start) for done in moved)
        for prices in _midpoints(first, last, _STEPS_A_LEG)
    ]
    return _integrate(np.reshape(increments, (-1, 2)))


def _integrate(increments: Array) -> tuple[Array, Array]:
    """Solve dc = (A1 + A2 c) . dp by the implicit midpoint rule, which is the same backwards.

    ``increments`` (steps, 2, ...) holds A1 . dp and A2 . dp. Summing integrals along each axis,
    as (30) and (31) do, would count the cross terms twice.
    """
    a, b = [np.zeros(increments.shape[2:])], [np.ones(increments.shape[2:])]
    for level, slope in increments:
        a.append((a[-1] * (1 + slope / 2) + level) / (1 - slope / 2))
        b.append(b[-1] * (1 + slope / 2) / (1 - slope / 2))
    return np.array(a), np.array(b)
