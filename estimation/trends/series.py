"""One good's share, real spending and relative price over several periods."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimation.data.cells.spans import in_years
from estimation.data.survey.controls import Controls, with_controls, with_income
from estimation.data.survey.needs import PERIOD
from estimation.data.survey.prices import price_level, with_own_prices
from estimation.data.survey.survey import Survey
from estimation.data.tables.periods import named
from estimation.data.tables.table import label
from estimation.errors import DataError, MissingRoleError, StudyError
from estimation.findings import warning
from estimation.inference.clusters import Clustered
from estimation.inference.design import Design
from estimation.inference.instruments import first_stage, strength, weak_notes
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Index, dummies
from estimation.options import Period
from estimation.phrases import listed


@dataclass(frozen=True)
class Series:
    """Arrays have a row for each household of ``survey``. ``period`` counts the periods that
    are present. Prices and ``log_level`` have a mean log of zero in the first period.

    ``log_prices`` has the good's price and that of everything else, if they are known.
    """

    survey: Survey
    name: str
    share: Array
    period: Index
    log_level: Array
    log_prices: Array | None
    log_income: Array | None
    controls: Controls

    @classmethod
    def of(
        cls,
        survey: Survey,
        goods: Sequence[str],
        controls: Sequence[str],
        *,
        income: bool,
        purpose: str,
    ) -> "Series":
        PERIOD.require(survey.spec, purpose)
        chosen = sorted({survey.good(name) for name in goods or [survey.names.focus()]})
        if len(chosen) == len(survey.goods):
            raise StudyError("Those goods are the whole budget. Leave at least one out (`good`).")
        survey, columns = with_controls(survey, controls)
        survey, incomes = with_income(survey, "choose the spline") if income else (survey, None)
        survey, prices = _known_prices(survey, chosen)
        survey, level = price_level(survey, None)
        present, period = np.unique(survey.period, return_inverse=True)
        if len(present) < 2:
            raise DataError(
                f"{purpose} needs two periods or more, and the selection has only "
                f"{survey.periods[present[0]]}. Widen the window of periods."
            )
        if len(present) == len(survey):
            raise MissingRoleError(
                f"{purpose} needs several households in each period, to trace an Engel curve, and "
                "these data have one row a period. Use a household survey."
            )
        log_level, survey = np.log(level), _without_periods_as_clusters(survey)
        return cls(
            survey,
            listed(survey.label(survey.goods[good]) for good in chosen),
            survey.shares[:, chosen].sum(axis=1),
            period,
            log_level,
            _two_prices(survey, chosen, prices[survey.rows], period, log_level),
            None if incomes is None else np.log(incomes[survey.rows] / survey.scale) - log_level,
            columns,
        )

    @cached_property
    def periods(self) -> list[Period]:
        return [self.survey.periods[code] for code in self.survey.present_periods]

    @cached_property
    def years(self) -> Array:
        """Each period's time since the first."""
        starts = np.array(in_years(self.survey.spans)[0])[self.survey.present_periods]
        return starts - starts[0]

    @cached_property
    def log_real(self) -> Array:
        return np.log(self.survey.total) - self.log_level

    @cached_property
    def relative_price(self) -> Array | None:
        """The log of the good's price over that of everything else."""
        return None if self.log_prices is None else self.log_prices[:, 0] - self.log_prices[:, 1]

    @cached_property
    def mean_log_level(self) -> Array:
        return self.means(self.log_level)

    def means(self, values: Array, weights: Array | None = None) -> Array:
        weights = self.survey.weights if weights is None else weights
        return np.bincount(self.period, weights * values) / np.bincount(self.period, weights)

    @cached_property
    def designs(self) -> list[tuple[Index, Design]]:
        """Each period's rows, and their domain."""
        order = np.argsort(self.period, kind="stable")
        members = np.split(order, np.cumsum(np.bincount(self.period))[:-1])
        return [(rows, self.survey.design.take(rows)) for rows in members]

    def variances(self, influence: Array) -> Array:
        """Of one estimate for each period."""
        return np.array([own.variance(influence[rows, None]).item() for rows, own in self.designs])

    @cached_property
    def price_cautions(self) -> list[str]:
        """For an effect of the relative price that is estimated within periods."""
        if self.relative_price is None:
            return []
        means = self.means(self.relative_price)
        within = np.sqrt(
            weighted.variance(self.relative_price - means[self.period], self.survey.weights)
        )
        note = warning(
            "extrapolation",
            "The relative price differs little within periods and much between them, so its "
            "estimated effect is stretched far. Compare with one from another study (`gamma`).",
        )
        return [note] if np.ptp(means) > 10 * within > 1e-6 else []

    def weak_instrument(self, period: int | None = None) -> list[str]:
        """Within one period or all, and given the groups and the controls."""
        if self.log_income is None:
            return []
        survey = self.survey
        rows, design = (slice(None), survey.design) if period is None else self.designs[period]
        controls = [self.controls.values[survey.rows[rows]], dummies(survey.group[rows])]
        known = np.hstack([*controls, dummies(self.period[rows])])
        stage = first_stage(self.log_real[rows], self.log_income[rows], known, survey.weights[rows])
        return weak_notes(strength(stage, design))

    def position(self, wanted: Period | None, what: str = "base period") -> int:
        """Of a period among those present. None is the first."""
        spans = [self.survey.spans[code] for code in self.survey.present_periods]
        if (found := 0 if wanted is None else named(spans, wanted)) is None:
            raise StudyError(
                f"The {what} {label(wanted)} is not in the selection. Choose from "
                f"{listed(map(label, self.periods), most=14, word='or')}."
            )
        return found


