"""Each period's households in brief, so that any mix of periods is quick to evaluate."""

from dataclasses import dataclass
from itertools import product
from math import factorial

import numpy as np

from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Index
from estimation.trends.base_curves import Curve
from estimation.trends.series import Series

_NODES = 256
SOURCES = ("growth", "distribution", "mix")


@dataclass(frozen=True)
class Population:
    """For T periods and K groups. ``money`` is each household's part of its period's spending,
    and ``relative`` its log spending less ``level`` (T,), the log of the period's mean at a
    fixed mix of groups, so that a change of mix is not taken for growth.

    ``spread`` (T, K, nodes) puts a group's money on ``nodes`` of relative spending, so that any
    cubic has its exact mean. ``mix`` (T, K) is a group's part of the households, ``wealth`` its
    spending a household over the level, and ``traits`` (T, K, k) its controls, averaged by money.
    """

    series: Series
    money: Array
    relative: Array
    nearest: Index
    level: Array
    nodes: Array
    spread: Array
    mix: Array
    wealth: Array
    traits: Array

    @classmethod
    def of(cls, series: Series) -> "Population":
        survey, period = series.survey, series.period
        shape = (len(series.periods), len(survey.groups))
        cell, cells = period * shape[1] + survey.group, shape[0] * shape[1]
        people = survey.weights * survey.scale
        spent = people * np.exp(series.log_real)
        money = spent / np.bincount(period, spent)[period]
        sums, sizes = (np.bincount(cell, part, cells).reshape(shape) for part in (spent, people))
        means = _with_gaps_filled(sums, sizes)
        level = np.log(means @ sizes.sum(axis=0) / sizes.sum())
        relative = series.log_real - level[period]
        step = max(np.ptp(relative), 1e-6) / (_NODES - 4)
        nodes = relative.min() + step * (np.arange(_NODES) - 1.5)
        at, u = np.divmod((relative - nodes[0]) / step, 1)
        at = cell * _NODES + at.astype(int)
        lagrange = {
            -1: -u * (u - 1) * (u - 2) / 6,
            0: (u + 1) * (u - 1) * (u - 2) / 2,
            1: -(u + 1) * u * (u - 2) / 2,
            2: (u + 1) * u * (u - 1) / 6,
        }
        held = np.bincount(cell, money, cells)
        part = money / held[cell]
        spread = np.sum(
            [np.bincount(at + k, part * w, cells * _NODES) for k, w in lagrange.items()], 0
        )
        mix = np.bincount(cell, survey.weights, cells).reshape(shape)
        wealth = sums / np.where(mix > 0, mix, 1) / np.exp(level)[:, None]
        mix = mix / mix.sum(axis=1, keepdims=True)
        traits = weighted.sums_by(cell, series.controls.values[survey.rows] * part[:, None], cells)
        return cls(
            series,
            money,
            relative,
            at + (u > 0.5),
            level,
            nodes,
            spread.reshape(*shape, _NODES),
            mix,
            wealth,
            traits.reshape(*shape, -1),
        )

    def weights(self, spread_from: Index, mix_from: Index) -> tuple[Array, Index]:
        """Each group's part of the money (T, K), and the period whose spread it has.

        A group that is missing from the one period takes its spread from the other.
        """
        source = np.where(self.mix[spread_from] > 0, spread_from[:, None], mix_from[:, None])
        money = self.mix[mix_from] * self.wealth[source, np.arange(source.shape[1])]
        return money / money.sum(axis=1, keepdims=True), source


def _with_gaps_filled(sums: Array, sizes: Array) -> Array:
    """Mean spending (T, K). A group that a period lacks gets the product of their usual levels."""
    period, group = np.nonzero(sizes)
    means = np.divide(sums, sizes, out=np.zeros_like(sums), where=sizes > 0)
    if sizes.all():
        return means
    design = np.hstack([np.eye(len(sums))[period], np.eye(sums.shape[1])[group]])
    root = np.sqrt(sizes[period, group])
    levels = np.linalg.lstsq(design * root[:, None], root * np.log(means[period, group]))[0]
    return np.where(sizes > 0, means, np.exp(levels[: len(sums), None] + levels[len(sums) :]))


