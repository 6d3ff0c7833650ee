"""The ``[counterfactual]`` analysis: the base period's curves applied to every period."""

from dataclasses import replace

import numpy as np
import pandas as pd

from estimation import papers
from estimation.analysis import Analysis
from estimation.cost import Cost, regression_cost
from estimation.data.survey.needs import GOODS, PERIOD, PRICE_INDEX
from estimation.data.survey.survey import Survey
from estimation.errors import FitError, MissingRoleError
from estimation.inference.design import Design
from estimation.inference.uncertain import Uncertain
from estimation.numerics.arrays import Array
from estimation.options import Period
from estimation.result import Result, long_columns, long_table, stack
from estimation.trends import description
from estimation.trends.counterfactual_options import CounterfactualOptions
from estimation.trends.population import Evaluated
from estimation.trends.prepared import Prepared, prepare

__all__ = ["COUNTERFACTUAL", "analyse_counterfactual"]

_CURVES = ["period", "group", "total", "share", "lower", "upper"]


def analyse_counterfactual(survey: Survey, options: CounterfactualOptions) -> Result:
    prepared = prepare(survey, options, options.method)
    people, series = prepared.people, prepared.people.series
    base, periods = series.position(options.base), series.periods
    own = np.arange(len(periods))
    curves, lacking = prepared.curves(options, options.method, base)
    applied = Evaluated.at(people, curves)
    draws = applied.share(own, own, own)
    sampling = applied.sampling_variance(draws[:, 0])
    share = _summarised(draws, series.designs[base][1], sampling)

    trends = prepared.trends.copy()
    trends[description.MONEY] *= np.exp(series.mean_log_level[base])
    trends["relative_price"] /= trends.relative_price[base]
    actual = trends.share.to_numpy()
    path = long_table(
        {"period": periods},
        actual=actual,
        counterfactual=share.estimate,
        lower=share.lower,
        upper=share.upper,
        actual_se=trends.se,
        extrapolated=applied.extrapolated(own, own),
    )
    gamma, notes = _gamma(prepared, options)
    if options.instrument and options.method == "linear":
        notes.append('This method has no instrument. The straight line with one is "iv".')
    moved = np.nan_to_num(np.log(trends.relative_price.to_numpy()))
    parts = applied.decomposed(base) | {"prices": moved * (gamma.estimate if gamma else 0)}
    change = actual - actual[base]
    drift, failed = _drift(prepared, options, base)
    groups = [series.survey.groups[code] for code in curves]
    tables = {
        "path": path,
        "decomposition": long_table(
            {"period": periods}, change=change, **parts, unexplained=change - sum(parts.values())
        ),
        "what_if": _what_if(applied, options, base, gamma, share.estimate, sampling),
        "comparison": _comparison(survey, options, periods[base]),
        "trends": trends,
        "mix": long_table({"period": periods, "group": groups}, part=people.mix[:, list(curves)]),
        "base_curves": drift[drift.period == periods[base]][_CURVES[1:]].reset_index(drop=True),
        "period_curves": drift,
        "price_effect": pd.DataFrame(
            [(float(gamma.estimate), float(gamma.se))] if gamma else [], columns=["gamma", "se"]
        ),
    }
    notes = [*lacking, *prepared.notes, *_cautions(tables), *notes, *failed, *series.survey.notes]
    names = replace(series.survey, unit=f"at {periods[base]} prices").names
    about = pd.DataFrame({"good": [series.name], "base": [periods[base]]})
    return Result(
        _answer(tables, series.name, base, periods), tables, notes, names, {"about": about}
    )


def _summarised(draws: Array, design: Design, variance: Array | float = 0.0) -> Uncertain:
    """``design`` is that of the period whose curves were drawn."""
    return design.uncertain(
        draws[:, 0], ((draws[:, 1:] - draws[:, :1]) ** 2).mean(axis=1) + variance
    )


def _gamma(
    prepared: Prepared, options: CounterfactualOptions
) -> tuple[Uncertain | None, list[str]]:
    price = prepared.people.series.relative_price
    given = None if options.gamma is None else Uncertain(np.array(options.gamma), np.array(0.0))
    if price is None:
        return given, [
            "The good has no price, so any effect of prices stays in the unexplained rest."
        ]
    if given:
        return given, []
    if prepared.gamma is None and np.ptp(price) > 1e-6:
        return None, [
            "The relative price is the same for all households in a period, so its effect cannot "
            "be told from a drift in tastes, and stays in the unexplained rest. To take it out, "
            "give the effect from another study (`gamma`)."
        ]
    return prepared.gamma, prepared.people.series.price_cautions if prepared.gamma else []