def _without_periods_as_clusters(survey: Survey) -> Survey:
    """Clusters on national prices leave nothing to estimate a period's own errors from."""
    design = survey.design
    if not isinstance(design, Clustered):
        return survey
    pairs = np.unique(survey.period * design.clusters + design.cluster)
    if len(pairs) > len(survey.present_periods):
        return survey
    text = (
        "Each period lies in a single cluster, so the errors here take its rows to be independent. "
        "They leave out any shock that a whole period shares."
    )
    own = Design(confidence=design.confidence)
    return replace(survey, design=own).remark(warning("design-ignored", text))


def _known_prices(survey: Survey, chosen: list[int]) -> tuple[Survey, Array]:
    """Log prices for every row of the table, with NaN for a good whose price is not used."""
    columns = survey.spec.prices
    logs = np.full((len(survey.table), len(survey.goods)), np.nan)
    if not any(columns):
        return survey, logs
    mix = survey.price_mix
    priced = np.flatnonzero(np.array([not column for column in columns]) @ mix == 0)
    if not set(chosen) <= set(priced):
        return survey, logs
    if survey.spec.deflator and len(priced) < len(survey.goods):
        priced = np.array(chosen)
    needed = np.flatnonzero(mix[:, priced].any(axis=1))
    survey, prices = with_own_prices(survey, [columns[i] for i in needed])
    logs[:, priced] = np.log(prices) @ mix[np.ix_(needed, priced)]
    return survey, logs


def _two_prices(
    survey: Survey, chosen: list[int], logs: Array, period: Index, log_level: Array
) -> Array | None:
    """Stone indices with each period's mean shares. Where other prices are missing, that of
    everything else is what the deflator leaves."""
    known = np.flatnonzero(np.isfinite(logs[0]))
    if not len(known):
        return None
    logs = logs - weighted.mean(logs[period == 0], survey.weights[period == 0])
    baskets = weighted.sums_by(period, survey.shares * survey.weights[:, None], period.max() + 1)
    baskets = (baskets / baskets.sum(axis=1, keepdims=True)).clip(1e-12)[period]

    def index(goods: Sequence[int]) -> Array:
        return (baskets[:, goods] * logs[:, goods]).sum(axis=1) / baskets[:, goods].sum(axis=1)

    own, part = index(chosen), baskets[:, chosen].sum(axis=1)
    if others := [good for good in known.tolist() if good not in chosen]:
        return np.column_stack([own, index(others)])
    return np.column_stack([own, (log_level - part * own) / (1 - part)])
