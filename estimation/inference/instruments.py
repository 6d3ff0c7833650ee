"""The checks of income as an instrument for spending, the same for every analysis."""

import numpy as np

from estimation.findings import warning
from estimation.inference.design import Design
from estimation.inference.uncertain import wald
from estimation.numerics.arrays import Array
from estimation.numerics.linear import LinearFit, independent_columns, least_squares

WEAK = 10


def first_stage(x: Array, income: Array, controls: Array, weights: Array) -> LinearFit | None:
    """Log total on a constant, the ``controls`` and, last, log income. None if it repeats them."""
    design = np.column_stack([np.ones(len(x)), controls, income])
    keep = independent_columns(design, weights)
    if not keep[-1] or len(x) <= keep.sum():
        return None
    return least_squares(design[:, keep], x[:, None], weights)


def strength(stage: LinearFit | None, design: Design) -> float:
    """The F statistic of its last regressor."""
    return float(np.nan_to_num(design.wald(stage, slice(-1, None))[0], nan=np.inf)) if stage else 0


def weak_notes(f_statistic: float, subject: str = "") -> list[str]:
    text = (
        f"{subject}Income is a weak instrument, given the controls (F = {f_statistic:.1f}, under "
        f"{WEAK}), so what rests on it is unreliable. Check that column (`income`)."
    )
    return [warning("weak-instrument", text)] if f_statistic < WEAK else []


def exogeneity(stage: LinearFit, x: Array, shares: Array, weights: Array, design: Design) -> float:
    """The p-value of the first stage's residual in quadratic curves, for all goods together."""
    centred = x - x.mean()
    known = np.column_stack([stage.regressors[:, :-1], centred, centred**2, stage.residuals])
    # Adding-up makes one good's equation repeat the others.
    varied = shares[:, np.ptp(shares, axis=0) > 1e-9][:, :-1]
    fit = least_squares(known, varied, weights)
    errors = design.left_out(fit.influence, known, fit.residuals)
    spread = design.variance(fit.influence[:, -1:] * errors, terms=known.shape[1])
    return wald(fit.coefficients[-1], spread, design.law)[2]
