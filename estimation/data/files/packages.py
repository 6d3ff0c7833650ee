"""Stata, SPSS, SAS and Parquet. Their libraries load only when such a file comes."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from estimation.data.files import limits
from estimation.data.files.package_dates import as_dates
from estimation.data.spec import Reading
from estimation.data.tables.table import Table, label
from estimation.data.tables.tidy import clean_name
from estimation.errors import DataError
from estimation.phrases import listed, quoted


def _read_with_labels(function: str, kind: str, path: Path, reading: Reading) -> Table:
    import pyreadstat

    # Where a blank is zero, "Don't know" must not become one.
    knows_them = function in ("read_dta", "read_sav", "read_sas7bdat")
    own_missing = {"user_missing": True} if reading.blank == "zero" and knows_them else {}

    def read(encoding: str | None) -> tuple[pd.DataFrame, Any]:
        reader = getattr(pyreadstat, function)
        options = {"encoding": encoding} if encoding and "por" not in function else {}
        about = reader(path, metadataonly=True, **options)[1]
        limits.check_shape(about.number_rows or 0, about.number_columns)
        # The library knows only some of the formats, and fails on one impossible date.
        return reader(path, disable_datetime_conversion=True, **options, **own_missing)

    guess = ""
    with limits.third_party(f"{kind} data"), warnings.catch_warnings(action="ignore"):
        try:
            frame, about = read(reading.encoding)
        except (UnicodeError, pyreadstat.ReadstatError) as error:
            if not isinstance(error, UnicodeError) and not re.search(
                "encod|character set", str(error)
            ):
                raise
            if reading.encoding:
                raise DataError(
                    f"Its text cannot be read as {reading.encoding}. Name another code page "
                    "(`encoding`)."
                ) from None
            frame, about = read(guess := "latin1")
    limits.check_shape(*frame.shape)
    columns = dict(frame.items())
    for name, form in about.original_variable_types.items():
        column, unknown = frame[name], frame[name].isin(about.missing_user_values.get(name, []))
        for ends in about.missing_ranges.get(name, []):
            unknown |= column.between(ends["lo"], ends["hi"])
        column = column.mask(unknown).infer_objects()
        if pd.api.types.is_numeric_dtype(column):
            column = as_dates(column, kind, form or "")
        columns[name] = marked_unknown(column, unknown)
    table = with_labels(
        Table.from_frame(pd.DataFrame(columns, copy=False)),
        about.column_names_to_labels,
        about.variable_value_labels,
    )
    return replace(table, code_page=guess)


def marked_unknown(column: pd.Series, unknown: pd.Series) -> pd.Series:
    """Tells a package's own missing values from empty cells, by Stata's mark for them."""
    if not (unknown.any() and pd.api.types.is_numeric_dtype(column)):
        return column
    return column.astype(object).mask(unknown, ".a")


def with_labels(
    table: Table, labels: Mapping[str, str | None], values: Mapping[str, Mapping[Any, Any]]
) -> Table:
    return replace(
        table,
        labels={clean_name(name): text.strip() for name, text in labels.items() if text},
        value_labels={
            clean_name(name): {label(code): str(text).strip() for code, text in names.items()}
            for name, names in values.items()
        },
    )


read_stata = partial(_read_with_labels, "read_dta", "Stata")
read_spss = partial(_read_with_labels, "read_sav", "SPSS")
read_spss_portable = partial(_read_with_labels, "read_por", "SPSS")
read_sas = partial(_read_with_labels, "read_sas7bdat", "SAS")
read_sas_transport = partial(_read_with_labels, "read_xport", "SAS")


def read_parquet(path: Path, reading: Reading) -> Table:
    from pyarrow import default_memory_pool, parquet

    with limits.third_party("Parquet"), parquet.ParquetFile(path, pre_buffer=False) as file:
        about = file.metadata
        limits.check_shape(about.num_rows, about.num_columns)
        groups = (about.row_group(group) for group in range(about.num_row_groups))
        limits.check_bytes(sum(group.total_byte_size for group in groups), unpacked=True)
        limits.check_bytes(_text_bytes(path, file.schema_arrow), unpacked=True)
        stored = file.read(use_threads=False)
    table = _from_arrow(stored)
    # Arrow would otherwise keep three times the table's size from the system. It gives back only
    # what this thread has freed, and so its own threads are not used.
    del stored
    default_memory_pool().release_unused()
    return table


def _from_arrow(stored: Any) -> Table:
    """Long whole numbers with gaps would become floats, and an odd column would fail them all."""
    import pyarrow as pa

    skipped = []
    for field in stored.schema:
        if not (pa.types.is_primitive(field.type) and not pa.types.is_temporal(field.type)):
            try:
                stored[field.name].to_pandas(date_as_object=False)
            except (pa.ArrowException, ValueError, OverflowError, KeyError):
                skipped.append(field.name)
    nullable = {pa.int64(): pd.Int64Dtype(), pa.uint64(): pd.UInt64Dtype()}
    frame = stored.drop_columns(skipped).to_pandas(
        date_as_object=False, types_mapper=nullable.get, use_threads=False
    )
    return Table.from_frame(frame).noting(*skipped_columns(skipped))


def skipped_columns(names: list[str]) -> list[str]:
    note = f"Left out {listed(map(quoted, names))}: such a column holds neither numbers nor text."
    return [note] * bool(names)


def _text_bytes(path: Path, schema: Any) -> int:
    """Parquet holds a repeated text once, so its own sizes say little of the table's."""
    import pyarrow as pa
    from pyarrow import compute, parquet

    kinds = (pa.string(), pa.large_string(), pa.binary(), pa.large_binary())
    names = [field.name for field in schema if field.type in kinds]
    total = 0
    with parquet.ParquetFile(path, read_dictionary=names) as file:
        for batch in file.iter_batches(columns=names) if names else ():
            for column in filter(lambda c: isinstance(c, pa.DictionaryArray), batch.columns):
                lengths = compute.binary_length(column.dictionary).take(column.indices)
                total += compute.sum(lengths).as_py() or 0
    return total
