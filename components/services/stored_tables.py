"""A read table as Parquet beside its upload, so that a large file is parsed once.

These files are disposable: the original is what is kept.
"""

import json
import secrets
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
from pyarrow import parquet

from estimation.workbench import Table

_ABOUT = ("labels", "value_labels", "notes", "decimal", "sheets")


def stored_table(folder: Path, key: str, read: Callable[[], Table]) -> Table:
    path = folder / f"{key}.parquet"
    with suppress(OSError, ValueError, KeyError):
        stored = parquet.read_table(path)
        about = json.loads(stored.schema.metadata[b"engel"])
        about |= {name: tuple(about[name]) for name in ("notes", "sheets")}
        return Table(stored.to_pandas(self_destruct=True, split_blocks=True), **about)
    table = read()
    threading.Thread(target=_write, args=(table, path)).start()
    return table


def _write(table: Table, path: Path) -> None:
    """A copy that cannot be written costs time later, and nothing else."""
    with suppress(OSError, pa.ArrowException):
        for stale in path.parent.glob("*.parquet"):
            stale.unlink()
        stored = pa.Table.from_pandas(table.frame, nthreads=1)
        about = json.dumps({name: getattr(table, name) for name in _ABOUT})
        stored = stored.replace_schema_metadata(stored.schema.metadata | {b"engel": about})
        partial = path.with_suffix(f".{secrets.token_hex(4)}")
        # Without a dictionary, categories would lose their order.
        text = list(table.frame.select_dtypes(exclude="number"))
        plain = {"compression": "none", "use_dictionary": text, "write_statistics": False}
        parquet.write_table(stored, partial, row_group_size=65536, **plain)
        partial.replace(path)
