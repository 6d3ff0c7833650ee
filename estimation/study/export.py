"""Results as JSON, and tables as CSV, Excel and LaTeX."""

import io
import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Literal

import pandas as pd

from estimation.errors import EngelError
from estimation.options import check_choice
from estimation.phrases import quoted
from estimation.result import Result

__all__ = ["export_table"]

Format = Literal["csv", "xlsx", "tex"]
_EXCEL_ROWS = 1_048_575
_TEX = str.maketrans(
    {char: f"\\{char}" for char in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
    | dict.fromkeys(map(chr, [*range(32), *range(127, 161), 0x2028, 0x2029]), " ")
)
# What pdfLaTeX sets with no further package.
_BEYOND_PDFLATEX = re.compile(r"[^\n -~À-ÏÑ-Ýß-ïñ-ýÿ£€–—‘’“”]")
_UNICODE_ENGINE = (
    "% Needs XeLaTeX or LuaLaTeX, and a font that has every character below, for example",
    r"% \usepackage{fontspec} \setmainfont{DejaVu Serif}",
)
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


def _to_excel(table: pd.DataFrame) -> bytes:
    if len(table) > _EXCEL_ROWS:
        raise EngelError(f"The table has {len(table):,} rows, too many for Excel. Take it as CSV.")
    file = io.BytesIO()
    options = {"strings_to_formulas": False, "strings_to_urls": False, "in_memory": True}
    with pd.ExcelWriter(file, engine="xlsxwriter", engine_kwargs={"options": options}) as writer:
        sheet = writer.book.add_worksheet("table")
        # Otherwise text in braces would still become an array formula.
        sheet.add_write_handler(
            str, lambda own, *cell: own.write_string(*cell) if cell[2] else None
        )
        table.to_excel(writer, sheet_name="table", index=False, freeze_panes=(1, 0))
        sheet.autofit()
    return file.getvalue()


def _to_latex(table: pd.DataFrame) -> bytes:
    """A tabular for the booktabs package, with four significant digits."""

    def cell(value: object) -> str:
        if not isinstance(value, float):
            return "" if value is None else str(value).translate(_TEX)
        if not math.isfinite(value):
            return ""
        digits, _, power = (
            f"{value:.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:.4g}"
        ).partition("e")
        return f"${digits} \\times 10^{{{int(power)}}}$" if power else f"${digits}$"

    head, *body = (
        " & ".join(map(cell, row)) + r" \\"
        for row in (table.columns, *table.itertuples(index=False))
    )
    sides = "".join("r" if pd.api.types.is_numeric_dtype(kind) else "l" for kind in table.dtypes)
    lines = [
        f"\\begin{{tabular}}{{{sides}}}",
        r"\toprule",
        head,
        r"\midrule",
        *body,
        r"\bottomrule",
    ]
    text = "\n".join([*lines, r"\end{tabular}", ""])
    engine = _UNICODE_ENGINE if _BEYOND_PDFLATEX.search(text) else ()
    return "\n".join([r"% Needs \usepackage{booktabs}", *engine, text]).encode()


def export_table(table: pd.DataFrame, *, format: Format = "csv") -> bytes:
    """A result's table as the content of a file, in which the user's text stays text."""
    check_choice("format", format, Format)
    return {"csv": to_csv, "xlsx": _to_excel, "tex": _to_latex}[format](table)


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
