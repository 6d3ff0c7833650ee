"""The ``[factors]`` analysis."""

from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from estimation.data.survey import Survey
from estimation.errors import FitError
from estimation.factors.counting import MIN_SERIES, MOST, count_prepared
from estimation.factors.identify import Factors, aligned, identify
from estimation.factors.panel import (
    MIN_CELLS,
    MIN_HOUSEHOLDS,
    Cells,
    Grid,
    Panel,
    cells_for,
    relative_totals,
)
from estimation.numerics.kernels import KernelSmoother
from estimation.numerics.weighted import Z95
from estimation.options import Options
from estimation.phrases import counted, listed
from estimation.result import Result, long_table, stack

__all__ = ["FactorsOptions", "analyse_factors"]

_DOMAIN = (0.25, 1.75)


class FactorsOptions(Options):
    """The ``[factors]`` table."""

    window: Annotated[int, Field(ge=1)] | None = None
    cells: Annotated[int, Field(ge=MIN_CELLS, le=500)] | None = None
    factors: Annotated[int, Field(ge=0, le=MOST)] | None = None
    weight_cells: bool = True


def analyse_factors(survey: Survey, options: FactorsOptions) -> Result:
    survey.require_periods("The factor model")
    codes, period = np.unique(survey.period, return_inverse=True)
    labels = [survey.periods[code] for code in codes]
    goods = np.arange(len(survey.goods) - 1)
    length = options.window or len(labels)
    needed = max(2, -(-MIN_SERIES // len(goods)))
    if not needed <= length <= len(labels):
        raise FitError(
            f"With {counted(len(survey.goods), 'good')} a window needs at least {needed} periods. "
            f"This one has {length}, of the selection's {len(labels)}. Change the window."
        )
    relative = relative_totals(survey.total, period, survey.weights)
    inside = survey.weights * ((relative >= _DOMAIN[0]) & (relative <= _DOMAIN[1]))
    sizes = np.bincount(period, inside) ** 2 / np.bincount(period, inside**2).clip(1e-300)
    if sizes.min() < MIN_HOUSEHOLDS:
        raise FitError(
            f"Period {labels[sizes.argmin()]} has {sizes.min():.0f} households in the domain, "
            f"and each needs at least {MIN_HOUSEHOLDS}. Widen the selection."
        )
    grid = Grid.even(*_DOMAIN, options.cells or cells_for(float(np.median(sizes))))
    cells = Cells.build(grid, relative, survey.shares, period, survey.weights)

    counts, values, loadings, notes = [], [], [], []
    reference: Factors | None = None
    answer = ""
    for start in range(len(labels) - length, -1, -1):
        window = f"{labels[start]}-{labels[start + length - 1]}"
        panel = Panel.of(
            cells,
            slice(start, start + length),
            goods,
            weight_cells=options.weight_cells,
            standardise=True,
        )
        found = count_prepared(panel.values).counts
        count = found["Onatski"] if options.factors is None else options.factors
        factors = identify(panel, count, len(survey.goods))
        if reference is None:
            leads = [survey.label(survey.goods[g]) for g in factors.loadings.argmax(axis=0)]
            led = f", led by {listed(leads)}" if leads else ""
            answer = f"{counted(count, 'common factor')} in {window}{led}: rank {count + 1}."
            if panel.interpolated:
                notes.append(f"{counted(panel.interpolated, 'empty cell')} were interpolated.")
        else:
            factors = aligned(factors, reference)
        reference = factors if count or reference is None else reference
        axes = {"window": [window], "factor": range(1, count + 1)}
        counts.append(
            long_table({"window": [window], "criterion": list(found)}, factors=[*found.values()])
        )
        fit, se = _smooth(panel, factors)
        values.append(
            long_table(
                axes | {"total": panel.total},
                value=factors.values.T,
                fit=fit.T,
                lower=(fit - Z95 * se).T,
                upper=(fit + Z95 * se).T,
            )
        )
        loadings.append(
            long_table(axes | {"good": survey.goods[:-1]}, loading=factors.loadings[:-1].T)
        )
    tables = {
        "counts": pd.concat(counts[::-1], ignore_index=True),
        "factors": stack(values[::-1], list(values[0].columns)),
        "loadings": stack(loadings[::-1], list(loadings[0].columns)),
    }
    return Result(answer, tables, [*survey.notes, *notes], survey.names)


def _smooth(panel: Panel, factors: Factors) -> tuple[np.ndarray, np.ndarray]:
    fit, se = np.empty_like(factors.values), np.empty_like(factors.values)
    for k, values in enumerate(factors.values.T[:, :, None]):
        kernel = KernelSmoother.fit(panel.total, values, panel.weights, degree=0, bandwidth=None)
        operators = kernel.operators(panel.total, values, np.zeros(1))
        errors = kernel.leave_one_out(values)
        fit[:, k] = operators.level @ values[:, 0]
        se[:, k] = np.sqrt(operators.level**2 @ errors**2 + operators.bias[0])[:, 0]
    return fit, se
