"""Runs a study."""

from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from estimation.checks.repeats import analyse_lab
from estimation.checks.robustness import analyse_robustness
from estimation.checks.truth import with_truth
from estimation.curves.analysis import CurvesOptions, analyse_curves
from estimation.data.assembly.joining import read_price_file
from estimation.data.examples import table_of_example
from estimation.data.files.reading import read_table
from estimation.data.survey.survey import Survey, build_survey
from estimation.data.tables.table import Table
from estimation.demand.analysis import analyse_demand
from estimation.demand.options import DemandOptions
from estimation.errors import StudyError
from estimation.factors.analysis import analyse_factors, rank_comparison
from estimation.groups.analysis import analyse_groups
from estimation.options import Options
from estimation.progress import Progress, reporting
from estimation.rank.analysis import RankOptions, analyse_rank
from estimation.rank.local_analysis import analyse_local_rank
from estimation.result import Result, Results
from estimation.study.parsing import load_study, parse_study
from estimation.study.schema import Study
from estimation.summary.analysis import summarise
from estimation.trends.bias_options import PriceBiasOptions
from estimation.trends.counterfactual import analyse_counterfactual
from estimation.trends.counterfactual_options import CounterfactualOptions
from estimation.trends.price_bias import analyse_price_bias
from estimation.welfare.analysis import analyse_welfare

__all__ = ["run"]

SIMULATED = "These data are simulated."
ANALYSES: Mapping[str, Callable[..., Result]] = {
    "summary": summarise,
    "curves": analyse_curves,
    "rank": analyse_rank,
    "local_rank": analyse_local_rank,
    "factors": analyse_factors,
    "demand": analyse_demand,
    "welfare": analyse_welfare,
    "counterfactual": analyse_counterfactual,
    "price_bias": analyse_price_bias,
    "groups": analyse_groups,
    "robustness": analyse_robustness,
    "lab": analyse_lab,
}
# The tables that an analysis reads beside its own. Absent, they have their defaults.
_HEADLINES = {
    "curves": CurvesOptions(),
    "rank": RankOptions(),
    "counterfactual": CounterfactualOptions(),
    "price_bias": PriceBiasOptions(),
}
ALSO_READS: Mapping[str, Mapping[str, Options]] = {
    "welfare": {"demand": DemandOptions()},
    "robustness": _HEADLINES,
    "lab": _HEADLINES,
}


def run(
    study: str | PathLike[str] | Mapping[str, Any] | Study,
    *,
    data: pd.DataFrame | None = None,
    progress: Progress | None = None,
) -> dict[str, Result]:
    """Run each analysis of a study: a TOML file, a dict of the same shape, or a ``Study``.

    ``data`` stands in for the study's file or example. Long computations call
    ``progress(task, done, steps)`` after each step.
    """
    if isinstance(study, str | PathLike):
        study = load_study(Path(study))
    elif not isinstance(study, Study):
        study = parse_study(study)
    source = study.data.price_file
    prices = read_price_file(source.file, source) if source and source.file else None
    survey = build_survey(_table(study, data), study.data, study.select, prices)
    with reporting(progress):
        results = {name: analyse(name, survey, study) for name in ANALYSES if getattr(study, name)}
    if "factors" in results and "rank" in results:
        results["factors"].notes[:0] = rank_comparison(results["factors"], results["rank"])
    return Results(results)


def options_of(name: str, study: Study) -> list[Options]:
    others = ALSO_READS.get(name, {})
    return [getattr(study, name), *(getattr(study, key) or usual for key, usual in others.items())]


def analyse(name: str, survey: Survey, study: Study) -> Result:
    if name != "groups":
        survey.require_goods()
    result = ANALYSES[name](survey, *options_of(name, study))
    with_truth(name, result, survey, getattr(study, name))
    if survey.table.simulated:
        result.notes.insert(0, SIMULATED)
    return result


def _table(study: Study, data: pd.DataFrame | None) -> Table:
    if data is not None:
        return Table.from_frame(data)
    if study.data.example:
        return table_of_example(study.data)
    if study.data.file:
        return read_table(study.data.file, study.data)
    raise StudyError("The study names no data. Give `file` or `example` in [data].")
