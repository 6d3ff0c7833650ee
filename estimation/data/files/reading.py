"""Reads a survey file of any supported format into a table."""

import bz2
import errno
import gzip
import lzma
import re
import tempfile
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

from estimation.data.files import limits, packages, r_data, text, workbooks
from estimation.data.files.margins import without_sums
from estimation.data.spec import Reading
from estimation.data.tables.table import Table
from estimation.errors import DataError
from estimation.phrases import quoted

__all__ = ["read_table"]

_STREAMS: dict[bytes, Callable[[Path], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY&SY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_READERS: dict[bytes, Callable[[Path, Reading], Table]] = {
    rb"PK\x03\x04|\xd0\xcf\x11\xe0": workbooks.read_workbook,
    rb"PAR1": packages.read_parquet,
    rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01": packages.read_stata,
    rb"\$FL[23]": packages.read_spss,
    rb".{40}ASCII SPSS PORT FILE": packages.read_spss_portable,
    rb"\x00{12}\xc2\xea\x81\x60": packages.read_sas,
    rb"HEADER RECORD\*{7}LIB": packages.read_sas_transport,
    rb"RD[XAB][23]\r?\n|[XB]\n\x00\x00\x00[\x02\x03]|A\r?\n[23]\r?\n": r_data.read_r,
}
_OTHERS = {
    rb"%PDF": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8": "a picture",
    rb"(?i:(\xef\xbb\xbf)?\s*<(!doctype|html|\?xml|table))": "a web page or XML",
    rb"(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*\"": "JSON",
    rb"version https://git-lfs": "a Git LFS pointer, not the data",
}


def read_table(path: str | Path, reading: Reading | None = None, *, name: str = "") -> Table:
    """``name`` is what messages call the file, if not what the path does."""
    path, reading = Path(path), reading or Reading()
    try:
        limits.check_bytes(path.stat().st_size)
        with tempfile.TemporaryDirectory() as scratch:
            table = _read(path, reading, Path(scratch))
        if not len(table) or not table.columns:
            raise DataError("The file has a header and no rows. Add a row for each household.")
    except MemoryError:
        raise DataError(f"{quoted(name or path.name)}: {limits.TOO_MUCH_MEMORY}") from None
    except OSError as error:
        if error.errno == errno.ENOSPC or "temporary directory" in str(error):
            raise DataError(
                f"{quoted(name or path.name)} cannot be unpacked: the disk of temporary files is "
                "full. Free some space there."
            ) from None
        raise DataError(
            f"{quoted(name or path)} cannot be opened: {error.strerror}. Check the path."
        ) from None
    except DataError as error:
        error.args = (f"{quoted(name or path.name)}: {error}",)
        raise
    if table.code_page:
        table = table.noting(
            f"The file is not all valid UTF-8, and was read as {table.code_page}. If letters look "
            "wrong, name its code page (`encoding`)."
        )
    return without_sums(table.read_as(reading))


def _read(path: Path, reading: Reading, scratch: Path) -> Table:
    # Three layers: R compresses its files, and people zip those.
    for layer in range(3):
        inner = _unpack(path, reading, scratch / str(layer))
        if inner is None:
            break
        path = inner
    start = _start(path)
    if not start:
        raise DataError("The file is empty. Choose a file with a table in it.")
    for pattern, reader in _READERS.items():
        if re.match(pattern, start, re.DOTALL):
            _refuse_unusable_keys(reading, sheet=reader is workbooks.read_workbook)
            return reader(path, reading)
    for pattern, kind in _OTHERS.items():
        if re.match(pattern, start):
            raise DataError(f"The file is {kind}. Save the table as CSV or as a spreadsheet.")
    return text.read_text(path, reading, scratch)


def _refuse_unusable_keys(reading: Reading, *, sheet: bool) -> None:
    for key in ("widths",) if sheet else ("widths", "names"):
        if getattr(reading, key):
            raise DataError(f"The file is not plain text, so `{key}` cannot apply. Leave it out.")


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(256)


def _unpack(path: Path, reading: Reading, target: Path) -> Path | None:
    """The file inside a compressed one, or None if this is not one."""
    start = _start(path)
    for pattern, opener in _STREAMS.items():
        if re.match(pattern, start):
            with limits.third_party("a compressed file"), opener(path) as source:
                return _copy(source, target)
    if not start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return None
    with limits.third_party("a zip archive or a workbook"), zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        if _is_workbook(names):
            return None
        if "[Content_Types].xml" in names:
            raise DataError("The file is a document, not a table. Save the table as CSV.")
        files = _files_among(names)
        offered = files if reading.member else tables_among(files)
        member = limits.choose(
            offered, str(reading.member) if reading.member else None, "member", "files"
        )
        limits.check_bytes(archive.getinfo(member).file_size, unpacked=True)
        with archive.open(member) as source:
            return _copy(source, target)


def _is_workbook(names: list[str]) -> bool:
    return "content.xml" in names or any(name.startswith("xl/workbook") for name in names)


def tables_among(members: list[str]) -> list[str]:
    """Without the documents that come with the data, unless there is nothing else."""
    documents = r"(?i)\.(pdf|docx?|html?|md|rtf|xml|json|do|r|py|sps)$|read_?me|licen[cs]e"
    return [name for name in members if not re.search(documents, name)] or members


def _files_among(names: list[str]) -> list[str]:
    return [name for name in names if not re.search(r"/$|(^|/)(\.|__MACOSX)", name)]


def members_of(path: Path) -> list[str]:
    """The files in a zip. What is no zip has none, and reading it will say why."""
    with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        return [] if _is_workbook(names) or "[Content_Types].xml" in names else _files_among(names)
    return []


def _copy(source: IO[bytes], target: Path) -> Path:
    with target.open("wb") as file:
        while chunk := source.read(1 << 22):
            limits.check_bytes(file.tell() + len(chunk), unpacked=True)
            file.write(chunk)
    return target
