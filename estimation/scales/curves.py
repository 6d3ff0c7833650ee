"""Each group's own curves, before and after its scale shifts them."""

import numpy as np
import pandas as pd
from numpy.polynomial.polynomial import polyval

from estimation.errors import FitError
from estimation.numerics import weighted
from estimation.numerics.arrays import Array
from estimation.numerics.linear import least_squares
from estimation.result import long_table, stack
from estimation.scales.sample import Groups

_POINTS = 31


def shifted_curves(
    groups: Groups, method: str, goods: list[int], log_scales: Array
) -> pd.DataFrame:
    """Quadratics in log spending, at the mean controls. They are of the ``goods``' summed share, or
    for Rothbarth of the money, or under shape invariance of each share, which is also lifted."""
    survey, x = groups.survey, groups.log_total
    values, names = survey.shares[:, goods], [survey.goods[at] for at in goods]
    if method != "shape":
        values, names = values.sum(axis=1, keepdims=True), [" + ".join(names)]
    values = values * survey.total[:, None] if method == "rothbarth" else values
    if groups.controls.size:
        values = (
            values - groups.controls @ groups.lines(values).coefficients[len(groups.names) : -1]
        )
    centre, tables, base = weighted.mean(np.log(survey.total), survey.weights), [], None
    for at, (name, shift) in enumerate(zip(groups.names, log_scales, strict=True)):
        rows, income = groups.rows(at), groups.log_income
        weights, terms = survey.weights[rows], np.vander(x[rows], 3, increasing=True)
        instruments = None if income is None else np.vander(income[rows], 3)
        try:
            own = least_squares(terms, values[rows], weights, instruments=instruments).coefficients
        except FitError:
            continue  # Too few totals for a curve to draw; the scale itself needs none.
        base = own if at == 0 else base
        grid = weighted.central_grid(x[rows], weights, _POINTS, tail=0.025)
        curve = shifted = polyval(grid, own)
        if method == "shape" and base is not None:
            lift = weighted.mean(terms @ own - polyval(x[rows] - shift, base).T, weights)
            shifted = curve - lift[:, None]
        axes = {"group": [name], "good": names, "total": np.exp(grid + centre)}
        table = long_table(axes, value=curve, shifted=shifted)
        tables.append(table.assign(equivalent=table.total * np.exp(-np.clip(shift, -20, 20))))
    return stack(tables, ["group", "good", "total", "value", "equivalent", "shifted"])