@dataclass(frozen=True)
class Evaluated:
    """Curves at the nodes of a population: ``terms`` is (T, nodes, p) for each group."""

    population: Population
    curves: dict[int, Curve]
    level: Array
    terms: dict[int, Array]

    @classmethod
    def at(
        cls, population: Population, curves: dict[int, Curve], shift: float = 0.0
    ) -> "Evaluated":
        level = population.level + shift
        x = level[:, None] + population.nodes
        terms = {k: curve.terms(x.ravel()).reshape(*x.shape, -1) for k, curve in curves.items()}
        return cls(population, curves, level, terms)

    def share(self, level_from: Index, spread_from: Index, mix_from: Index) -> Array:
        """The aggregate share (T, 1 + draws), with each source taken from the given periods."""
        people = self.population
        money, source = people.weights(spread_from, mix_from)
        total = np.zeros(())
        for k, curve in self.curves.items():
            terms = (people.spread[source[:, k], k, None] @ self.terms[k][level_from])[:, 0]
            own = terms @ curve.shape + (people.traits[mix_from, k] - curve.centre) @ curve.effects
            total = total + money[:, k, None] * own
        return total

    def decomposed(self, base: int) -> dict[str, Array]:
        """Each source's part in the change since ``base``, averaged over their orders: (T, 1 +
        draws)."""
        own = np.arange(len(self.level))
        periods = (np.full_like(own, base), own)
        shares = {
            moved: self.share(*(periods[m] for m in moved)) for moved in product((0, 1), repeat=3)
        }
        parts = dict.fromkeys(SOURCES, np.zeros(()))
        for (i, name), moved in product(enumerate(SOURCES), shares):
            others = sum(moved) - moved[i]
            weight = factorial(others) * factorial(2 - others) / 6
            parts[name] = parts[name] + (1 if moved[i] else -1) * weight * shares[moved]
        return parts

    def growth_variance(self, base: int) -> Array:
        """Of the part that growth has, from the errors of the periods' mean spending."""
        people, series = self.population, self.population.series
        own, weights = np.arange(len(self.level)), series.survey.weights * series.survey.scale
        gaps = people.money - weights / np.bincount(series.period, weights)[series.period]
        richer = Evaluated.at(people, self.curves, 0.01).share(own, own, own)
        slopes = (richer - self.share(own, own, own))[:, 0] / 0.01
        each = slopes**2 * series.variances(gaps)
        return (each + each[base]) * (own != base)

    def sampling_variance(self, share: Array) -> Array:
        """Of each period's aggregate, from which of its households were drawn."""
        people, series = self.population, self.population.series
        group = series.survey.group
        values = np.zeros(people.spread.shape)
        effects = np.zeros(people.traits.shape[1:])
        for k, curve in self.curves.items():
            effects[k] = curve.effects[:, 0]
            values[:, k] = self.terms[k] @ curve.shape[:, 0] - curve.centre @ effects[k]
        fitted = (values - share[:, None, None]).ravel()[people.nearest]
        if effects.size:
            fitted += np.einsum(
                "nk,nk->n", series.controls.values[series.survey.rows], effects[group]
            )
        return series.variances(people.money * fitted)

    def extrapolated(self, spread_from: Index, mix_from: Index) -> Array:
        """The part of each period's spending outside the range of its group's curve."""
        people, series = self.population, self.population.series
        money, source = people.weights(spread_from, mix_from)
        ends = np.zeros((2, source.shape[1]))
        for k, curve in self.curves.items():
            ends[:, k] = curve.seen + np.array([-1e-9, 1e-9])
        group, relative = series.survey.group, people.relative
        # Only the tails can be outside, whatever the period's level.
        rows = np.flatnonzero(
            (relative < (ends[0] - self.level.min())[group])
            | (relative > (ends[1] - self.level.max())[group])
        )
        group, period = group[rows], series.period[rows]
        held = people.mix * people.wealth
        part = people.money[rows] * held.sum(axis=1)[period] / held[period, group]
        beyond = np.zeros(len(self.level))
        for t, level in enumerate(self.level):
            used = np.flatnonzero(source[t, group] == period)
            x, kinds = relative[rows[used]] + level, group[used]
            outside = (x < ends[0, kinds]) | (x > ends[1, kinds])
            beyond[t] = (part[used] * money[t, kinds]) @ outside
        return beyond
