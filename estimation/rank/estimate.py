"""One call for both tests of the rank at a price vector."""

from dataclasses import replace
from typing import Literal, Protocol

from numpy.typing import ArrayLike

from estimation.errors import StudyError
from estimation.inference.design import Design
from estimation.numerics.arrays import Array, as_positive, check_bandwidth
from estimation.rank.kernel import KernelModel
from estimation.rank.local import LocalRank, SeriesModel
from estimation.rank.priced import PricedSample
from estimation.rank.series import LEVEL, check_level

__all__ = ["local_rank_test"]


class Fitter(Protocol):
    """A fit at ``prices``, with the bandwidth multiplied by ``widen``."""

    def __call__(self, prices: Array, *, widen: float = 1.0, bands: bool = True) -> LocalRank: ...


def series_fitter(model: SeriesModel, bandwidth: float, level: float) -> Fitter:
    def fit(prices: Array, *, widen: float = 1.0, bands: bool = True) -> LocalRank:
        return model.at(prices, bandwidth * widen, level, bands=bands)

    return fit


def kernel_fitter(model: KernelModel, level: float) -> Fitter:
    def fit(prices: Array, *, widen: float = 1.0, bands: bool = True) -> LocalRank:
        chosen = model if widen == 1 else replace(model, bandwidth=model.bandwidth * widen)
        return chosen.at(prices, level)

    return fit


def local_rank_test(
    total: ArrayLike,
    shares: ArrayLike,
    prices: ArrayLike,
    *,
    method: Literal["series", "kernel"] = "series",
    at: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    controls: ArrayLike | None = None,
    bandwidth: float | None = None,
    directions: int | None = None,
    level: float = LEVEL,
    design: Design | None = None,
    income: ArrayLike | None = None,
) -> LocalRank:
    """The rank of ``shares`` (n, G) at the prices ``at``, by default the median of each.

    For "series", households count by a Gaussian kernel (``bandwidth`` 1 by default) in the
    standardised distance of their log ``prices`` (n, P) from ``at``. "kernel" is Chen's test,
    whose ``directions`` and ``bandwidth`` are cross-validated by default; it takes no controls,
    and only its bands heed the ``design``. ``income`` is an
    instrument for "series". All totals and prices are in levels.
    """
    check_level(level)
    check_bandwidth(bandwidth)
    if method not in ("series", "kernel") or (
        method == "kernel" and (controls is not None or income is not None)
    ):
        raise StudyError('Choose the method "series", or "kernel" without controls or income.')
    sample = PricedSample.checked(total, shares, prices, weights, controls, design, income)
    vector = sample.price_quantiles(0.5) if at is None else as_positive(at, "at")
    if method == "kernel":
        return KernelModel.fit(sample, directions, bandwidth).at(vector, level)
    return SeriesModel(sample).at(vector, bandwidth or 1.0, level)
