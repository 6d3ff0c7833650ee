"""Makes a design from a survey's columns, and checks them."""

from typing import Annotated, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import Field

from estimation.errors import DataError, StudyError
from estimation.inference.clusters import Clustered, Lonely
from estimation.inference.design import Design
from estimation.inference.replicates import Method, Replicates, scale_of
from estimation.numerics.arrays import Array, Index, as_positive, blocks, compact
from estimation.options import Options, check_choice

__all__ = ["InferenceOptions", "survey_design"]

Variance = Literal["linearised", "jackknife"]
JACKKNIFE_UNDER = 40
MOST_JACKKNIFED = 2000


class InferenceOptions(Options):
    """The ``[inference]`` table."""

    confidence: Annotated[float, Field(ge=0.5, le=0.9999)] = 0.95
    variance: Variance | None = None
    lonely: Lonely = "adjust"


def survey_design(
    *,
    cluster: ArrayLike | None = None,
    strata: ArrayLike | None = None,
    fpc: ArrayLike | None = None,
    replicates: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    method: Method | None = None,
    rho: float | None = None,
    scale: float | None = None,
    confidence: float = 0.95,
    variance: Variance | None = None,
    lonely: Lonely = "adjust",
) -> Design:
    """A design for the estimators' keyword ``design``. Arrays have an entry for each row.

    ``cluster`` may be numbered anew in each of the ``strata``. ``fpc`` is the number of clusters
    in the stratum's population, or the part that was sampled. ``replicates`` (n, R) take the place
    of those three, but for the clusters of cross-validation. They stand beside the full
    ``weights``, and need their ``method`` or ``scale``.
    """
    check_choice("treatment of lonely clusters", lonely, Lonely)
    if variance is not None:
        check_choice("variance", variance, Variance)
    if not 0.5 <= confidence < 1:
        raise StudyError(f"A confidence of {confidence} cannot be used. Give one such as 0.95.")
    if replicates is not None:
        if method is not None:
            check_choice("method for replicate weights", method, Method)
        changes = _changes(replicates, weights)
        factor = scale_of(method, changes.shape[1], rho, scale)
        rows = np.arange(len(changes))
        own = rows if cluster is None else _codes(cluster, "cluster")
        if len(own) != len(rows):
            raise DataError("`cluster` and `replicates` need one entry for each row. Pass columns.")
        return Replicates(
            cluster=own, changes=changes, rows=rows, scale=factor, confidence=confidence
        )
    given = [np.asarray(each) for each in (cluster, strata, fpc) if each is not None]
    if not given and variance == "jackknife":
        raise StudyError("The jackknife leaves out clusters. Name them (`cluster`).")
    if not given:
        return Design(confidence=confidence)
    if any(each.shape != (len(given[0]),) or not each.size for each in given):
        raise DataError("`cluster`, `strata` and `fpc` need one entry for each row. Pass columns.")
    count = len(given[0])
    stratum = np.zeros(count, dtype=int) if strata is None else _codes(strata, "strata")
    own = np.arange(count) if cluster is None else _codes(cluster, "cluster")
    clusters, pairs = compact(stratum * count + own)
    drawn = np.bincount(pairs // count)
    if drawn.max() < 2:
        raise DataError(
            "No stratum has two clusters, so errors cannot be estimated. Choose finer clusters "
            "(`cluster`) or broader strata (`strata`)."
        )
    if variance == "jackknife" and len(pairs) > MOST_JACKKNIFED:
        raise StudyError(
            f"The jackknife takes up to {MOST_JACKKNIFED:,} clusters, and there are "
            f"{len(pairs):,}. With so many, linearise (`variance`)."
        )
    return Clustered(
        cluster=clusters,
        stratum=pairs // count,
        drawn=drawn,
        undrawn=np.ones(len(drawn)) if fpc is None else _undrawn(fpc, stratum, drawn),
        lonely=lonely,
        jackknife=variance == "jackknife" if variance else len(pairs) < JACKKNIFE_UNDER,
        confidence=confidence,
    )


def _codes(values: ArrayLike, name: str) -> Index:
    codes = pd.factorize(np.asarray(values), sort=True)[0]
    if (codes < 0).any():
        raise DataError(f"`{name}` has missing values. Leave those rows out.")
    return codes


def _undrawn(fpc: ArrayLike, stratum: Index, drawn: Index) -> Array:
    values, each = as_positive(fpc, "fpc"), np.zeros(len(drawn))
    each[stratum] = values
    if not np.allclose(each[stratum], values):
        raise DataError(
            "The population's number of clusters differs within a stratum. Choose another column "
            "(`fpc`), or name the strata (`strata`)."
        )
    sampled = each if each.max() <= 1 else drawn / each
    if sampled.max() > 1:
        at = int(sampled.argmax())
        raise DataError(
            f"A stratum has {drawn[at]:,} clusters in the sample, but {each[at]:g} in the "
            "population. Choose another column (`fpc`), or name the clusters (`cluster`)."
        )
    return 1 - sampled


def _changes(replicates: ArrayLike, weights: ArrayLike | None) -> Array:
    # They can be most of a file, so they are copied once, in blocks that the cache holds.
    try:
        given = (
            replicates if isinstance(replicates, pd.DataFrame) else np.asarray(replicates, float)
        )
        columns = [cells.to_numpy(float) for _, cells in pd.DataFrame(given, copy=False).items()]
    except (TypeError, ValueError):
        raise DataError("`replicates` is no table of numbers. Pass a column for each.") from None
    if len(columns) < 2:
        raise DataError("There are fewer than two replicate weights. Name all (`replicates`).")
    count = len(columns[0])
    full = np.ones(count) if weights is None else as_positive(weights, "weights", count)
    changes, total = np.empty((count, len(columns))), 0.0
    for rows in blocks(count, len(columns), cells=200_000):
        block = np.array([column[rows] for column in columns])
        block[np.isnan(block)] = 0
        changes[rows], total = (block / full[rows] - 1).T, total + block.sum()
    ratio = total / len(columns) / full.sum()
    if not 0.8 < ratio < 1.25:
        raise DataError(
            f"The replicate weights are on average {ratio:.3g} times the survey weight, and should "
            "be about equal to it. Check the columns (`weight`, `replicates`); if they are "
            "factors, multiply them by the weight."
        )
    return changes
