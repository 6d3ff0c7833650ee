"""Budget shares and totals from the columns that hold the goods."""

from dataclasses import dataclass

import numpy as np

from estimation.data.screen import Screen
from estimation.data.spec import DataSpec
from estimation.errors import DataError, MissingRoleError
from estimation.numerics.arrays import Array
from estimation.phrases import listed, quoted

MAX_GOODS = 100
# Shares this close to one are left as recorded, so that they give other packages' digits.
_EXACT = 0.001


@dataclass(frozen=True)
class Budgets:
    """``shares`` (rows, G) and ``total`` (rows,) for every row of the table."""

    goods: tuple[str, ...]
    shares: Array
    total: Array
    residual: str | None
    notes: tuple[str, ...]


def read_budgets(screen: Screen, spec: DataSpec) -> Budgets:
    """What adds up is judged on the whole file, so that a selection never changes the goods."""
    goods = spec.goods
    if not goods:
        raise MissingRoleError(
            "No goods are named. Choose the columns that hold budget shares (`shares`) or "
            "money spent (`spending`)."
        )
    if len(goods) > MAX_GOODS:
        raise DataError(f"There are {len(goods)} goods, and the limit is {MAX_GOODS}. Merge some.")
    if spec.shares and not spec.total:
        raise MissingRoleError("Shares need total spending beside them. Name its column (`total`).")
    role = "a budget share" if spec.shares else "spending"
    values = np.column_stack([screen.numbers(good, role) for good in goods])
    for good, column in zip(goods, values.T, strict=True):
        screen.drop(column < 0, f"negative spending on {quoted(good)}", show=good)
    if spec.total:
        total = screen.positive(spec.total, "total spending")
    else:
        total = values.sum(axis=1)
        screen.drop(total <= 0, "the goods sum to a total of zero")
    shares = values if spec.shares else values / np.where(total > 0, total, np.nan)[:, None]
    screen.require_rows()
    return _add_up(screen, spec, shares, total)


def _add_up(screen: Screen, spec: DataSpec, shares: Array, total: Array) -> Budgets:
    goods = spec.goods
    sums = shares.sum(axis=1)
    gaps = 1 - sums[np.isfinite(sums)]
    rounding = min(max(0.011, 0.005 * len(goods)), 0.03)
    if np.median(gaps) < -rounding:
        cause = "the shares" if spec.shares else f"the goods, as shares of {quoted(spec.total)},"
        raise DataError(
            f"In a typical row {cause} sum to {1 - np.median(gaps):,.3g}, not to one. Check that "
            f"{listed(map(quoted, goods))} are {'shares' if spec.shares else 'money'}, and that "
            "no good includes another."
        )
    screen.drop(sums > 1 + rounding, "the goods come to more than the total")
    close = gaps[np.abs(gaps) <= rounding]
    if (gaps > rounding).mean() > 0.05 or close.mean() > 0.004:
        name = "other" if "other" not in map(str.casefold, goods) else "residual"
        while name in goods:
            name += "_"
        rest = (1 - sums).clip(0)
        note = (
            f"The goods do not add up to the total, so the rest ({gaps.clip(0).mean():.0%} of an "
            f"average budget) is a good of its own, {quoted(name)}."
        )
        shares = np.column_stack([shares, rest]) / np.maximum(sums, 1)[:, None]
        return Budgets((*goods, name), shares, total, name, (note,))
    if len(goods) < 2:
        raise DataError(f"{quoted(goods[0])} is the whole budget. Add goods, or name a `total`.")
    screen.drop(sums < 1 - rounding, "the goods come to less than the total")
    if np.abs(close).max() <= _EXACT:
        return Budgets(goods, shares, total, None, ())
    note = f"Shares missed one by up to {np.abs(close).max():.3f}, and were rescaled to sum to one."
    return Budgets(goods, shares / np.where(sums > 0, sums, np.nan)[:, None], total, None, (note,))
