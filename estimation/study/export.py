"""Results as JSON and CSV."""

import json
import math
import re
from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from estimation.errors import EngelError
from estimation.phrases import quoted
from estimation.result import Result

_FORMULA = re.compile(r"[\t\r]|\s*[=+\-@]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def to_json(results: Mapping[str, Result]) -> str:
    """{analysis: {table: [row, ...]}}, with every digit, and null where a number is undefined."""

    def rows(table: pd.DataFrame) -> list[dict[str, object]]:
        return [{key: _finite(v) for key, v in row.items()} for row in table.to_dict("records")]

    document = {
        name: {key: rows(table) for key, table in result.tables.items()}
        for name, result in results.items()
    }
    return json.dumps(document, allow_nan=False)


def to_csv(table: pd.DataFrame) -> bytes:
    """CSV in which no text can be a spreadsheet formula, with the mark that Excel needs."""
    safe = table.rename(columns=_as_text)
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].map(_as_text)
    content = safe.to_csv(index=False, lineterminator="\r\n")
    return content.encode("utf-8" if content.isascii() else "utf-8-sig")


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in files.items():
            (folder / name).write_bytes(content)
    except OSError as error:
        raise EngelError(
            f"Nothing can be written to {quoted(folder)}: {error.strerror}. Choose another folder."
        ) from None


def _finite(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _as_text(value: object) -> object:
    risky = isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value)
    return f"'{value}" if risky else value
