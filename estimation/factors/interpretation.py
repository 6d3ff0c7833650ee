"""The tables that identify and interpret one window's factors (section 5.2)."""

import numpy as np
import pandas as pd

from estimation.errors import FitError
from estimation.factors.correlations import correlations
from estimation.factors.identify import aligned
from estimation.factors.model import FactorModel, Window
from estimation.factors.normality import normal_scores, shapiro_francia, shapiro_wilk
from estimation.factors.panel import Panel
from estimation.factors.shapes import FORMS, TERMS, FormFit, KernelFit, average_derivative
from estimation.findings import warning
from estimation.inference.law import NORMAL, Law
from estimation.numerics.arrays import Array
from estimation.result import long_table, stack

COLUMNS = {
    "labels": ["factor", "label", "bend", "good", "explained", "r_squared", "best_form"],
    "fits": ["factor", "total", "value", "fit", "lower", "upper"],
    "normality": ["factor", "stage", "test", "statistic", "p_value"],
    "quantiles": ["factor", "stage", "normal", "value"],
    "agreement": ["factor", "correlation"],
    "correlations": ["factor", "good", "pearson", "spearman", "kendall"],
    "period_correlations": ["factor", "period", "good", "pearson", "spearman", "kendall"],
    "forms": ["factor", "form", "cells", "term", "estimate", "t", "p_value", "adjusted_r_squared"],
    "best_forms": ["factor", "form", "cells", "total", "fit", "lower", "upper"],
    "derivatives": ["factor", "estimate", "se", "statistic", "p_value"],
    "cell_shares": ["good", "total", "share", "scaled"],
}
NO_SLOPE = "no clear slope"
_POOREST = 0.8
_TESTS = {"Shapiro-Wilk": shapiro_wilk, "Shapiro-Francia": shapiro_francia}


def interpret(model: FactorModel, window: Window) -> tuple[dict[str, pd.DataFrame], list[str]]:
    parts = [_one_factor(model, window, k) for k in range(window.size)]
    parts.append(_cell_shares(model, window))
    notes: list[str] = []
    if window.size:
        parts += [_normality(window), _correlations(model, window)]
    if window.size > 1:
        try:
            parts.append(_agreement(model, window))
        except FitError as error:
            notes.append(f"The two rotations cannot be compared. {error}")
    tables = {
        name: stack(
            [part[name].assign(window=window.name) for part in parts if name in part],
            ["window", *columns],
        )
        for name, columns in COLUMNS.items()
    }
    tests = tables["normality"]
    gaussian = (tests.stage == "rotated") & (tests.test == "Shapiro-Wilk") & (tests.p_value >= 0.05)
    if gaussian.sum() > 1:
        notes.append(
            warning(
                "unstable-factors",
                f"{gaussian.sum()} factors look Gaussian, so the rotation among them is arbitrary. "
                "Read them together, not one by one.",
            )
        )
    return tables, notes


def regressor(model: FactorModel, panel: Panel) -> Array:
    return panel.total if model.options.regressor == "total" else panel.cells + 1.0


def labels_of(slopes: Array, se: Array) -> Array:
    """From average derivatives, at the 5% level."""
    clear = np.abs(slopes) > NORMAL.critical * se
    return np.where(clear, np.where(slopes < 0, "necessities", "luxuries"), NO_SLOPE)


def _one_factor(model: FactorModel, window: Window, k: int) -> dict[str, pd.DataFrame]:
    panel, values = window.panel, window.factors.values[:, k]
    x = regressor(model, panel)
    law = Law(confidence=model.survey.design.confidence)
    kernel = KernelFit.of(panel.total, values, panel.weights)
    slope = average_derivative(x, values, weights=panel.weights, seed=model.options.seed)
    fits = {
        (form, "all"): FormFit.of(form, x, values, panel.weights, law.confidence) for form in FORMS
    }
    best = max(TERMS, key=lambda form: fits[form, "all"].adjusted_r_squared)
    poorer = np.arange(len(x)) < round(_POOREST * len(x))
    fits[best, "without richest"] = FormFit.of(
        best, x[poorer], values[poorer], panel.weights[poorer], law.confidence
    )

    about = {
        "label": str(labels_of(np.array(slope.estimate), np.array(slope.se))),
        "bend": kernel.bend(law),
        "good": model.survey.goods[window.factors.loadings[:, k].argmax()],
        "explained": window.factors.explained[k],
        "r_squared": kernel.r_squared,
        "best_form": best,
    }
    coefficients = [
        (form, cells, *row, fit.adjusted_r_squared)
        for (form, cells), fit in fits.items()
        for row in zip(
            ["const", *FORMS[form]], fit.coefficients, fit.t_statistics, fit.p_values, strict=True
        )
    ]
    drawn = [
        _banded(panel.total[: len(fit.fit)], fit.fit, fit.margin).assign(form=form, cells=cells)
        for (form, cells), fit in fits.items()
        if form == best
    ]
    tables = {
        "labels": pd.DataFrame([about]),
        "fits": _banded(panel.total, kernel.fit, law.critical * kernel.se).assign(value=values),
        "forms": pd.DataFrame(coefficients, columns=COLUMNS["forms"][1:]),
        "best_forms": pd.concat(drawn),
        "derivatives": pd.DataFrame([vars(slope)]),
    }
    return {name: table.assign(factor=k + 1) for name, table in tables.items()}


def _banded(total: Array, fit: Array, margin: Array) -> pd.DataFrame:
    return pd.DataFrame({"total": total, "fit": fit, "lower": fit - margin, "upper": fit + margin})


def _normality(window: Window) -> dict[str, pd.DataFrame]:
    stages = np.array([window.factors.components.T, window.factors.values.T])
    axes = {"stage": ["unrotated", "rotated"], "factor": range(1, window.size + 1)}
    results = np.array([[[test(v) for test in _TESTS.values()] for v in stage] for stage in stages])
    return {
        "normality": long_table(
            axes | {"test": list(_TESTS)}, statistic=results[..., 0], p_value=results[..., 1]
        ),
        "quantiles": long_table(
            axes | {"normal": normal_scores(stages.shape[2])}, value=np.sort(stages)
        ),
    }


def _agreement(model: FactorModel, window: Window) -> dict[str, pd.DataFrame]:
    other = "fastica" if model.options.rotation == "jade" else "jade"
    second = aligned(model.identify(window.panel, window.size, other), window.factors)
    correlation = (second.values * window.factors.values).mean(axis=0)
    return {"agreement": long_table({"factor": range(1, window.size + 1)}, correlation=correlation)}


def _correlations(model: FactorModel, window: Window) -> dict[str, pd.DataFrame]:
    shares = window.panel.shares
    found = correlations(
        window.factors.values, shares.transpose(1, 0, 2).reshape(shares.shape[1], -1)
    )
    axes = {
        "factor": range(1, window.size + 1),
        "period": model.labels[window.periods],
        "good": model.survey.goods,
    }
    table = long_table(axes, **found)
    means = table.groupby(["factor", "good"], sort=False, as_index=False)[list(found)].mean()
    return {"period_correlations": table, "correlations": means}


def _cell_shares(model: FactorModel, window: Window) -> dict[str, pd.DataFrame]:
    """Each good's share by cell, and the same on a factor's scale: mean zero, variance one."""
    shares = window.panel.shares.mean(axis=0)
    scaled = (shares - shares.mean(axis=0)) / shares.std(axis=0).clip(1e-12)
    axes = {"good": model.survey.goods, "total": window.panel.total}
    return {"cell_shares": long_table(axes, share=shares.T, scaled=scaled.T)}
