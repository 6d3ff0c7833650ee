"""Fitted curves in words."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import special

from estimation.findings import warning
from estimation.phrases import amount, counted, listed
from estimation.result import Names

POWERS = ["const", "log_total", "log_total_sq"]
PLAUSIBLE = (-1, 3)
# A share that shows as 0.0%.
_NOTHING = 0.0005
_KINDS = {"necessity": "a necessity", "luxury": "a luxury"}


def is_clumped(effective_df: float, rows: int) -> bool:
    return effective_df > max(7, rows / 40)


def answer(tables: Mapping[str, pd.DataFrame], names: Names, good: str, level: str) -> str:
    """What the curves say about one good. A smoother's slope at one point is too noisy to lead."""
    label = names.goods[good]
    overall = tables["overall"][tables["overall"].good == good].dropna(subset="elasticity")
    if overall.empty:
        return f"{label} has no elasticity: its mean share is zero or less."
    if len(overall) > 1:
        return _across_groups(label, overall, names, level)
    row = overall.iloc[0]
    figure = f"{row.elasticity:z.2f} ({level}: {row.lower:z.2f} to {row.upper:z.2f})"
    start = (
        f"{label} has an elasticity of {figure}{names.only(row.group)}: no evidence that it is a "
        "necessity or a luxury."
    )
    if row.kind in _KINDS:
        start = (
            f"{label} is {_KINDS[row.kind]}{names.only(row.group)}, with an elasticity of {figure}."
        )
    held = not tables["coefficients"].term.isin([*POWERS, "first_stage_residual"]).all()
    if fan := _spread(tables["quantiles"], names, good, held=held):
        return f"{start} {fan}"
    curve, along, fit = (
        tables[name][(tables[name].good == good) & (tables[name].group == row.group)]
        for name in ("curves", "elasticities", "fit")
    )
    if len(curve) < 5 or is_clumped(fit.effective_df.item(), fit.households.item()):
        return start
    course, change = (
        _course(curve.sort_values("total"), row.kind),
        _change(along.sort_values("total")),
    )
    return f"{start} {course} {change}".strip()


def kinds_answer(overall: pd.DataFrame, names: Names) -> str:
    """Of all goods, for one group."""
    ordered, sentences = overall.dropna(subset="elasticity").sort_values("elasticity"), []
    for kind, plural in (("necessity", "necessities"), ("luxury", "luxuries")):
        own = ordered.good[ordered.kind == kind]
        if goods := [names.goods[good] for good in (own if kind == "necessity" else own[::-1])]:
            verdict = f"are {plural}" if goods[1:] else f"is {_KINDS[kind]}"
            sentences.append(f"{listed(goods, most=4)} {verdict}.")
    return " ".join(sentences) or "There is no evidence that any good is a necessity or a luxury."


def types_answer(tables: Mapping[str, pd.DataFrame], names: Names, good: str, level: str) -> str:
    """Whether the groups' shares differ at one total, in the middle of what they have in common.
    Their errors are taken as unrelated, and the bar rises with the number of pairs."""
    rows = tables["curves"][tables["curves"].good == good].dropna(subset="share")
    if (count := rows.group.nunique()) < 2:
        return answer(tables, names, good, level)
    groups = rows.sort_values("total").groupby("group", observed=True)
    low, high = groups.total.min().max(), groups.total.max().min()
    if low > high:
        start = "The types have no level of spending in common, so their shares cannot be compared."
        return f"{start} {answer(tables, names, good, level)}"
    total = math.sqrt(low * high)

    def there(group: object, own: pd.DataFrame) -> tuple[float, float, str]:
        share, upper = (float(np.interp(total, own.total, own[key])) for key in ("share", "upper"))
        return share, upper - share, str(group)

    (least, its_error, first), *_, (most, error, last) = sorted(there(*own) for own in groups)
    tail = (1 - float(level.rstrip("%")) / 100) / 2
    bar = special.ndtri(2 * tail / (count * (count - 1))) / special.ndtri(tail)
    shares = (
        f"at a total of {amount(total)}, its share runs from {least:z.1%} ({names.group(first)}) "
        f"to {most:z.1%} ({names.group(last)})."
    )
    if most - least > bar * math.hypot(error, its_error):
        return f"The types differ in {names.goods[good]}: {shares}"
    return f"There is no evidence that the types differ in {names.goods[good]}: {shares}"


