"""Who pays: the tables of a reform's burden by tenth and group, its revenue, and poverty."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from estimation.data.survey.grouping import ALL
from estimation.inference.design import Rows
from estimation.inference.uncertain import Uncertain
from estimation.numerics.arrays import Array
from estimation.result import joined, long_columns, long_table
from estimation.welfare.burdens import BY_GOOD, COST, EQUIVALENT, EXCESS, RAISED, Burdens, tax_paid
from estimation.welfare.ranking import Ranking
from estimation.welfare.reform import Reform
from estimation.welfare.sums import Moves, Named, Sums

# The half-width of the window in which households near a threshold are counted, as a part of it.
_NEAR = 0.1


@dataclass(frozen=True)
class Incidence:
    ranking: Ranking
    reform: Reform
    burdens: Burdens

    @property
    def _rebated(self) -> bool:
        return self.reform.options.rebate != "none"

    @cached_property
    def rebate(self) -> float:
        """For each household or head."""
        weights = self.ranking.survey.weights
        raised = weights @ self.burdens.amounts[RAISED] if self._rebated else 0
        return float(raised / (weights @ self.ranking.heads))

    @cached_property
    def net(self) -> Array:
        return self.burdens.amounts[COST] - self.rebate * self.ranking.heads

    def _sums(self, columns: Mapping[str, Array | float], moves: Moves, *classes: Rows) -> Sums:
        """With those that ``_rebate_of`` needs."""
        usual = {"count": 1.0, "heads": self.ranking.heads, "raised": self.burdens.amounts[RAISED]}
        moves = {"raised": (RAISED, 1.0), **moves}
        return Sums.of(
            self.ranking, self.burdens, {**usual, **columns}, moves, classes or [slice(None)]
        )

    def _rebate_of(self, sums: Named) -> Array:
        raised, heads = (sums[name].sum(axis=-1, keepdims=True) for name in ("raised", "heads"))
        return raised / heads * self._rebated

    def tables(self) -> dict[str, pd.DataFrame]:
        tables = {"incidence": self._by_cell(), **self._overall(), "households": self._each()}
        if (line := self.reform.options.poverty_line) is not None:
            tables["poverty"] = self._poverty(line)
        return tables

    def _each(self) -> pd.DataFrame:
        ranking, amounts = self.ranking, self.burdens.amounts
        costs = {"cv": amounts[COST], "ev": amounts[EQUIVALENT], "cost": self.net}
        ordered = {name: own.take(ranking.in_file_order) for name, own in costs.items()}
        return pd.DataFrame(ranking.in_the_file | ordered)

    @cached_property
    def _columns(self) -> tuple[dict[str, Array], Moves]:
        ranking, cost = self.ranking, self.burdens.amounts[COST]
        columns = {"total": ranking.money, "cost": cost, "gain": self.net < -1e-9 * ranking.money}
        moves: dict[str, tuple[int, Array | float]] = {"cost": (COST, 1.0)}
        if (income := ranking.income[0]) is not None:
            known = income > 0
            columns |= {
                "income": income,
                "its cost": cost * known,
                "its heads": ranking.heads * known,
            }
            moves["its cost"] = (COST, known)
        return columns, moves

    def _by_cell(self) -> pd.DataFrame:
        ranking, (columns, moves) = self.ranking, self._columns
        weights, width = ranking.survey.weights, _NEAR * abs(self.rebate)
        # How many more gain for each unit of rebate.
        joining = weights * (np.abs(self.net) < width * ranking.heads) / (2 * width or 1)

        def figures(sums: Named, rebate: Array, more: Array | float) -> Named:
            net = sums["cost"] - rebate * sums["heads"]
            unknown = np.full_like(net, np.nan)
            return {
                "total": sums["total"] / sums["count"],
                "cost": net / sums["count"],
                "share": net / sums["total"],
                "of_income": (sums["its cost"] - rebate * sums["its heads"]) / sums["income"]
                if "income" in sums
                else unknown,
                "gain": (sums["gain"] + more * (rebate - self.rebate)) / sums["count"],
                "rebate": rebate * sums["heads"] / sums["count"],
            }

        def within(classes: Iterable[Rows]) -> Array:
            return np.array([joining[rows].sum() for rows in classes])

        tenths = self._sums(columns, moves, *ranking.tenths.runs)
        more, settle = (
            within(ranking.tenths.runs) @ ranking.tenths.parts,
            self._between_tenths(tenths),
        )

        def everyone(sums: Named) -> Named:
            whole = {name: own.sum(axis=-1, keepdims=True) for name, own in sums.items()}
            return figures(whole, self._rebate_of(sums), more.sum())

        pieces = [
            _rows("all", [ALL], tenths.then(everyone)),
            _rows(
                "decile",
                ranking.tenths.names,
                tenths.then(lambda s: figures(settle(s), self._rebate_of(s), more)),
            ),
        ]
        if ranking.groups:
            groups, each = (
                self._sums(columns, moves, *ranking.groups.values()),
                within(ranking.groups.values()),
            )
            found = groups.then(lambda sums: figures(sums, self._rebate_of(sums), each))
            pieces.append(_rows("group", list(ranking.groups), found))
        return joined(pieces)

    def _between_tenths(self, tenths: Sums) -> Callable[[Named], Named]:
        """The lines between tenths are estimates too. Where a sample has more households below one,
        that many cross it, and they are like those near it."""
        ranking, weights = self.ranking, self.ranking.survey.weights
        columns = {"heads": ranking.heads, **self._columns[0]}
        near = {
            name: np.array(
                [np.average(own[rows], weights=weights[rows]) for rows in ranking.tenths.borders]
            )
            for name, own in columns.items()
        }
        counts = tenths.values[:, tenths.names.index("count")] @ ranking.tenths.parts
        parts = np.cumsum(counts)[:-1] / counts.sum()
        crossing = np.diff(np.eye(len(counts)), axis=0)

        def settle(of_runs: Named) -> Named:
            sums = {name: own @ ranking.tenths.parts for name, own in of_runs.items()}
            below = np.cumsum(sums["count"], axis=-1)
            extra = below[..., :-1] - parts * below[..., -1:]
            return {
                name: own + (extra * near.get(name, 1)) @ crossing for name, own in sums.items()
            }

        return settle

    def _overall(self) -> dict[str, pd.DataFrame]:
        """Concentration indices are on the selection's scale. The column ``ranked`` of a variable
        holds the influence values of its mean product with the rank."""
        ranking, reform, amounts = self.ranking, self.reform, self.burdens.amounts
        survey = ranking.survey
        count, scaled = survey.weights.sum(), {"x": survey.total, "y": amounts[COST] / survey.scale}
        scaled |= {"r": ranking.heads / survey.scale} if self._rebated else {}
        columns, centres = {"excess": amounts[EXCESS], **scaled}, {}
        for name, own in scaled.items():
            ranked = own * ranking.rank + (survey.weights @ own - ranking.below(own)) / count
            columns[f"{name} ranked"], centres[name] = ranked, survey.weights @ ranked
        goods = {f"good {at}": BY_GOOD + at for at in range(len(reform.taxed))}
        columns |= {name: amounts[row] for name, row in goods.items()}
        moves: dict[str, tuple[int, Array | float]] = {n: (row, 1.0) for n, row in goods.items()}
        if self.burdens.doubts is not None:
            moves |= {"excess": (EXCESS, 1.0), "y": (COST, 1 / survey.scale)}
            moves["y ranked"] = (COST, ranking.rank / survey.scale)

        def figures(sums: Named) -> Named:
            # Each variable's sum times its concentration index.
            tilt = {
                name: (2 * sums[f"{name} ranked"] - centre) * count / sums["count"] - sums[name]
                for name, centre in centres.items()
            }
            gini, rebate = tilt["x"] / sums["x"], self._rebate_of(sums)

            def narrowing(cost: Array, its_tilt: Array) -> Array:
                # Its sign must not turn where the cost passes all spending.
                left = sums["x"] - cost
                return (its_tilt - gini * cost) / (left * np.sign(left.real))

            found = {"gini": gini, "kakwani": tilt["y"] / sums["y"] - gini, "mean": sums["y"]}
            found["reynolds_smolensky"] = narrowing(sums["y"], tilt["y"])
            if self._rebated:
                net = (own["y"] - rebate * own["r"] for own in (sums, tilt))
                found["reynolds_smolensky_net"] = narrowing(*net)
                found["rebate"] = rebate
            if goods:
                found["revenue"] = sums["raised"] / sums["count"]
            if goods and not reform.change.any():
                found["excess_burden"] = sums["excess"] / sums["count"]
            return found | {name: sums[name] / sums["count"] for name in goods}

        found = self._sums(columns, moves).then(figures)
        mean = found.pop("mean")
        if mean.lower[0] <= 0 <= mean.upper[0]:
            # The index divides by the mean cost.
            found["kakwani"] = Uncertain(np.full(1, np.nan), np.full(1, np.nan))
        tables, raised = {}, [found.pop(name) for name in goods]
        if goods:
            before, change = tax_paid(ranking, reform), _side_by_side(raised)
            tables["revenue"] = long_table(
                {"good": [reform.goods[at] for at in reform.taxed]},
                before=before,
                after=before + change.estimate,
                **change.columns("change"),
                rate_before=reform.old[reform.taxed],
                rate_after=reform.new[reform.taxed],
            )
        measures = _side_by_side(list(found.values())).columns()
        return tables | {"reform": long_table({"measure": list(found)}, **measures)}

    def _poverty(self, line: float) -> pd.DataFrame:
        """Spending after the reform is less its net cost, and so at the old prices."""
        survey, people = self.ranking.survey, self.ranking.people
        before = 1 - survey.total / line
        after = before + self.net / (survey.scale * line)
        poor = [own > 1e-12 for own in (before, after)]
        # Each measure before and after, and its derivative in the household's cost.
        measures: dict[str, tuple[Array, Array, Array]] = {
            "headcount": (poor[0], poor[1], (np.abs(after) < _NEAR) / (2 * _NEAR)),
            "gap": (before * poor[0], after * poor[1], poor[1]),
        }
        pieces, sizes = [], {"households": np.ones(len(survey))}
        for unit, size in (sizes if people is None else sizes | {"people": people}).items():
            for name, (old, new, slope) in measures.items():
                slope = slope * size / (survey.scale * line)
                columns = {"size": size, "change": np.subtract(new, old, dtype=float) * size}
                change = self._change(self._sums(columns, {"change": (COST, slope)}), slope)
                start = survey.weights @ (old * size) / np.sum(survey.weights * size)
                ends = {"before": [start], "after": start + change.estimate}
                axes = {"measure": [name], "of": [unit]}
                pieces.append(long_columns(axes, **ends, **change.columns("change")))
        return joined(pieces)

    def _change(self, sums: Sums, slope: Array) -> Uncertain:
        by_rebate = (self.ranking.survey.weights * slope) @ self.ranking.heads

        def figures(own: Named) -> Named:
            moved = by_rebate * (self._rebate_of(own) - self.rebate)
            return {"change": (own["change"] - moved) / own["size"]}

        return sums.then(figures)["change"]


def _side_by_side(found: list[Uncertain]) -> Uncertain:
    parts = np.array([[own.estimate[0], own.se[0]] for own in found])
    return Uncertain(*parts.T, law=found[0].law)


def _rows(by: str, cells: list[str], found: Mapping[str, Uncertain]) -> dict[str, Array]:
    columns = {name: found[name].estimate for name in ("total", "cost", "share")}
    columns |= {"lower": found["share"].lower, "upper": found["share"].upper}
    for name in ("cost", "of_income", "gain"):
        own = found[name]
        ends = np.clip([own.lower, own.upper], 0, 1) if name == "gain" else [own.lower, own.upper]
        columns |= {name: own.estimate, f"{name}_lower": ends[0], f"{name}_upper": ends[1]}
    return long_columns({"by": [by], "cell": cells}, **columns, rebate=found["rebate"].estimate)
