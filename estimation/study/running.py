"""Runs a study."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from estimation.checks.truth import with_truth
from estimation.cost import Cost
from estimation.data.assembly.joining import read_price_file
from estimation.data.examples import table_of_example
from estimation.data.files.reading import read_table
from estimation.data.survey.survey import Survey, build_survey
from estimation.data.tables.table import Table
from estimation.errors import FitError, StudyError
from estimation.factors.analysis import rank_comparison
from estimation.memory import machine_memory
from estimation.options import Options
from estimation.progress import Progress, reporting
from estimation.result import Result, Results
from estimation.study.parsing import load_study, parse_study
from estimation.study.schema import ANALYSES, Study

__all__ = ["run"]

SIMULATED = "These data are simulated."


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
    source = study.data.price_reading
    prices = read_price_file(source.file, source) if source and source.file else None
    survey = build_survey(_table(study, data), study.data, study.select, prices)
    with reporting(progress):
        results = {name: analyse(name, survey, study) for name in ANALYSES if getattr(study, name)}
    if "factors" in results and "rank" in results:
        results["factors"].notes[:0] = rank_comparison(results["factors"], results["rank"])
    return Results(results)


def options_of(name: str, study: Study) -> list[Options]:
    """Its own, then those that it reads. A table that is absent has its defaults."""
    analysis = ANALYSES[name]
    return [getattr(study, each.name) or each.options() for each in (analysis, *analysis.reads)]


def cost_of(name: str, survey: Survey, study: Study) -> Cost:
    analysis = ANALYSES[name]
    for need in analysis.needs:
        need.require(survey.spec, analysis.subject)
    return analysis.cost(survey, *options_of(name, study))


def analyse(name: str, survey: Survey, study: Study) -> Result:
    cost = cost_of(name, survey, study)
    cost.require_within(memory=machine_memory())
    try:
        with survey.table.doubting_its_letters():
            result = ANALYSES[name].compute(survey, *options_of(name, study))
    except MemoryError:
        raise FitError(f"The memory ran out. {cost.cause} {cost.remedy}") from None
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
