"""The survey's design, from its columns. It is of the whole file: any selection is a domain."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from typing import Any

import numpy as np
import pandas as pd

from estimation.data.spec import DataSpec, ReplicateWeights
from estimation.data.survey.screen import Screen
from estimation.data.tables.table import Table
from estimation.errors import DataError
from estimation.inference.building import InferenceOptions, survey_design
from estimation.inference.design import Design
from estimation.numerics.arrays import Array, Index, Mask, compact
from estimation.phrases import quoted


def read_design(
    screen: Screen, spec: DataSpec, options: InferenceOptions, weights: Array
) -> tuple[Design, Mask]:
    """The design, and the rows that it holds. The others are left out."""
    table = screen.table
    columns: dict[str, Any] = {}
    if spec.replicates and spec.replicates.columns:
        known = np.isfinite(weights)
        made = spec.replicates.model_dump(exclude={"columns"})
        each = _replicate_weights(table, spec.replicates, known)
        replicates = pd.DataFrame(dict(enumerate(each)), copy=False)
        names = spec.cluster or spec.household
        made |= {"cluster": codes_of(table, (*spec.strata, *names))[known]} if names else {}
        design = survey_design(
            replicates=replicates, weights=weights[known], **made, **options.model_dump()
        )
        return design, known
    known = np.ones(len(table), dtype=bool)
    for name in (*spec.strata, *spec.cluster):
        known &= table.column(name).notna().to_numpy()
        screen.drop(~known, f"no value in {quoted(name)}")
    if spec.fpc:
        columns["fpc"] = screen.positive(spec.fpc, "a population's size")
        known &= np.isfinite(columns["fpc"])
    screen.require_rows()
    for key, names in (("strata", spec.strata), ("cluster", spec.cluster or spec.household)):
        columns |= {key: codes_of(table, names)} if names else {}
    columns = {key: values[known] for key, values in columns.items()}
    return survey_design(**columns, **options.model_dump()), known


def codes_of(table: Table, names: Sequence[str]) -> Index:
    """One for each combination, in the order of the values. A row with a gap stands alone."""
    codes, gaps = np.zeros(len(table), dtype=int), np.zeros(len(table), dtype=bool)
    for name in names:
        own, values = pd.factorize(table.column(name), sort=True)
        gaps |= own < 0
        codes = compact(codes * (len(values) + 1) + own + 1)[0]
    codes[gaps] = codes.max() + 1 + np.arange(gaps.sum())
    return codes


def replicate_columns(names: Sequence[str], patterns: Sequence[str]) -> list[str]:
    """A pattern that fits none stays as it is."""
    found: list[str] = []
    for pattern in patterns:
        folded = pattern.casefold().replace("[", "[[]")
        found += [name for name in names if fnmatchcase(name.casefold(), folded)] or [pattern]
    return list(dict.fromkeys(found))


def _replicate_weights(table: Table, replicates: ReplicateWeights, rows: Mask) -> list[Array]:
    columns = []
    for name in replicate_columns(table.columns, replicates.columns):
        numbers = table.numbers(name)
        if (bad := numbers.unreadable & rows).any():
            raise DataError(
                f"The replicate weight {quoted(name)} holds text, such as "
                f"{table.cell(name, int(bad.argmax()))}. Correct it, or name other columns "
                "(`replicates`)."
            )
        columns.append(numbers.values if rows.all() else numbers.values[rows])
    return columns
