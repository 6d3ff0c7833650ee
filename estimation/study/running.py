"""Runs a study."""

import re
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from estimation.checks.assumptions import assumption_notes
from estimation.checks.ranks import reconciled
from estimation.checks.truth import with_truth
from estimation.cost import Cost
from estimation.data.assembly.households import gather
from estimation.data.assembly.sources import read_source
from estimation.data.examples import table_of_example
from estimation.data.spec import DataSpec
from estimation.data.survey.needs import PRICES, Need
from estimation.data.survey.survey import Survey, build_survey, prepared
from estimation.data.tables.table import Table
from estimation.errors import FitError
from estimation.inference.design import errors_in_words
from estimation.memory import machine_memory
from estimation.options import Options
from estimation.progress import Progress, reporting
from estimation.result import Result, Results
from estimation.study.parsing import load_study, parse_study
from estimation.study.sampling_notes import sampling_notes, weight_doubts
from estimation.study.schema import ANALYSES, Study

__all__ = ["household_table", "run"]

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
    study = _checked(study)
    with reporting(progress):
        table, spec, prices = tables_of(study, data)
        survey = build_survey(table, spec, study.select, prices, study.inference)
        results = {name: analyse(name, survey, study) for name in ANALYSES if getattr(study, name)}
    for name in {"factors", "local_rank"} & set(results) if "rank" in results else ():
        results[name].notes[:0] = reconciled(results)
    return Results(results)


def household_table(
    study: str | PathLike[str] | Mapping[str, Any] | Study, *, data: pd.DataFrame | None = None
) -> pd.DataFrame:
    """A study's data with one row for each household, as assembled and before any selection.

    Columns whose role needs numbers hold numbers; codes are as the files write them.
    """
    return households_frame(*tables_of(_checked(study), data))


def households_frame(table: Table, spec: DataSpec, prices: Table | None) -> pd.DataFrame:
    table, spec = prepared(table, spec, prices)
    numeric = set(map(table.find, spec.numeric_columns))
    columns = {
        name: table.numbers(name).values if name in numeric else table.column(name).array
        for name in table.columns
    }
    return pd.DataFrame(columns)


def options_of(name: str, study: Study) -> list[Options]:
    """Its own, then those that it reads. A table that is absent has its defaults."""
    analysis = ANALYSES[name]
    return [getattr(study, each.name) or each.options() for each in (analysis, *analysis.reads)]


def _needs(name: str, study: Study) -> tuple[Need, ...]:
    return (*ANALYSES[name].needs, *ANALYSES[name].also_needs(options_of(name, study)[0]))


def cost_of(name: str, survey: Survey, study: Study) -> Cost:
    analysis = ANALYSES[name]
    for need in _needs(name, study):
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
    except FitError as error:
        error.args = (re.sub(r"(?<=\d )household", survey.row, str(error)),)
        if "(`weight`)" not in str(error):
            error.args = (" ".join([str(error), *weight_doubts(survey).values()][:2]),)
        raise
    # An analysis that has used clusters of its own describes its errors itself.
    own = bool(result.errors) and any(getattr(o, "cluster", None) for o in options_of(name, study))
    analysis, notes = ANALYSES[name], list(result.notes)
    seen = analysis.regroups(survey, *options_of(name, study))
    if analysis.regression:
        regression = analysis.regression(*options_of(name, study))
        found = assumption_notes(seen, regression, by_period=analysis.by_period)
        notes += found[:1] if result.withheld else found
    priced = PRICES in _needs(name, study)
    result = replace(
        result,
        notes=[*notes, *sampling_notes(seen, analysis, priced=priced, own_clusters=own)],
        errors=result.errors or errors_in_words(survey.design),
        level=survey.design.law.level,
    )
    with_truth(name, result, survey, getattr(study, name))
    if survey.table.simulated:
        result.notes.insert(0, SIMULATED)
    return result


def _checked(study: str | PathLike[str] | Mapping[str, Any] | Study) -> Study:
    if isinstance(study, str | PathLike):
        return load_study(Path(study))
    return study if isinstance(study, Study) else parse_study(study)


def tables_of(study: Study, data: pd.DataFrame | None) -> tuple[Table, DataSpec, Table | None]:
    """The households, their roles, and the price file."""
    source, given = study.data.price_reading, None
    prices = None
    if source and source.file:
        prices = read_source(source, "data.price_file")
    if data is not None:
        given = Table.from_frame(data)
    elif study.data.example:
        given = table_of_example(study.data)
    return *gather(study.data, given).assembled(study.data), prices
