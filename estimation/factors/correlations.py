"""Three correlations of each factor with each series. A series that is constant has none."""

import numpy as np
from scipy import stats

from estimation.numerics.arrays import Array, blocks


def correlations(factors: Array, series: Array) -> dict[str, Array]:
    """For ``factors`` (H, k) and ``series`` (H, J), three arrays of shape (k, J)."""
    ranks = [stats.rankdata(values, axis=0) for values in (factors, series)]
    first, second = np.triu_indices(len(factors), 1)

    def orderings(values: Array) -> Array:
        return np.sign(values[first] - values[second])

    kendall = [
        _cosines(orderings(factors), orderings(series[:, part]))
        for part in blocks(series.shape[1], len(first))
    ]
    return {
        "pearson": _cosines(*(values - values.mean(axis=0) for values in (factors, series))),
        "spearman": _cosines(*(values - values.mean(axis=0) for values in ranks)),
        "kendall": np.hstack(kendall),
    }


def _cosines(left: Array, right: Array) -> Array:
    lengths = np.sqrt(np.outer(*(np.einsum("ij,ij->j", side, side) for side in (left, right))))
    return np.divide(
        left.T @ right, lengths, out=np.full_like(lengths, np.nan), where=lengths > 1e-12
    )
