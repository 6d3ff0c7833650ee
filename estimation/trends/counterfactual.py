"""The ``[counterfactual]`` analysis: the base period's curves applied to every period."""

from dataclasses import replace

import numpy as np
import pandas as pd

from estimation import papers
from estimation.analysis import Analysis, Regression
from estimation.cost import Cost, regression_cost
from estimation.data.survey.needs import GOODS, PERIOD, PRICE_INDEX
from estimation.data.survey.survey import Survey
from estimation.errors import FitError, MissingRoleError
from estimation.findings import warning
from estimation.inference.design import Design, errors_in_words
from estimation.inference.uncertain import Uncertain
from estimation.numerics.arrays import Array
from estimation.options import Period
from estimation.result import Result, long_columns, long_table, stack
from estimation.trends import description
from estimation.trends.counterfactual_options import CounterfactualOptions
from estimation.trends.population import Evaluated
from estimation.trends.prepared import Prepared, prepare
from estimation.trends.series import Series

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
        notes.append("This method has no instrument. Choose the straight line with one (`method`).")
    moved = np.nan_to_num(np.log(trends.relative_price.to_numpy()))
    change = actual - actual[base]
    parts = _parts(applied, base, change, trends.se.to_numpy() ** 2, sampling, moved, gamma)
    drift, failed = _drift(prepared, options, base)
    groups = [series.survey.groups[code] for code in curves]
    tables = {
        "path": path,
        "decomposition": long_table(
            {"period": periods}, change=change, **{k: part.estimate for k, part in parts.items()}
        ),
        "parts": pd.concat(
            [long_table({"part": [k], "period": periods}, **p.columns()) for k, p in parts.items()],
            ignore_index=True,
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
        _answer(tables, series, base),
        tables,
        notes,
        names,
        {"about": about},
        errors=errors_in_words(series.survey.design),
    )


def _summarised(draws: Array, design: Design, variance: Array | float = 0.0) -> Uncertain:
    """``design`` is that of the period whose curves were drawn."""
    return design.uncertain(
        draws[:, 0], ((draws[:, 1:] - draws[:, :1]) ** 2).mean(axis=1) + variance
    )


def _parts(
    applied: Evaluated,
    base: int,
    change: Array,
    of_actual: Array,
    of_fitted: Array,
    moved: Array,
    gamma: Uncertain | None,
) -> dict[str, Uncertain]:
    """``of_actual`` and ``of_fitted`` are the sampling variances of each period's shares. What the
    second has beyond growth's is counted in full for the distribution and for any mix."""
    design = applied.population.series.designs[base][1]
    later = np.arange(len(change)) != base
    drawn, growth = applied.decomposed(base), applied.growth_variance(base)
    rest = np.abs((of_fitted + of_fitted[base]) * later - growth)
    sampling = {"growth": growth, "distribution": rest, "mix": rest * (len(applied.curves) > 1)}
    parts = {name: _summarised(draws, design, sampling[name]) for name, draws in drawn.items()}
    effect, doubt = (gamma.estimate, gamma.se) if gamma else (0, 0)
    parts["prices"] = design.uncertain(moved * effect, (moved * doubt) ** 2)
    noise = (of_actual - of_fitted).clip(0)
    left = (change - parts["prices"].estimate)[:, None] - sum(drawn.values())
    variance = (noise + noise[base]) * later + parts["prices"].se ** 2
    return parts | {"unexplained": _summarised(left, design, variance)}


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
        notes.append(
            warning(
                "implausible-value",
                "The counterfactual leaves 0-100%, so the curves are stretched too far.",
            )
        )
    if (worst := max([*path.extrapolated, *what_if.extrapolated])) > 0.01:
        text = (
            f"Up to {worst:.0%} of a period's spending lies outside the base "
            "period's range. There the curves go on as straight lines in log spending."
        )
        notes.append(warning("extrapolation", text) if worst > 0.05 else text)
    if (largest := tables["decomposition"].prices.abs().max()) > path.actual.mean() / 3:
        text = (
            f"The effect of prices reaches {100 * largest:.1f} points, a third of the share or "
            "more. Leave it among the unexplained, or take it from another study (`gamma`)."
        )
        notes.append(warning("implausible-value", text, {"counterfactual": {"gamma": 0}}))
    return notes


def _answer(tables: dict[str, pd.DataFrame], series: Series, base: int) -> str:
    periods, level = series.periods, series.survey.design.law.level
    end, path = 0 if base == len(periods) - 1 else len(periods) - 1, tables["path"]
    start = (
        f"{series.name} took {path.actual[base]:.1%} of spending in {periods[base]} and "
        f"{path.actual[end]:.1%} in {periods[end]}. On the curves of {periods[base]} it would have "
        f"taken {path.counterfactual[end]:.1%} ({level}: {path.lower[end]:.1%} to "
        f"{path.upper[end]:.1%})"
    )
    if len(what_if := tables["what_if"]):
        limits = f"{what_if.lower[end]:.1%} to {what_if.upper[end]:.1%}"
        return f"{start}, and in your what-if {what_if.share[end]:.1%} ({limits})."
    parts = tables["parts"][tables["parts"].period == periods[end]].set_index("part")
    prices, rest = (
        "{:+z.1f} ({:+z.1f} to {:+z.1f})".format(
            *100 * parts.loc[name, ["estimate", "lower", "upper"]]
        )
        for name in ("prices", "unexplained")
    )
    if abs(parts.estimate["prices"]) < 0.0005:
        return f"{start}, which leaves {rest} points unexplained."
    return f"{start}. Prices add {prices} points, and {rest} are unexplained."


def _cost(survey: Survey, options: CounterfactualOptions) -> Cost:
    methods = len({options.method, *options.compare})
    return regression_cost(survey, options.controls, each=3e-7).times(0.6 * methods)


def _regression(options: CounterfactualOptions) -> Regression:
    change = {"instrument": True} if options.method == "spline" else {"method": "iv"}
    remedy = None if options.instruments(options.method) else {"counterfactual": change}
    return Regression("counterfactual.controls", options.controls, remedy)


COUNTERFACTUAL = Analysis(
    "counterfactual",
    "A counterfactual",
    CounterfactualOptions,
    analyse_counterfactual,
    cost=_cost,
    needs=(GOODS, PERIOD, PRICE_INDEX),
    citations=(papers.BLOW,),
    by_period=True,
    regression=_regression,
)
