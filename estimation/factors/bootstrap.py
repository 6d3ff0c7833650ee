"""A bootstrap of the survey's design: bands for the factors, and the distribution of the count."""

from collections import Counter

import numpy as np
import pandas as pd

from estimation.errors import FitError
from estimation.factors.counting import count_prepared
from estimation.factors.identify import aligned
from estimation.factors.model import FactorModel, Window
from estimation.progress import tracked
from estimation.result import long_table, stack

COLUMNS = {
    "bootstrap_bands": ["window", "factor", "total", "value", "lower", "upper"],
    "bootstrap_counts": ["window", "criterion", "factors", "frequency"],
}


def bootstrap(model: FactorModel, window: Window) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """Each draw is rotated afresh and only then matched, so the bands hold the rotation's doubt."""
    wanted = model.options.bootstrap
    if not wanted:
        return {name: stack([], columns) for name, columns in COLUMNS.items()}, []
    rng = np.random.default_rng(model.options.seed)
    draws, failure = [], ""
    counts: Counter[tuple[str, int]] = Counter()
    for _ in tracked(range(wanted), "Bootstrap"):
        try:
            panel = model.resampled(window, rng)
            found = count_prepared(panel.values).counts
            factors = aligned(model.identify(panel, window.size), window.factors)
        except FitError as error:
            failure = str(error)
            continue
        counts.update(found.items())
        draws.append([np.interp(window.panel.cells, panel.cells, v) for v in factors.values.T])
    if len(draws) < wanted / 2:
        raise FitError(f"Only {len(draws)} of {wanted} bootstrap draws could be fitted. {failure}")
    values = np.reshape(draws, (len(draws), window.size, len(window.panel.cells)))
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
