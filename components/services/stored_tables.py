"""A read table as Parquet beside its upload, so that a large file is parsed once.

These files are disposable: the original is what is kept. A copy's name ends in its checksum, since
Parquet reads a damaged block as other numbers.
"""

import json
import secrets
import threading
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
from pyarrow import parquet

from components.services.own_files import own_entries, remove
from components.services.uploads import COPIES
from estimation.memory import digest
from estimation.workbench import Table

_ABOUT = ("labels", "value_labels", "notes", "decimal", "sheets", "typed", "aliases", "code_page")


def stored_table(folder: Path, member: object, key: str, read: Callable[[], Table]) -> Table:
    """``key`` is a SHA-256 digest. One copy is kept of the upload, or of each ``member`` of it."""
    family = digest(member)[:16] if member else ""
    key = family + key[len(family) :]
    for path in own_entries(folder, rf"{key}\.[0-9a-f]{{8}}\.parquet"):
        with suppress(OSError, ValueError, KeyError):
            if path.name == _name(key, path):
                stored = parquet.read_table(path)
                about = json.loads(stored.schema.metadata[b"engel"])
                about |= {name: tuple(about[name]) for name in ("notes", "sheets")}
                return Table(stored.to_pandas(self_destruct=True, split_blocks=True), **about)
    table = read()
    threading.Thread(target=_write, args=(table, folder, key, family)).start()
    return table


def _name(key: str, path: Path) -> str:
    checksum = 0
    with path.open("rb") as file:
        while chunk := file.read(1 << 20):
            checksum = zlib.crc32(chunk, checksum)
    return f"{key}.{checksum:08x}.parquet"


def _write(table: Table, folder: Path, key: str, family: str) -> None:
    """A copy that cannot be written costs time later, and nothing else."""
    remove(folder, f"(?={family})(?:{COPIES})")
    partial = folder / f"{key}.{secrets.token_hex(4)}"
    with suppress(OSError, MemoryError, pa.ArrowException):
        stored = pa.Table.from_pandas(table.frame, nthreads=1)
        about = json.dumps({name: getattr(table, name) for name in _ABOUT})
        stored = stored.replace_schema_metadata(stored.schema.metadata | {b"engel": about})
        # Without a dictionary, categories would lose their order.
        text = list(table.frame.select_dtypes(exclude="number"))
        plain = {"compression": "none", "use_dictionary": text, "write_statistics": False}
        parquet.write_table(stored, partial, row_group_size=65536, **plain)
        partial.replace(folder / _name(key, partial))
    remove(folder, partial.name)
