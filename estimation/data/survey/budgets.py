"""Budget shares and totals from the columns that hold the goods."""

from dataclasses import dataclass

import numpy as np

from estimation.data.spec import DataSpec
from estimation.data.survey.merging import merged_goods
from estimation.data.survey.overlaps import overlap_notes
from estimation.data.survey.screen import Screen
from estimation.errors import AmbiguityError, DataError, MissingRoleError
from estimation.numerics.arrays import Array
from estimation.phrases import listed, quoted

MAX_GOODS = 100
# Shares this close to one are left as recorded, so that they give other packages' digits.
_EXACT = 0.001


@dataclass(frozen=True)
class Budgets:
    """``shares`` (rows, G) and ``total`` (rows,) for every row of the table.

    ``price_mix`` turns the log prices of the file's goods into those of the merged ones.
    """

    goods: tuple[str, ...]
    shares: Array
    total: Array
    residual: str | None
    price_mix: Array


def read_budgets(screen: Screen, spec: DataSpec) -> Budgets:
    """What adds up is judged on the whole file, so that a selection never changes the goods."""
    if not spec.goods:
        rows = len(screen.table)
        total = screen.positive(spec.total, "total spending") if spec.total else np.ones(rows)
        return Budgets((), np.empty((rows, 0)), total, None, np.empty((0, 0)))
    goods, merging = merged_goods(spec.goods, spec.merge)
    if len(goods) > MAX_GOODS:
        raise DataError(
            f"There are {len(goods)} goods, and the limit is {MAX_GOODS}. Merge some (`merge`)."
        )
    if spec.shares and not spec.total:
        raise MissingRoleError("Shares need total spending beside them. Name its column (`total`).")
    role = "a budget share" if spec.shares else "spending"
    values = np.array([screen.numbers(good, role) for good in spec.goods]).T
    for good, column in zip(spec.goods, values.T, strict=True):
        if spec.negative == "leave-out":
            screen.drop(column < 0, f"negative spending on {quoted(good)}", show=good)
    if spec.total:
        total = screen.positive(spec.total, "total spending")
    else:
        total = values.sum(axis=1)
        screen.drop(total <= 0, "the goods sum to a total of zero or less")
    screen.require_rows()
    overlaps = overlap_notes(screen.table, spec.goods, values)
    screen.remarks += overlaps
    if spec.spending:
        values /= np.where(total > 0, total, np.nan)[:, None]
    elif _in_percent(screen, spec, values):
        values /= 100
    price_mix = merging
    if spec.merge:
        # A merged good's price is a geometric mean, weighted by the file's mean shares.
        price_mix = merging * np.nanmean(values.clip(0, 1), axis=0).clip(1e-12)[:, None]
        price_mix, values = price_mix / price_mix.sum(axis=0), values @ merging
    shares, residual = _add_up(screen, spec, goods, values, overlaps)
    return Budgets((*goods, residual) if residual else goods, shares, total, residual, price_mix)


def _in_percent(screen: Screen, spec: DataSpec, shares: Array) -> bool:
    if spec.percent is not None:
        return spec.percent
    typical = float(np.nanmedian(shares.sum(axis=1)))
    if 97 <= typical <= 103:
        screen.remarks.append("The shares sum to 100, and are read as percentages.")
        return True
    if 1.5 < typical < 97:
        raise AmbiguityError(
            f"In a typical row the shares sum to {typical:.3g}, not to one. If they are "
            "percentages, say so (`percent = true`); if money, name them as `spending`.",
            "data.percent",
            {"They are percentages": True},
        )
    return False


def _add_up(
    screen: Screen, spec: DataSpec, goods: tuple[str, ...], shares: Array, overlaps: list[str]
) -> tuple[Array, str | None]:
    """Shares that sum to one, and the name of the residual good if it takes one."""
    sums = shares.sum(axis=1)
    gaps = 1 - sums[np.isfinite(sums)]
    rounding = min(max(0.011, 0.005 * len(goods)), 0.03)
    if np.median(gaps) < -rounding:
        cause = "the shares" if spec.shares else f"the goods, as shares of {quoted(spec.total)},"
        check = (
            f"Check that {listed(map(quoted, goods))} are {'shares' if spec.shares else 'money'}, "
            "and that no good includes another."
        )
        raise DataError(
            f"In a typical row {cause} sum to {1 - np.median(gaps):,.3g}, not to one. "
            f"{overlaps[0] if overlaps else check}"
        )
    screen.drop(sums > 1 + rounding, "the goods come to more than the total")
    close = gaps[np.abs(gaps) <= rounding]
    if (gaps > rounding).mean() > 0.05 or close.mean() > 0.004:
        name = "other" if "other" not in map(str.casefold, goods) else "residual"
        while name in goods:
            name += "_"
        rest = (1 - sums).clip(0)
        screen.remarks.append(
            f"The goods do not add up to the total, so the rest ({gaps.clip(0).mean():.0%} of an "
            f"average budget) is a good of its own, {quoted(name)}."
        )
        return np.column_stack([shares, rest]) / np.maximum(sums, 1)[:, None], name
    if len(goods) < 2:
        raise DataError(f"{quoted(goods[0])} is the whole budget. Add goods, or name a `total`.")
    screen.drop(sums < 1 - rounding, "the goods come to less than the total")
    if np.abs(close).max() <= _EXACT:
        return shares, None
    screen.remarks.append(
        f"Shares missed one by up to {np.abs(close).max():.3f}, and were rescaled to sum to one."
    )
    return shares / np.where(sums > 0, sums, np.nan)[:, None], None
