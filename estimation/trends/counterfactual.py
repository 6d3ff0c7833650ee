"""The ``[counterfactual]`` analysis: the base period's curves applied to every period."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from estimation.curves.sample import Sample
from estimation.curves.semiparametric import PartiallyLinear
from estimation.data.prices import deflated
from estimation.data.spec import Columns
from estimation.data.survey import Survey
from estimation.data.table import label
from estimation.errors import DataError, FitError, StudyError
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Mask
from estimation.numerics.splines import SplineSmoother
from estimation.numerics.weighted import Z95
from estimation.options import Options, Period
from estimation.phrases import listed, quoted
from estimation.result import Result, long_table

__all__ = ["CounterfactualOptions", "analyse_counterfactual"]


class CounterfactualOptions(Options):
    """The ``[counterfactual]`` table."""

    good: Columns = ()
    base: Period | None = None
    method: Literal["spline"] = "spline"


@dataclass(frozen=True)
class _Applied:
    """One curve's part in each period: its share, that share's variance, and spending beyond
    the curve's range, all as fractions of the period's spending."""

    share: Array
    variance: Array
    beyond: Array


def analyse_counterfactual(survey: Survey, options: CounterfactualOptions) -> Result:
    survey.require_periods("A counterfactual")
    base = _base_period(survey, options.base)
    survey, _ = deflated(survey, base)
    present = survey.present_periods
    if len(present) < 2:
        raise DataError(
            f"A counterfactual needs two periods or more, and the selection has only "
            f"{survey.periods[base]}. Widen the window of periods."
        )
    goods = sorted({survey.good(name) for name in options.good or [survey.names.focus()]})
    name = listed(survey.label(survey.goods[good]) for good in goods)
    share = survey.shares[:, goods].sum(axis=1)
    money = survey.weights * survey.total * survey.scale
    money /= np.bincount(survey.period, money)[survey.period]

    curves, borrowing, notes = _base_curves(survey, share, base)
    members = {g: survey.group == survey.groups.index(g) for g in curves}
    parts = [_apply(curves[g], survey.take(members[g]), money[members[g]]) for g in curves]
    if borrowing.any():
        in_base = survey.period == base
        pooled = _fit(survey.take(in_base), share[in_base])
        parts.append(_apply(pooled, survey.take(borrowing), money[borrowing]))

    size = len(survey.periods)
    actual = np.bincount(survey.period, money * share, size)
    actual_variance = np.bincount(survey.period, (money * (share - actual[survey.period])) ** 2)
    counterfactual = np.sum([part.share for part in parts], axis=0)[present]
    margin = Z95 * np.sqrt(np.sum([part.variance for part in parts], axis=0))[present]
    path = pd.DataFrame(
        {
            "period": [survey.periods[code] for code in present],
            "actual": actual[present],
            "counterfactual": counterfactual,
            "lower": counterfactual - margin,
            "upper": counterfactual + margin,
            "actual_se": np.sqrt(actual_variance[present]),
            "extrapolated": np.sum([part.beyond for part in parts], axis=0)[present],
        }
    )
    if money.max() > max(0.1, 20 / np.bincount(survey.period)[survey.period[money.argmax()]]):
        row = survey.table.frame.index[survey.rows[money.argmax()]]
        notes.append(
            f"The household in row {row:,} alone has {money.max():.0%} of its period's spending, "
            "and so decides the result. Check it, or trim extreme totals (`trim`)."
        )
    if not path.counterfactual.between(0, 1).all():
        notes.append("The counterfactual leaves 0-100%, so the curves are stretched too far.")
    if path.extrapolated.max() > 0.01:
        worst = path.loc[path.extrapolated.idxmax()]
        notes.append(
            f"Up to {worst.extrapolated:.0%} of a period's spending is by households outside "
            "the base period's range. There the curves go on as straight lines in log spending."
        )
    tables = {"path": path, "base_curves": _curves_table(curves)}
    sentence = _answer(path, name, survey.periods[base])
    about = pd.DataFrame({"good": [name], "base": [survey.periods[base]]})
    return Result(sentence, tables, [*notes, *survey.notes], survey.names, {"about": about})


def _base_period(survey: Survey, wanted: Period | None) -> int:
    present = {label(survey.periods[code]): int(code) for code in survey.present_periods}
    if wanted is None:
        return min(present.values())
    if label(wanted) not in present:
        raise StudyError(
            f"The base period {label(wanted)} is not in the selection. Choose from "
            f"{listed(present, most=14, word='or')}."
        )
    return present[label(wanted)]


def _fit(survey: Survey, share: Array) -> PartiallyLinear:
    return PartiallyLinear.fit(
        Sample.checked(survey.total, share, survey.weights, None, None), "spline"
    )


def _base_curves(
    survey: Survey, share: Array, base: int
) -> tuple[dict[str, PartiallyLinear], Mask, list[str]]:
    """Each group's curve, the households whose group has none, and notes on those groups."""
    curves, notes = {}, []
    borrowing = np.zeros(len(survey), dtype=bool)
    in_base = survey.period == base
    if in_base.sum() < 20:
        raise FitError(
            f"The base period {survey.periods[base]} has {in_base.sum()} households, and a "
            "spline needs at least 20. Choose another base period or widen the selection."
        )
    for code in np.unique(survey.group):
        group, chosen = survey.groups[code], in_base & (survey.group == code)
        try:
            if not chosen.any():
                raise FitError("It has no households there.")
            curves[group] = _fit(survey.take(chosen), share[chosen])
        except FitError as error:
            borrowing |= survey.group == code
            notes.append(
                f"Group {quoted(group)} has no curve of its own in {survey.periods[base]}, and "
                f"takes that of all households. {error}"
            )
    return curves, borrowing, notes


def _apply(curve: PartiallyLinear, survey: Survey, money: Array) -> _Applied:
    spline, size = curve.smoother, len(survey.periods)
    assert isinstance(spline, SplineSmoother)
    x, known = np.log(survey.total), curve.sample.log_total
    terms = weighted.sums_by(survey.period, spline.terms(x) * money[:, None], size)
    operator = terms @ spline.influence
    scores = curve.scores(operator)
    variance = (
        curve.covariance(scores, scores)[:, 0] + terms**2 @ spline.bias_variance * curve.noise
    )
    beyond = np.bincount(survey.period, money * ((x < known.min()) | (x > known.max())), size)
    return _Applied(operator @ curve.adjusted[:, 0], variance, beyond)


def _curves_table(curves: dict[str, PartiallyLinear]) -> pd.DataFrame:
    tables = [pd.DataFrame(columns=["group", "total", "share", "lower", "upper"])] * (not curves)
    for group, curve in curves.items():
        grid = weighted.central_grid(curve.sample.log_total, curve.sample.weights, 41)
        points = curve.at(grid)
        margin = Z95 * np.sqrt(points.moments[0])
        tables.append(
            long_table(
                {"group": [group], "total": np.exp(grid)},
                share=points.share,
                lower=points.share - margin,
                upper=points.share + margin,
            )
        )
    return pd.concat(tables, ignore_index=True)


def _answer(path: pd.DataFrame, name: str, base: Period) -> str:
    rows = {row["period"]: row for row in path.to_dict("records")}
    first, *_, last = rows.values()
    start, end = rows[base], first if last["period"] == base else last
    gap = 100 * (end["actual"] - end["counterfactual"])
    return (
        f"{name} took {start['actual']:.1%} of spending in {base} and {end['actual']:.1%} in "
        f"{end['period']}. On the curves of {base} it would have taken "
        f"{end['counterfactual']:.1%}, which leaves {gap:+z.1f} points to prices and other causes."
    )
