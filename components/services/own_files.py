"""The one place that deletes files. Any folder may hold the user's too, so only names that the
product gives are ever looked at."""

import os
import re
import time
from contextlib import suppress
from pathlib import Path

DAY = 24 * 3600


def own_entries(folder: Path, names: str) -> list[Path]:
    """What a folder holds under names that match the pattern ``names``, without symbolic links."""
    with suppress(OSError), os.scandir(folder) as entries:
        return [Path(e.path) for e in entries if re.fullmatch(names, e.name) and not e.is_symlink()]
    return []


def remove(folder: Path, names: str) -> None:
    for path in own_entries(folder, names):
        with suppress(OSError):
            path.unlink()


def keep_newest(folder: Path, names: str, *, room: float, seconds: float) -> None:
    """Remove the files older than ``seconds``, and the oldest beyond ``room`` bytes."""
    files = []
    for path in own_entries(folder, names):
        with suppress(OSError):
            about = path.stat()
            files.append((about.st_mtime, about.st_size, path))
    for used, size, path in sorted(files, reverse=True):
        room -= size
        if room < 0 or used < time.time() - seconds:
            with suppress(OSError):
                path.unlink()
