"""Stata, SPSS, SAS, R and Parquet. Their libraries load only when such a file comes."""

import re
import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from estimation.data.files import limits
from estimation.data.spec import Reading
from estimation.data.tables.table import Table, label
from estimation.data.tables.tidy import clean_name


def _read_with_labels(function: str, kind: str, path: Path, reading: Reading) -> Table:
    import pyreadstat

    read = getattr(pyreadstat, function)
    options = {"encoding": reading.encoding} if reading.encoding and "por" not in function else {}
    with limits.third_party(f"{kind} data"):
        about = read(path, metadataonly=True, **options)[1]
        limits.check_shape(about.number_rows or 0, about.number_columns)
        frame, about = read(path, **options)
    limits.check_shape(*frame.shape)
    for name, form in about.original_variable_types.items():
        if re.match("%-?t[qm]", form or "") and pd.api.types.is_numeric_dtype(frame[name]):
            frame[name] = frame[name].map(partial(_stata_period, form=form), na_action="ignore")
    return replace(
        Table.from_frame(frame),
        labels={clean_name(k): v.strip() for k, v in about.column_names_to_labels.items() if v},
        value_labels={
            clean_name(name): {label(code): str(text).strip() for code, text in labels.items()}
            for name, labels in about.variable_value_labels.items()
        },
    )


def _stata_period(count: float, form: str) -> str:
    """Stata counts quarters and months from the start of 1960."""
    quarterly = re.match("%-?tq", form)
    year, part = divmod(int(count), 4 if quarterly else 12)
    return f"{1960 + year}{'Q' if quarterly else 'M'}{part + 1}"


read_stata = partial(_read_with_labels, "read_dta", "Stata")
read_spss = partial(_read_with_labels, "read_sav", "SPSS")
read_spss_portable = partial(_read_with_labels, "read_por", "SPSS")
read_sas = partial(_read_with_labels, "read_sas7bdat", "SAS")
read_sas_transport = partial(_read_with_labels, "read_xport", "SAS")


def read_parquet(path: Path, reading: Reading) -> Table:
    from pyarrow import parquet

    with limits.third_party("Parquet"), parquet.ParquetFile(path) as file:
        about = file.metadata
        limits.check_shape(about.num_rows, about.num_columns)
        groups = (about.row_group(group) for group in range(about.num_row_groups))
        limits.check_bytes(sum(group.total_byte_size for group in groups), unpacked=True)
        limits.check_bytes(_text_bytes(path, file.schema_arrow), unpacked=True)
        return Table.from_frame(file.read().to_pandas())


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


def read_r(path: Path, reading: Reading) -> Table:
    import rdata

    content = path.read_bytes()
    with limits.third_party("R data"), warnings.catch_warnings():
        # It warns of each class that it has no constructor for, and returns the plain values.
        warnings.simplefilter("ignore")
        parsed = rdata.parser.parse_data(
            content, extension=".rda" if content[:1] == b"R" else ".rds"
        )
        classes = {**rdata.conversion.DEFAULT_CLASS_MAP, "Date": _r_days, "POSIXct": _r_seconds}
        found = rdata.conversion.convert(
            parsed, constructor_dict=classes, default_encoding=reading.encoding or "utf-8"
        )
    objects = found if isinstance(found, dict) else {"data": found}
    frames = {str(name): v for name, v in objects.items() if isinstance(v, pd.DataFrame)}
    frame = frames[limits.choose(list(frames), reading.sheet, "sheet", "data frames")]
    limits.check_shape(*frame.shape)
    return replace(Table.from_frame(frame), sheets=tuple(frames))


def _r_days(values: Any, attributes: Any) -> Any:
    return pd.to_datetime(pd.array(values, dtype="Float64"), unit="D").to_numpy()


def _r_seconds(values: Any, attributes: Any) -> Any:
    moments = pd.to_datetime(pd.array(values, dtype="Float64"), unit="s", utc=True)
    zone = next(iter(attributes.get("tzone", ())), "") or "UTC"
    return moments.tz_convert(str(zone)).tz_localize(None).to_numpy()
