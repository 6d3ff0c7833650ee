"""The ``[factors]`` analysis."""

from typing import Any

import numpy as np
import pandas as pd

from estimation import papers
from estimation.analysis import Analysis
from estimation.data.survey.needs import GOODS, PERIOD
from estimation.data.survey.survey import Survey
from estimation.factors.bootstrap import bootstrap, label_stability
from estimation.factors.interpretation import NO_SLOPE, interpret
from estimation.factors.model import FactorModel, Window, average_count
from estimation.factors.options import FactorsOptions
from estimation.findings import warning
from estimation.inference.clusters import few_clusters
from estimation.inference.design import Design
from estimation.numerics.arrays import Array
from estimation.phrases import counted, listed, quoted
from estimation.result import Result, gather, long_columns, long_table

__all__ = ["FACTORS", "analyse_factors"]

_SCREE = 15
# The paper trusts its criteria with 65 series, and not with 39.
_FEW_SERIES = 60
_CLASSES = {"all": (0, 1), "poor": (0, 0.3), "middle": (0.3, 0.7), "rich": (0.7, 1)}


def analyse_factors(survey: Survey, options: FactorsOptions) -> Result:
    model = FactorModel.build(survey, options)
    windows = model.windows()
    focus = model.focus(windows)
    tables = gather([_window_columns(model, window) for window in windows])
    counts = focus.counts
    tables["stability"] = long_table(
        {"window": [focus.name], "constant": counts.abc_constants},
        factors=counts.abc_factors,
        variance=counts.abc_variance,
    )
    interpreted, cautions = interpret(model, focus)
    resampled, losses = bootstrap(model, focus)
    tables |= interpreted | resampled
    cautions += label_stability(model, focus, tables)
    notes = [*losses, *cautions, *_notes(model, focus), *survey.notes]
    return Result(
        _answer(model, focus, tables["labels"]),
        tables,
        notes,
        survey.names,
        errors=_errors(_design_of(model, focus)),
    )


def _window_columns(model: FactorModel, window: Window) -> dict[str, dict[str, Any]]:
    panel, factors, counts = window.panel, window.factors, window.counts
    named, goods = {"window": [window.name]}, model.survey.goods
    each = named | {"factor": np.arange(1, window.size + 1)}
    eigenvalues = counts.eigenvalues[:_SCREE]
    return {
        "windows": long_columns(
            named,
            last=model.labels[window.periods][-1],
            cells=len(panel.cells),
            series=panel.values.shape[1],
            interpolated=panel.interpolated,
            average=average_count(counts),
            factors=window.size,
            rank=window.size + 1,
        ),
        "counts": long_columns(
            named | {"criterion": list(counts.counts)}, factors=list(counts.counts.values())
        ),
        "eigenvalues": long_columns(
            named | {"component": range(1, len(eigenvalues) + 1)},
            eigenvalue=eigenvalues,
            explained=eigenvalues / counts.eigenvalues.sum(),
        ),
        "factors": long_columns(each | {"total": panel.total}, value=factors.values.T),
        "loadings": long_columns(each | {"good": goods}, loading=factors.loadings.T),
        "variance": long_columns(each, explained=factors.explained),
        "shares": long_columns(
            named | {"households": list(_CLASSES), "good": goods}, mean=_class_shares(model, window)
        ),
    }


def _class_shares(model: FactorModel, window: Window) -> Array:
    """Mean shares in the lower 30% of the cells, the next 40% and the upper 30%."""
    panel = window.panel
    mass = model.cells.mass[window.periods][:, panel.cells]
    mass = mass if model.options.weight_cells else np.ones_like(mass)
    place = (panel.cells + 0.5) / len(model.cells.grid.centres)
    members = np.array([(place > low) & (place < high) for low, high in _CLASSES.values()])
    sums, sizes = members @ np.einsum("th,thg->hg", mass, panel.shares), members @ mass.sum(axis=0)
    return sums / np.where(sizes > 0, sizes, np.nan)[:, None]


