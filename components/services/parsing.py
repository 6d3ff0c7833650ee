"""Reads an upload in a child process, so that a file that swells or crashes its parser takes
nothing else with it."""

import threading
import time
from pathlib import Path

from components.services import progress
from components.services.processes.pool import POOL, Progress, StoppedError
from components.services.settings import Settings
from components.services.uploads import Upload
from estimation import DataError
from estimation.phrases import quoted
from estimation.workbench import Reading, Table, allowing_item_files, read_table, reads_item_files

# Under the five minutes that the manual's proxy waits.
SECONDS = 240
_LEAST_MEMORY, _MEMORY_FOR_EACH_BYTE = 1.5e9, 1000
_AT_ONCE = 3
# A page asks for its table several times, and should wait for one failure only.
_REMEMBERED_FOR = 60


def read_here(path: Path, reading: Reading, name: str, items: bool) -> Table:
    with allowing_item_files(items):
        return read_table(path, reading, name=name)


class Parser:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._places = threading.Semaphore(_AT_ONCE)
        self._failed: dict[tuple[str, str], tuple[float, str]] = {}

    def read(self, upload: Upload, reading: Reading, name: str) -> Table:
        key = (upload.id, reading.model_dump_json())
        until, message = self._failed.get(key, (0, ""))
        if time.monotonic() < until:
            raise DataError(message)
        memory = _LEAST_MEMORY + _MEMORY_FOR_EACH_BYTE * upload.path.stat().st_size
        memory = min(memory, self._settings.memory_bytes)
        arguments = (upload.path.absolute(), reading, name, reads_item_files())

        def heed(step: Progress | None) -> None:
            progress.tell(f"Reading {name}", step[1] if step else None)

        try:
            with self._places:
                return POOL.call(read_here, *arguments, memory=memory, seconds=SECONDS, heed=heed)
        except StoppedError as stop:
            cause = {
                "memory": f"needs more than the {memory / 1e9:.2g} GB of memory that it may take",
                "time": f"takes longer than the {SECONDS:g} seconds that it may",
                "crash": "crashed the reader, most likely for want of memory",
            }[stop.cause]
            message = (
                f"Reading {quoted(name)} {cause}. Keep only the rows and columns that you "
                "need, or save the table as CSV."
            )
            self._failed[key] = time.monotonic() + _REMEMBERED_FOR, message
            raise DataError(message) from None
