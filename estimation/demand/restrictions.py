"""Tests of the almost ideal system's restrictions and terms."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from estimation.demand.fit import Fit, fit_system
from estimation.errors import FitError
from estimation.inference.uncertain import wald
from estimation.numerics.arrays import Array
from estimation.numerics.linear import chi2_tail, independent_columns

COLUMNS = ["null", "statistic", "df", "p_value", "lr_statistic", "lr_p_value"]
# Each null, the restriction of the fit that it is tested in, and that of the fit that imposes it.
_NULLS = {
    "homogeneity": ("none", "homogeneity"),
    "symmetry, given homogeneity": ("homogeneity", "symmetry"),
    "homogeneity and symmetry": ("none", "symmetry"),
}
_TERMS = {"no quadratic terms": ["lambda"], "exogenous spending": ["rho"]}


def specification_tests(fit: Fit) -> tuple[pd.DataFrame, list[str]]:
    """Wald tests, with the fit's kind of errors. Likelihood ratios are added where they have a
    chi-square law: maximum likelihood, classical errors, no weights and no first stage."""
    chosen, notes = fit.specification, []
    fits: dict[tuple[str, str], Fit | None] = {(chosen.model, chosen.restrict): fit}
    plain = fit.errors == "classical" and not (fit.seen.first_stage or np.ptp(fit.sample.weights))
    ratios = plain and (chosen.estimator == "ml" or chosen.model == "la-aids")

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
                f"{fit.sample.design.words}."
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
    parts += [found[name] for name in _TERMS.get(null, ())]
    rows = np.hstack([part.reshape(size, -1) for part in parts]).round(12)
    return rows[:, independent_columns(rows, np.ones(size))].T