def _what_if(
    applied: Evaluated,
    options: CounterfactualOptions,
    base: int,
    gamma: Uncertain | None,
    usual: Array,
    sampling: Array,
) -> pd.DataFrame:
    columns = ["period", "share", "lower", "upper", "difference", "extrapolated"]
    if not (options.growth or options.price_change or options.hold):
        return pd.DataFrame(columns=columns)
    if options.price_change and gamma is None:
        raise MissingRoleError(
            "A change in the price needs the price's effect on the share, which these data cannot "
            "give. Take it from another study (`gamma`), or leave the price as it is."
        )
    own, dearer = np.arange(len(sampling)), np.log1p(options.price_change)
    # A dearer good also lowers real spending, by its part in the base period's basket.
    shift = np.log1p(options.growth) - usual[base] * dearer
    changed = Evaluated.at(applied.population, applied.curves, shift) if shift else applied
    sources = [
        np.full_like(own, base) if key in options.hold else own for key in ("inequality", "mix")
    ]
    effect, doubt = (gamma.estimate * dearer, gamma.se * dearer) if gamma else (0, 0)
    design = applied.population.series.designs[base][1]
    share = _summarised(changed.share(own, *sources) + effect, design, sampling + doubt**2)
    return long_table(
        {"period": applied.population.series.periods},
        **share.columns("share"),
        difference=share.estimate - usual,
        extrapolated=changed.extrapolated(*sources),
    )[columns]


def _comparison(survey: Survey, options: CounterfactualOptions, base: Period) -> pd.DataFrame:
    parts = []
    for method in dict.fromkeys(options.compare):
        if method != options.method:
            prepared = prepare(survey, options, method)
            series = prepared.people.series
            periods, own = series.periods, np.arange(len(series.periods))
            applied = Evaluated.at(
                prepared.people, prepared.curves(options, method, series.position(base))[0]
            )
            draws = applied.share(own, own, own)
            design = series.designs[series.position(base)][1]
            share = _summarised(draws, design, applied.sampling_variance(draws[:, 0]))
            axes = {"method": [method], "period": periods}
            parts.append(long_table(axes, **share.columns("counterfactual")))
    return stack(parts, ["method", "period", "counterfactual", "lower", "upper"])


def _drift(
    prepared: Prepared, options: CounterfactualOptions, base: int
) -> tuple[pd.DataFrame, list[str]]:
    """The curves of the base period and of those to overlay, in the base period's money."""
    series = prepared.people.series
    last = len(series.periods) - 1
    chosen = [series.position(period, "period") for period in options.overlay] or [
        0,
        last // 2,
        last,
    ]
    parts, notes = [], []
    for period in sorted({base, *chosen}):
        try:
            curves = prepared.curves(options, options.method, period)[0]
        except FitError as error:
            notes.append(f"One period's curves are not drawn. {error}")
            continue
        for code in np.flatnonzero(prepared.people.mix[period]).tolist():
            curve = curves[code]
            grid = np.linspace(curve.central[0], curve.central[1], 41)
            # At the same controls in every period, or their drift would show as the curve's.
            traits = prepared.people.traits[
                base if prepared.people.mix[base, code] else period, code
            ]
            draws = curve.terms(grid) @ curve.shape + (traits - curve.centre) @ curve.effects
            axes = {
                "period": [series.periods[period]],
                "group": [series.survey.groups[code]],
                "total": np.exp(grid + series.mean_log_level[base]),
            }
            parts.append(
                long_columns(axes, **_summarised(draws, series.designs[period][1]).columns("share"))
            )
    return pd.DataFrame({key: np.concatenate([p[key] for p in parts]) for key in _CURVES}), notes


def _cautions(tables: dict[str, pd.DataFrame]) -> list[str]:
    path, what_if, notes = tables["path"], tables["what_if"], []
    shares = np.array([*path.counterfactual, *what_if.share])
    if shares.min() < 0 or shares.max() > 1:
        notes.append("The counterfactual leaves 0-100%, so the curves are stretched too far.")
    if (worst := max([*path.extrapolated, *what_if.extrapolated])) > 0.01:
        notes.append(
            f"Up to {worst:.0%} of a period's spending is by households outside the base "
            "period's range. There the curves go on as straight lines in log spending."
        )
    return notes


def _answer(tables: dict[str, pd.DataFrame], name: str, base: int, periods: list[Period]) -> str:
    end, path = 0 if base == len(periods) - 1 else len(periods) - 1, tables["path"]
    start = (
        f"{name} took {path.actual[base]:.1%} of spending in {periods[base]} and "
        f"{path.actual[end]:.1%} in {periods[end]}. On the curves of {periods[base]} it would have "
        f"taken {path.counterfactual[end]:.1%}"
    )
    if len(tables["what_if"]):
        return f"{start}, and in your what-if {tables['what_if'].share[end]:.1%}."
    prices, rest = 100 * tables["decomposition"].loc[end, ["prices", "unexplained"]]
    if abs(prices) < 0.05:
        return f"{start}, which leaves {rest:+z.1f} points unexplained."
    return f"{start}. Prices add {prices:+.1f} points, and {rest:+z.1f} are unexplained."


def _cost(survey: Survey, options: CounterfactualOptions) -> Cost:
    methods = len({options.method, *options.compare})
    return regression_cost(survey, options.controls, each=3e-7).times(0.6 * methods)


COUNTERFACTUAL = Analysis(
    "counterfactual",
    "A counterfactual",
    CounterfactualOptions,
    analyse_counterfactual,
    cost=_cost,
    needs=(GOODS, PERIOD, PRICE_INDEX),
    citations=(papers.BLOW,),
    by_period=True,
)
