"""From households to each window's panel, counts and factors."""

from dataclasses import dataclass, replace

import numpy as np

from estimation.data.survey.survey import Survey
from estimation.data.tables.periods import named
from estimation.data.tables.table import label
from estimation.errors import FitError, StudyError
from estimation.factors.counting import MIN_SERIES, FactorCounts, count_prepared
from estimation.factors.identify import Factors, aligned, identify
from estimation.factors.options import FactorsOptions
from estimation.factors.panel import MIN_HOUSEHOLDS, Cells, Grid, Panel, cells_for, relative_totals
from estimation.numerics import weighted
from estimation.numerics.arrays import Array, Index
from estimation.options import Period
from estimation.phrases import counted, listed

CRITERIA = ("IC1", "IC2", "ABC", "Onatski")


@dataclass(frozen=True)
class Window:
    name: str
    periods: slice
    panel: Panel
    counts: FactorCounts
    factors: Factors

    @property
    def size(self) -> int:
        return self.factors.values.shape[1]


def average_count(counts: FactorCounts) -> float:
    """The mean of the paper's four criteria."""
    return float(np.mean([counts.counts[name] for name in CRITERIA]))


@dataclass(frozen=True)
class FactorModel:
    """``period`` numbers the selection's periods from 0, and ``goods`` are those in the panel."""

    survey: Survey
    options: FactorsOptions
    period: Index
    labels: list[Period]
    goods: Index
    left_out: int
    cells: Cells

    @classmethod
    def build(cls, survey: Survey, options: FactorsOptions) -> "FactorModel":
        present = survey.present_periods
        period, labels = (
            np.searchsorted(present, survey.period),
            [survey.periods[p] for p in present],
        )
        # By size, so that no result depends on the order in which the goods are listed.
        by_size = np.argsort(-(survey.weights @ survey.shares), kind="stable")
        left_out = int(by_size[-1])
        if options.leave_out:
            left_out = survey.good(options.leave_out)
        elif survey.residual or options.preset:
            left_out = len(survey.goods) - 1
        _check_length(options.window or len(labels), len(labels), len(survey.goods))
        relative = _relative(survey, period, options)
        inside = survey.weights * (
            (relative >= options.domain[0]) & (relative <= options.domain[1])
        )
        sizes = np.bincount(period, inside) ** 2 / np.bincount(period, inside**2).clip(1e-300)
        rows = np.bincount(period, inside > 0)
        if sizes.min() < weighted.FEWEST_EFFECTIVE and rows.min() >= MIN_HOUSEHOLDS:
            unequal = weighted.too_unequal(int(rows[sizes.argmin()]), sizes.min())
            raise FitError(f"Period {labels[sizes.argmin()]} cannot be fitted. {unequal}")
        if rows.min() < MIN_HOUSEHOLDS:
            raise FitError(
                f"Period {labels[rows.argmin()]} has {counted(int(rows.min()), 'household')} "
                f"in the domain, and each period needs at least {MIN_HOUSEHOLDS}. Widen the "
                "selection or the domain."
            )
        layout = Grid.even if options.grid == "even" else Grid.of_paper
        grid = layout(*options.domain, options.cells or cells_for(float(np.median(sizes))))
        cells = Cells.build(grid, relative, survey.shares, period, survey.weights)
        return cls(survey, options, period, labels, by_size[by_size != left_out], left_out, cells)

    def windows(self) -> list[Window]:
        """Oldest first. Each takes its order and signs from the later ones."""
        length = self.options.window or len(self.labels)
        step = 1 if self.options.windows == "rolling" else length
        windows: list[Window] = []
        reference: Factors | None = None
        for start in range(len(self.labels) - length, -1, -step):
            periods = slice(start, start + length)
            first, last = (label(self.labels[i]) for i in (start, start + length - 1))
            name = f"{first} to {last}" if "-" in first else f"{first}-{last}"
            panel = self.panel(self.cells, periods)
            counts = count_prepared(panel.values)
            factors = self.identify(panel, self._count(counts))
            if reference is not None:
                factors = aligned(factors, reference)
            reference = factors if reference is None else factors.filled_from(reference)
            windows.append(Window(name, periods, panel, counts, factors))
        return windows[::-1]

    def focus(self, windows: list[Window]) -> Window:
        """The window that is interpreted: one by its name or its last period, or the latest."""
        if self.options.focus is None:
            return windows[-1]
        coded = named(self.survey.spans, self.options.focus)
        wanted = label(self.options.focus if coded is None else self.survey.periods[coded])
        for window in windows:
            if wanted in (window.name, label(self.labels[window.periods][-1])):
                return window
        raise StudyError(
            f"No window ends in {label(self.options.focus)}. Choose (`focus`) from "
            f"{listed((window.name for window in windows), word='or')}."
        )

    def panel(self, cells: Cells, periods: slice) -> Panel:
        options = self.options
        return Panel.of(
            cells,
            periods,
            self.goods,
            weight_cells=options.weight_cells,
            standardise=options.standardise,
        )

    def identify(self, panel: Panel, count: int, rotation: str | None = None) -> Factors:
        return identify(panel, count, rotation or self.options.rotation, self.options.sign)

    def resampled(self, window: Window, rng: np.random.Generator) -> Panel:
        """The window's panel from one bootstrap draw of the survey's design."""
        members = [
            np.flatnonzero(self.period == p) for p in range(len(self.labels))[window.periods]
        ]
        rows, factors = self.survey.design.resampled(rng, members)
        survey, period = self.survey.take(rows), self.period[rows] - window.periods.start
        if len(np.unique(period)) < len(members):
            raise FitError("A period has so few clusters that a draw can miss them all.")
        survey = replace(survey, weights=survey.weights * factors)
        relative = _relative(survey, period, self.options)
        cells = Cells.build(self.cells.grid, relative, survey.shares, period, survey.weights)
        return self.panel(cells, slice(None))

    def _count(self, counts: FactorCounts) -> int:
        if self.options.factors is not None:
            return self.options.factors
        if self.options.criterion == "average":
            return int(average_count(counts) + 0.5)
        return counts.counts[self.options.criterion]


def _relative(survey: Survey, period: Index, options: FactorsOptions) -> Array:
    """The richest that are left out still count in the mean, so that the axis stays the same."""
    relative = relative_totals(survey.total, period, survey.weights)
    for code in range(period.max() + 1) if options.drop_richest else ():
        rows = np.flatnonzero(period == code)
        limit = weighted.quantiles(relative[rows], survey.weights[rows], 1 - options.drop_richest)
        relative[rows[relative[rows] > limit]] = np.inf
    return relative


def _check_length(length: int, periods: int, goods: int) -> None:
    needed = max(2, -(-MIN_SERIES // (goods - 1)))
    if length > periods:
        raise FitError(
            f"A window of {length} needs {length} periods, and the selection has {periods}. "
            "Shorten the window."
        )
    if length < needed:
        other = "" if length < 2 else f", or {-(-MIN_SERIES // length) + 1} goods for this one"
        raise FitError(
            f"With {counted(goods, 'good')} a window needs at least {needed} periods{other}; it "
            f"has {length}. Use more periods or more goods."
        )