def _course(curve: pd.DataFrame, kind: str) -> str:
    poor, rich = curve.iloc[0], curve.iloc[-1]
    if kind in _KINDS and (rich.share > poor.share) != (kind == "luxury"):
        return "Its curve turns, so that does not hold at every level of spending."
    ends = curve.iloc[[0, -1]]
    turns = curve.lower.max() > ends.upper.max() or curve.upper.min() < ends.lower.min()
    places = int(max(poor.share, rich.share) < 0.1)
    return (
        f"Its share goes from {poor.share:z.{places}%} to {rich.share:z.{places}%} as spending "
        f"rises from {amount(poor.total)} to "
        f"{amount(rich.total)}{', with a turn between' * bool(turns)}."
    )


def _change(along: pd.DataFrame) -> str:
    """Between a fifth and four fifths of the way, as if their errors were unrelated."""
    poor, rich = along.iloc[len(along) // 5], along.iloc[-1 - len(along) // 5]
    gap = rich.elasticity - poor.elasticity
    if math.isnan(gap):
        return ""
    if abs(gap) <= max(math.hypot(poor.upper - poor.lower, rich.upper - rich.lower) / 2, 0.01):
        return "There is no evidence that the elasticity changes along the way."
    verb = "rises" if gap > 0 else "falls"
    return (
        f"The elasticity {verb} from {poor.elasticity:z.2f} at {amount(poor.total)} to "
        f"{rich.elasticity:z.2f} at {amount(rich.total)}."
    )


def implausible(tables: Mapping[str, pd.DataFrame], names: Names) -> list[str]:
    """Along a curve, noise alone passes the limits, so there the whole interval must."""
    low, high = PLAUSIBLE
    overall, along = tables["overall"], tables["elasticities"]
    far = {
        *overall.good[(overall.elasticity < low) | (overall.elasticity > high)],
        *along.good[(along.upper < low) | (along.lower > high)],
    }
    text = (
        (
            "Elasticities of "
            f"{listed(label for good, label in names.goods.items() if good in far)} leave the "
            f"usual range of {low} to {high}. That happens where a share is near zero, or where "
            "something else moves with spending."
        )
        if far
        else ""
    )
    return [warning("implausible-value", text)] if far else []


def _spread(quantiles: pd.DataFrame, names: Names, good: str, *, held: bool) -> str:
    """How far apart the outer quantiles lie, a fifth of the way in from each end."""
    rows = quantiles[quantiles.good == good]
    if rows.group.nunique() != 1 or rows["quantile"].nunique() < 2 or rows.total.nunique() < 5:
        return ""
    shares = rows.pivot_table(index="total", columns="quantile", values="share")
    low, high, inside = shares.columns[0], shares.columns[-1], len(shares) // 5
    ends = shares.iloc[[inside, -1 - inside]].to_dict("index")
    # Those who buy none lie on a lower limit of zero, so that more are within the limits.
    least = "at least " * any(own[low] < _NOTHING for own in ends.values())
    poor, rich = (
        f"between {max(own[low], 0):.1%} and {own[high]:z.1%} at a total of {amount(total)}"
        for total, own in ends.items()
    )
    who = f"{names.row}s{' with average controls' * held}"
    return f"For {least}{100 * (high - low):.3g}% of {who} its share lies {poor}, and {rich}."


def _across_groups(label: str, overall: pd.DataFrame, names: Names, level: str) -> str:
    kinds = overall.kind.value_counts()
    found = [
        f"{words} in " + ("every group" if count == len(overall) else counted(count, "group"))
        for kind, words in _KINDS.items()
        if (count := int(kinds.get(kind, 0)))
    ]
    start = f"There is no evidence that {label} is a necessity or a luxury in any group"
    if found:
        start = f"{label} is {listed(found)}" + f" of {len(overall)}" * ("unclear" in kinds)
    ends = (overall.loc[at] for at in (overall.elasticity.idxmin(), overall.elasticity.idxmax()))
    low, high = (
        f"{end.elasticity:z.2f} ({names.group(str(end.group))}; {level}: {end.lower:z.2f} to "
        f"{end.upper:z.2f})"
        for end in ends
    )
    return f"{start}. Its elasticity runs from {low} to {high}."
