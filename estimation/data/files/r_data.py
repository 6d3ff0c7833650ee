"""R's data frames, a column at a time, so that an odd column or object costs only itself."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from estimation.data.files import limits
from estimation.data.files.package_dates import dates, year_parts
from estimation.data.files.packages import marked_unknown, skipped_columns, with_labels
from estimation.data.spec import Reading
from estimation.data.tables.table import Table
from estimation.errors import DataError
from estimation.phrases import quoted

_LATIN1, _UTF8 = 4, 8


def read_r(path: Path, reading: Reading) -> Table:
    import rdata

    content = path.read_bytes()
    with limits.third_party("R data"), warnings.catch_warnings(action="ignore"):
        parsed = rdata.parser.parse_data(
            content, extension=".rda" if content[:1] == b"R" else ".rds"
        )
        reader = _Reader(reading)
        frames = dict(reader.frames(parsed.object))
        table = reader.table(
            frames[limits.choose(list(frames), reading.sheet, "sheet", "data frames")]
        )
    return replace(table, sheets=tuple(frames), code_page=reader.guess)


def _resolved(thing: Any) -> Any:
    return thing.referenced_object or thing


def _kind(thing: Any) -> str:
    return _resolved(thing).info.type.name


class _Reader:
    def __init__(self, reading: Reading) -> None:
        self._encoding, self._blanks_are_zero = reading.encoding, reading.blank == "zero"
        self.guess = ""

    def frames(self, top: Any) -> Iterator[tuple[str, Any]]:
        """The file's one object, or the saved objects, or the parts of a named list."""
        if "data.frame" in self._classes(top):
            named = {"data": top}
        elif _kind(top) == "VEC":
            named = dict(zip(self._attribute(top, "names"), top.value, strict=False))
        else:
            named = self._pairs(top)
        return ((name, each) for name, each in named.items() if "data.frame" in self._classes(each))

    def table(self, frame: Any) -> Table:
        names, columns, skipped = [], [], []
        labels: dict[str, str | None] = {}
        values: dict[str, dict[Any, Any]] = {}
        listed = self._attribute(frame, "variable.labels") or self._attribute(frame, "var.labels")
        for at, (name, part) in enumerate(
            zip(self._attribute(frame, "names"), frame.value, strict=True)
        ):
            if _kind(part) not in ("LGL", "INT", "REAL", "STR"):
                skipped.append(name)
                continue
            column, shape = self._column(part), self._attribute(part, "dim")
            # A matrix, such as scale() makes, gives a column for each of its own.
            count = int(np.prod(shape[1:]))
            rows = len(column) // max(count, 1)
            limits.check_shape(rows, len(frame.value) + count - 1)
            for number in range(count):
                names.append(name if count == 1 else f"{name}.{number + 1}")
                columns.append(
                    column.iloc[number * rows : (number + 1) * rows].reset_index(drop=True)
                )
            labels[name] = next(iter(self._attribute(part, "label") or listed[at : at + 1]), None)
            if (coded := self._pairs(part.attributes).get("labels")) and self._attribute(
                coded, "names"
            ):
                pairs = zip(self._values(coded), self._attribute(coded, "names"), strict=True)
                values[name] = {code: text for code, text in pairs if pd.notna(code)}
        data = pd.DataFrame(dict(enumerate(columns)), copy=False).set_axis(names, axis=1)
        return with_labels(Table.from_frame(data), labels, values).noting(*skipped_columns(skipped))

    def _column(self, part: Any) -> pd.Series:
        classes = self._classes(part)
        if "integer64" in classes:  # Whole numbers, in the bits of doubles.
            whole = np.asarray(part.value, dtype=float).view(np.int64)
            return pd.Series(pd.arrays.IntegerArray(whole, whole == np.iinfo(np.int64).min))
        column = self._values(part)
        if "factor" in classes:
            # A level may be missing, or repeat another.
            own, levels = pd.factorize(pd.Series(self._attribute(part, "levels"), dtype="str"))
            positions = column.fillna(0).to_numpy(dtype=int) - 1
            codes = pd.api.extensions.take(own, positions, allow_fill=True, fill_value=-1)
            return pd.Series(pd.Categorical.from_codes(codes, levels))
        if "Date" in classes:
            return dates(column, "1970-01-01")
        if "POSIXct" in classes:
            return self._moments(column, part)
        if "yearqtr" in classes or "yearmon" in classes:
            parts, letter = (4, "Q") if "yearqtr" in classes else (12, "M")
            return year_parts(column * parts, parts, letter)
        unknown = column.isin(self._attribute(part, "na_values"))
        if bounds := self._attribute(part, "na_range"):
            unknown |= column.between(*bounds)
        return marked_unknown(column.mask(unknown), unknown & self._blanks_are_zero)

    def _moments(self, seconds: pd.Series, part: Any) -> pd.Series:
        moments = pd.to_datetime(seconds.where(seconds.abs() < 9e9), unit="s", utc=True)
        zone = next(iter(self._attribute(part, "tzone")), "") or "UTC"
        try:
            return moments.dt.tz_convert(zone).dt.tz_localize(None)
        except (KeyError, ValueError):  # A zone that is unknown here moves a date by hours at most.
            return moments.dt.tz_localize(None)

    def _values(self, vector: Any) -> pd.Series:
        if _kind(vector) != "STR":
            return pd.Series(np.ma.filled(np.ma.asarray(vector.value).astype(float), np.nan))
        cells = [(cell.value, cell.info.gp) for cell in vector.value]
        texts = {cell: self._text(*cell) for cell in set(cells)}
        return pd.Series([texts[cell] for cell in cells], dtype="str")

    def _text(self, content: bytes | None, flags: int) -> str | None:
        if content is None:
            return None
        marked = "latin-1" if flags & _LATIN1 else "utf-8" if flags & _UTF8 else None
        try:
            return content.decode(marked or self._encoding or "utf-8")
        except LookupError:
            raise DataError(
                f'There is no encoding {quoted(self._encoding)}. Use a name such as "cp1252".'
            ) from None
        except UnicodeError:
            self.guess = "cp1252"
            return content.decode(self.guess, errors="replace")

    def _pairs(self, link: Any) -> dict[str, Any]:
        """The named parts of one of R's linked lists."""
        found = {}
        while link is not None and _kind(link) == "LIST":
            if link.tag is not None:
                name = _resolved(link.tag).value
                found[str(self._text(name.value, name.info.gp))] = _resolved(link.value[0])
            link = link.value[1]
        return found

    def _attribute(self, thing: Any, name: str) -> list[Any]:
        value = self._pairs(thing.attributes).get(name)
        plain = value is not None and _kind(value) in ("LGL", "INT", "REAL", "STR")
        return self._values(value).tolist() if plain else []

    def _classes(self, thing: Any) -> list[str]:
        return self._attribute(thing, "class")
