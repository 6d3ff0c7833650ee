"""Uploaded files, kept outside the cache under ids that cannot be guessed.

An upload is a folder with the file as it came (``original``) and ``upload.json``. That layout
is a stored format: later versions must go on reading it.
"""

import hashlib
import json
import os
import re
import secrets
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from components.services.own_files import DAY, own_entries, remove
from components.services.settings import Settings, private_folder
from estimation import DataError
from estimation.phrases import listed, quoted
from estimation.workbench import check_bytes

_ID = r"[0-9a-f]{32}"
_PARTIAL = ".partial-upload"
COPIES = r"[0-9a-f]{64}\.([0-9a-f]{8}|([0-9a-f]{8}\.)?parquet)"


class UploadGoneError(DataError):
    """The study names a file that this server does not hold, or not as it came."""

    prices = False
    names: list[str]

    @classmethod
    def of(cls, names: list[str], *, prices: bool, damaged: bool = False) -> "UploadGoneError":
        one = len(names) == 1
        state = "was damaged on this server's disk" if damaged else "not on this server"
        verb = "" if damaged else "is " if one else "are "
        error = cls(
            f"This study needs {listed(map(quoted, names), most=40)}, which {verb}{state}. Upload "
            f"{'the file' if one else 'them'}; the settings are kept."
        )
        error.names = names
        error.prices = prices
        return error


@dataclass(frozen=True)
class Upload:
    id: str
    name: str
    sha256: str
    folder: Path

    @property
    def path(self) -> Path:
        return self.folder / "original"


class Uploads:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._root = private_folder(settings.uploads)
        self._just_saved = ""

    def save(self, stream: IO[bytes], name: str) -> Upload:
        upload_id, content = secrets.token_hex(16), hashlib.sha256()
        partial = private_folder(self._root) / f"{upload_id}{_PARTIAL}"
        try:
            partial.mkdir(mode=0o700)
            with (partial / "original").open("wb") as file:
                while chunk := stream.read(1 << 20):
                    content.update(chunk)
                    file.write(chunk)
                    check_bytes(file.tell(), limit=self._settings.upload_bytes)
            about = {"format": 1, "name": name, "sha256": content.hexdigest()}
            (partial / "upload.json").write_text(json.dumps(about))
            folder = partial.rename(self._root / upload_id)
        except Exception as error:
            _remove(partial)
            if isinstance(error, OSError):
                raise DataError(
                    f"The file could not be stored: {error.strerror}. Free some disk space."
                ) from None
            raise
        self._just_saved = upload_id
        return Upload(upload_id, name, content.hexdigest(), folder)

    def find(self, upload_id: object) -> Upload | None:
        if not (isinstance(upload_id, str) and re.fullmatch(_ID, upload_id)):
            return None
        upload = _described(self._root / upload_id)
        if upload is None or not upload.path.exists():
            return None
        # A full or read-only disk can still be read.
        with suppress(OSError):
            os.utime(upload.folder / "upload.json")
        return upload

    def is_intact(self, upload: Upload) -> bool:
        if upload.id == self._just_saved:  # It was hashed a moment ago, as it came.
            self._just_saved = ""
            return True
        with suppress(OSError), upload.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest() == upload.sha256
        return False

    def discard(self, upload: Upload) -> None:
        _remove(upload.folder)

    def prune(self) -> None:
        """Remove what has not been used for too long, then the least recent beyond the quota.

        Only a server may call this: another process may not have been given its limits.
        """
        for partial in own_entries(self._root, _ID + re.escape(_PARTIAL)):
            if _unused_for(partial) > DAY:
                _remove(partial)
        folders = sorted(filter(_described, own_entries(self._root, _ID)), key=_unused_for)
        used = 0
        for rank, folder in enumerate(folders):
            with suppress(OSError):
                used += sum(file.stat().st_size for file in folder.iterdir())
            expired = _unused_for(folder) > self._settings.upload_days * DAY
            if expired or (rank and used > self._settings.upload_bytes):
                _remove(folder)


def _described(folder: Path) -> Upload | None:
    """None if the folder is not an upload."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        about = json.loads((folder / "upload.json").read_text())
        return Upload(folder.name, about["name"], about["sha256"], folder)
    return None


def _remove(folder: Path) -> None:
    remove(folder, rf"original|upload\.json|{COPIES}")
    with suppress(OSError):
        folder.rmdir()


def _unused_for(folder: Path) -> float:
    for path in (folder / "upload.json", folder):
        with suppress(OSError):
            return time.time() - path.stat().st_mtime
    return 0