def _design_of(model: FactorModel, window: Window) -> Design:
    survey = model.survey
    return survey.design.take(np.isin(survey.period, survey.present_periods[window.periods]))


def _errors(design: Design) -> str:
    if design.independent:
        return ""
    return f"The bootstrap allows for {design.words}. The other errors are among cells of spending."


def _notes(model: FactorModel, window: Window) -> list[str]:
    panel, survey = window.panel, model.survey
    fewest = _design_of(model, window).bearing()
    notes = few_clusters(fewest, f" for {window.name}") * (fewest < survey.design.bearing())
    if not (survey.design.independent or model.options.bootstrap):
        text = (
            "The count of factors, their labels and their bands take the cells of spending to be "
            "independent. Only the bootstrap allows for the design (`bootstrap`)."
        )
        notes.append(warning("design-ignored", text, {"factors": {"bootstrap": 200}}))
    if window.size + 1 > len(survey.goods):
        notes.append(
            warning(
                "implausible-value",
                f"{len(survey.goods)} goods have no rank above that; some factors are noise.",
            )
        )
    capped = [name for name, n in window.counts.counts.items() if n == len(window.counts.ic1) - 1]
    unsettled = [] if window.counts.abc_stable else ["ABC"]
    text = "ABC found no stable interval; its count is the least unstable one."
    if capped:
        text = f"{listed(capped)} reached the most factors tried, and so did not settle."
    if doubted := capped or unsettled:
        decides = model.options.factors is None and model.options.criterion in (*doubted, "average")
        notes.append(warning("unstable-factors", text) if decides else text)
    if panel.values.shape[1] < _FEW_SERIES:
        notes.append(
            warning(
                "few-rows",
                f"The panel has {panel.values.shape[1]} series. The criteria are unreliable with "
                f"under about {_FEW_SERIES}: longer windows or more goods help.",
            )
        )
    cells = len(model.cells.grid.centres)
    gaps = [
        f"{counted(cells - len(panel.cells), 'cell')} empty in most periods left out"
        * (cells > len(panel.cells)),
        f"{counted(panel.interpolated, 'empty cell')} interpolated" * (panel.interpolated > 0),
    ]
    notes.append(
        f"The panel has {cells} cells of spending and every good but "
        f"{quoted(survey.label(survey.goods[model.left_out]))}"
        + (f", with {listed(filter(None, gaps))}." if any(gaps) else ".")
    )
    if survey.select.group_by:
        notes.append("The groups are pooled here. Filter to see one alone.")
    return notes


def _answer(model: FactorModel, window: Window, labels: pd.DataFrame) -> str:
    chosen = model.options.factors is not None
    if not window.size:
        cause = "was asked for" if chosen else "stands out"
        return (
            f"No common factor {cause} in {window.name}. There is no evidence against flat curves, "
            "or rank 1."
        )
    goods: dict[str, list[str]] = {}
    for row in labels.itertuples():
        kind = f"with {NO_SLOPE}" if row.label == NO_SLOPE else f"for {row.label}"
        kind += f" {'but' if row.label == NO_SLOPE else 'with'} a {row.bend}" if row.bend else ""
        goods.setdefault(kind, []).append(model.survey.label(row.good))
    kinds = [
        f"{len(led)} {kind} (led by {listed(dict.fromkeys(led), most=3)})"
        for kind, led in goods.items()
    ]
    count = counted(window.size, "common factor") + (", as chosen," if chosen else "")
    return f"{count} in {window.name}, so rank {window.size + 1} or more: {listed(kinds, most=4)}."


FACTORS = Analysis(
    "factors",
    "The factor model",
    FactorsOptions,
    analyse_factors,
    needs=(GOODS, PERIOD),
    citations=(papers.BARIGOZZI_MONETA,),
)
