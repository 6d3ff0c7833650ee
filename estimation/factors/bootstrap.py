"""A bootstrap of the survey's design: bands for the factors, and the distribution of the count."""

from collections import Counter

import numpy as np
import pandas as pd

from estimation.errors import FitError
from estimation.factors.counting import count_prepared
from estimation.factors.identify import aligned
from estimation.factors.interpretation import labels_of, regressor
from estimation.factors.model import FactorModel, Window
from estimation.factors.shapes import derivative_operator
from estimation.findings import warning
from estimation.numerics.arrays import Array
from estimation.phrases import listed
from estimation.progress import tracked
from estimation.result import long_table, stack

_FOR_LABELS, _STABLE = 20, 0.7
COLUMNS = {
    "bootstrap_bands": ["window", "factor", "total", "value", "lower", "upper"],
    "bootstrap_counts": ["window", "criterion", "factors", "frequency"],
}


def _draws(
    model: FactorModel, window: Window, wanted: int, *, counted: bool
) -> tuple[Array, list[dict[str, int]], str]:
    """The factors (draws, k, cells), their counts if asked for, and the last failure.

    Each draw is rotated afresh and only then matched, so that they hold the rotation's doubt.
    """
    rng = np.random.default_rng(model.options.seed)
    draws, counts, failure = [], [], ""
    for _ in tracked(range(wanted), "Bootstrap") if counted else range(wanted):
        try:
            panel = model.resampled(window, rng)
            found = count_prepared(panel.values).counts if counted else {}
            factors = aligned(model.identify(panel, window.size), window.factors)
        except FitError as error:
            failure = str(error)
            continue
        counts.append(found)
        draws.append([np.interp(window.panel.cells, panel.cells, v) for v in factors.values.T])
    return np.reshape(draws, (len(draws), window.size, len(window.panel.cells))), counts, failure


def label_stability(
    model: FactorModel, window: Window, tables: dict[str, pd.DataFrame]
) -> list[str]:
    """Adds to the labels the part of a few draws in which each comes out the same."""
    labels = tables["labels"]
    values = _draws(model, window, _FOR_LABELS * bool(window.size), counted=False)[0]
    if not len(values):
        labels["stability"] = np.nan
        return []
    panel = window.panel
    slopes = values @ derivative_operator(regressor(model, panel), panel.weights)
    drawn = labels_of(slopes, tables["derivatives"].se.to_numpy(dtype=float))
    labels["stability"] = (drawn == labels.label.to_numpy(dtype=str)).mean(axis=0)
    if not (shaky := labels.factor[labels.stability < _STABLE].tolist()):
        return []
    text = (
        f"The label of factor {listed(shaky)} comes out the same in only "
        f"{labels.stability.min():.0%} of resamples, so do not lean on it."
    )
    return [warning("unstable-factors", text)]


def bootstrap(model: FactorModel, window: Window) -> tuple[dict[str, pd.DataFrame], list[str]]:
    wanted = model.options.bootstrap
    if not wanted:
        return {name: stack([], columns) for name, columns in COLUMNS.items()}, []
    values, draws, failure = _draws(model, window, wanted, counted=True)
    if len(draws) < wanted / 2:
        raise FitError(f"Only {len(draws)} of {wanted} bootstrap draws could be fitted. {failure}")
    counts = Counter(pair for draw in draws for pair in draw.items())
    # Centred on the estimate: percentiles would lean towards zero, as noisier factors do.
    margin = model.survey.design.law.critical * values.std(axis=0)
    lower, upper = window.factors.values.T - margin, window.factors.values.T + margin
    axes = {
        "window": [window.name],
        "factor": range(1, window.size + 1),
        "total": window.panel.total,
    }
    order = list(window.counts.counts)
    rows = sorted(counts.items(), key=lambda item: (order.index(item[0][0]), item[0][1]))
    tables = {
        "bootstrap_bands": long_table(
            axes, value=window.factors.values.T, lower=lower, upper=upper
        ),
        "bootstrap_counts": pd.DataFrame(
            [(window.name, *key, hits / len(draws)) for key, hits in rows],
            columns=COLUMNS["bootstrap_counts"],
        ),
    }
    lost = wanted - len(draws)
    return tables, [f"{lost} of {wanted} bootstrap draws are left out. {failure}"] if lost else []
