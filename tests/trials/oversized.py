"""Files of a few kilobytes that a plain reader would blow up to gigabytes."""

import io
import struct
import zipfile

import pyarrow as pa
import xlsxwriter
import xlwt
from pyarrow import parquet

ROWS = [["food", "other", "total"], *([i, 2 * i + 5, 3 * i + 5] for i in range(1, 30))]
_ODS = (
    '<office:document-content xmlns:office="urn:oasis:names:tc:opendocument:xmlns:office:1.0" '
    'xmlns:table="urn:oasis:names:tc:opendocument:xmlns:table:1.0" '
    'xmlns:text="urn:oasis:names:tc:opendocument:xmlns:text:1.0"><office:body><office:spreadsheet>'
    '<table:table table:name="data">{}</table:table></office:spreadsheet></office:body>'
    "</office:document-content>"
)


def workbook(kind, row, column, values=("x",), sheets=1):
    """``ROWS``, and ``values`` from a far cell on."""
    if kind == "ods":
        gap = f'<table:table-row table:number-rows-repeated="{row - len(ROWS) - 1}"/>'
        skip = f'<table:table-cell table:number-columns-repeated="{column - 1}"/>'
        return _ods("".join(map(_ods_row, ROWS)) + gap + _ods_row(values, skip))
    file = io.BytesIO()
    book = xlwt.Workbook() if kind == "xls" else xlsxwriter.Workbook(file, {"in_memory": True})
    for name in ["data", *map(str, range(1, sheets))]:
        sheet = book.add_sheet(name) if kind == "xls" else book.add_worksheet(name)
        for down, start, cells in [
            *((i, 0, r) for i, r in enumerate(ROWS)),
            (row - 1, column - 1, values),
        ]:
            for across, value in enumerate(cells, start):
                sheet.write(down, across, value)
    book.save(file) if kind == "xls" else book.close()
    return file.getvalue()


def _ods_row(values, before=""):
    cells = (
        f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        if isinstance(value, str)
        else f'<table:table-cell office:value-type="float" office:value="{value}"/>'
        for value in values
    )
    return f"<table:table-row>{before}{''.join(cells)}</table:table-row>"


def _ods(rows):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", _ODS.format(rows))
    return file.getvalue()


def _filled_ods():
    value = 'office:value-type="float" office:value="1"'
    cell = f'<table:table-cell {value} table:number-columns-repeated="1000"/>'
    return _ods(f'<table:table-row table:number-rows-repeated="1000000">{cell}</table:table-row>')


def _xls_beyond_its_columns():
    cell, beyond = (struct.pack("<HHHH", 0xFD, 10, 65_535, column) for column in (255, 60_000))
    return workbook("xls", 65_536, 256).replace(cell, beyond)


def repeated_text(kind=None):
    """1.2 GB of text. In a list, it is hidden from a look at the columns."""
    text = pa.DictionaryArray.from_arrays(pa.repeat(pa.scalar(0, "int32"), 400_000), ["x" * 3000])
    column = pa.ListArray.from_arrays(range(400_001), text) if kind == "list" else text
    file = io.BytesIO()
    parquet.write_table(pa.table({"note": column}), file, store_schema=False)
    return file.getvalue()


# Each file, and what its refusal says.
REFUSED = {
    "ods, stray cell": (lambda: workbook("ods", 1_000_000, 1000), "cell ALL1000000"),
    "ods, one cell repeated": (_filled_ods, "1,000,000,000 cells"),
    "xlsx, stray cell": (lambda: workbook("xlsx", 1_048_576, 16_384), "cell XFD1048576"),
    "xls, stray cells": (lambda: workbook("xls", 65_536, 256, sheets=12), "cell IV65536"),
    "xls, a cell beyond its grid": (_xls_beyond_its_columns, "cell CJSS65536"),
    "Parquet, repeated text": (repeated_text, "Once unpacked"),
}
