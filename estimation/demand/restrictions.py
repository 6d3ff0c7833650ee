"""Tests of a system's restrictions and terms."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import linalg

from estimation.demand.easi import MAX_DEGREE
from estimation.demand.fit import Fit, fit_system
from estimation.errors import FitError
from estimation.inference.uncertain import wald
from estimation.numerics.arrays import Array
from estimation.numerics.linear import chi2_tail

COLUMNS = ["null", "statistic", "df", "p_value", "lr_statistic", "lr_p_value"]
# Each null, the restriction of the fit that it is tested in, and that of the fit that imposes it.
_NULLS = {
    "homogeneity": ("none", "homogeneity"),
    "symmetry, given homogeneity": ("homogeneity", "symmetry"),
    "homogeneity and symmetry": ("none", "symmetry"),
}
# The coefficients that other nulls set to zero, and from which row on.
_TERMS = {
    "no quadratic terms": ("lambda", 0),
    "exogenous spending": ("rho", 0),
    "no y*prices": ("gamma_y", 0),
    "no y*demographics": ("beta", 1),
    "no prices*demographics": ("gamma_z", 0),
    **{f"no terms of degree {power}": (f"beta{power}", 0) for power in range(2, MAX_DEGREE + 1)},
}


def specification_tests(fit: Fit) -> tuple[pd.DataFrame, list[str]]:
    """Wald tests, with the fit's kind of errors. Likelihood ratios are added where they have a
    chi-square law: maximum likelihood, classical errors, no weights and no first stage."""
    chosen, notes = fit.specification, []
    fits: dict[tuple[str, str], Fit | None] = {(chosen.model, chosen.restrict): fit}
    plain = fit.errors == "classical" and not (fit.seen.first_stage or np.ptp(fit.sample.weights))
    ratios = plain and (chosen.estimator == "ml" or chosen.model == "la-aids")
    ratios = ratios and chosen.model != "easi" and chosen.autocorrelation == "none"

    def variant(model: str, restrict: str) -> Fit | None:
        if (model, restrict) not in fits:
            settings = chosen.model_copy(update={"model": model, "restrict": restrict})
            try:
                fits[model, restrict] = fit_system(fit.sample, settings, fit.errors, fit)
            except FitError as error:
                fits[model, restrict] = None
                what = "no restriction" if restrict == "none" else restrict
                notes.append(f"Tests that need {model.upper()} with {what} are left out. {error}")
        return fits[model, restrict]

    def test(null: str, wide: tuple[str, str], narrow: tuple[str, str] | None) -> Iterator[tuple]:
        free = variant(*wide)
        if free is None or not len(contrasts := _contrasts(free, null)):
            return
        spread = contrasts @ free.estimate.covariance @ contrasts.T
        statistic, df, p_value = wald(contrasts @ free.estimate.parameters, spread, free.law)
        if free.law.df < df:
            notes.append(
                f"There is no test of {null}: its {df} restrictions need more than "
                f"{fit.sample.design.words if free.estimate.df is None else 'these periods'}."
            )
        held = variant(*narrow) if ratios and narrow else None
        ratio = (
            2 * (free.estimate.log_likelihood - held.estimate.log_likelihood) if held else np.nan
        )
        yield null, statistic, df, p_value, ratio, chi2_tail(ratio, df)

    rows: list[tuple] = []
    if chosen.model != "les":
        for null, (wide, narrow) in _NULLS.items():
            rows += test(null, (chosen.model, wide), (chosen.model, narrow))
    if chosen.model in ("aids", "quaids"):
        rows += test("no quadratic terms", ("quaids", chosen.restrict), ("aids", chosen.restrict))
    if chosen.model == "easi":
        nulls = [f"no terms of degree {chosen.degree}"] * (chosen.degree > 1)
        for null in (*nulls, *(f"no {name}" for name in dict.fromkeys(chosen.interactions))):
            rows += test(null, ("easi", chosen.restrict), None)
    if fit.seen.first_stage:
        rows += test("exogenous spending", (chosen.model, chosen.restrict), None)
    return pd.DataFrame(rows, columns=COLUMNS), notes


def _contrasts(fit: Fit, null: str) -> Array:
    """Rows that the null sets to zero, without those that adding-up repeats."""
    size = len(fit.estimate.parameters)
    # Those that are tested are linear in the parameters, with no constant.
    found, parts = fit.model.coefficients(np.eye(size)), []
    for gamma in (found[name] for name in found if name.startswith("gamma")):
        parts += [gamma.sum(axis=-1)] * null.startswith("homogeneity")
        parts += [gamma - gamma.mT] * ("symmetry" in null)
    if null in _TERMS:
        name, first = _TERMS[null]
        parts.append(found[name][:, first:])
    rows = np.hstack([part.reshape(size, -1) for part in parts]).round(12)
    triangle, order = (
        linalg.qr(rows, mode="r", pivoting=True) if rows.size else (rows, np.arange(0))
    )
    return rows[:, order[: (abs(np.diagonal(triangle)) > 1e-8).sum()]].T
