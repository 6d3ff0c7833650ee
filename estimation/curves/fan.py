"""The table of quantile curves in ``[curves]``."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from estimation.curves.options import CurvesOptions
from estimation.curves.quantiles import QuantileCurves, fit_quantiles
from estimation.curves.sample import DEGREES, Sample
from estimation.data.survey.controls import Controls
from estimation.data.survey.survey import Survey
from estimation.errors import FitError
from estimation.findings import warning
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Mask
from estimation.phrases import counted, listed
from estimation.result import long_table, stack

_ALONG = ["share", "lower", "upper"]


def fan_of(
    survey: Survey, controls: Controls, grids: Mapping[str, Array], options: CurvesOptions
) -> tuple[pd.DataFrame, list[str]]:
    """For the groups that have ``grids``."""
    tables, notes, levels = [], [], sorted(set(options.quantiles))
    for group, own in survey.by_group() if levels else ():
        if group not in grids:
            continue
        subject, held = survey.describe_group(group), controls.of(own, group)[1]
        sample = Sample(np.log(own.total), own.shares, own.weights, held, None, own.design)
        try:
            fan = fit_quantiles(sample, options.method, levels, grids[group], options.bands)
        except FitError as error:
            notes.append(warning("partial-fit", f"{subject} has no quantile curves. {error}"))
            continue
        axes = {"group": [group], "good": survey.goods, "quantile": levels, "total": fan.total}
        tables.append(long_table(axes, **{k: np.moveaxis(getattr(fan, k), 2, 0) for k in _ALONG}))
        notes += _notes(fan, own, subject)
    if levels and options.method not in (*DEGREES, "spline"):
        notes.append("Quantile curves have no kernel form, so here they are splines.")
    if levels and options.instrument:
        notes.append("Quantile curves take no instrument: they describe shares as recorded.")
    return stack(tables, ["group", "good", "quantile", "total", *_ALONG]), notes


def _notes(fan: QuantileCurves, survey: Survey, subject: str) -> list[str]:
    def goods(marked: Mask) -> str:
        return listed(survey.label(survey.goods[at]) for at in np.flatnonzero(marked.any((0, 1))))

    notes, where = [], f"{subject}: " * survey.grouped
    if zero := goods(np.isnan(fan.se) & (survey.shares == 0).any(axis=0)):
        notes.append(
            f"{where}So many buy none of {zero} that a quantile curve runs near zero, where it has "
            "no interval."
        )
    if crossing := goods(np.diff(fan.share.clip(0), axis=0) < -1e-9):
        notes.append(f"{where}Quantile curves cross for {crossing}, where households are few.")
    beyond = weighted.effective_size(survey.weights) * min(fan.quantiles[0], 1 - fan.quantiles[-1])
    if beyond < 20:
        text = (
            f"{subject} has only about {counted(round(beyond), survey.row)} beyond its outermost "
            "quantile, so that curve is rough. Choose ones nearer to the median (`quantiles`)."
        )
        notes.append(warning("few-rows", text))
    return notes
