"""Uploaded files, kept outside the cache under ids that cannot be guessed.

An upload is a folder with the file as it came (``original``) and ``upload.json``. That layout
is a stored format: later versions must go on reading it.
"""

import hashlib
import json
import re
import secrets
import shutil
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from components.services.settings import Settings, private_folder
from estimation import DataError
from estimation.phrases import quoted
from estimation.workbench import check_bytes

_ID = re.compile(r"[0-9a-f]{32}")


class UploadGoneError(DataError):
    """The study names a file that this server does not hold."""

    def __init__(self, name: str, *, prices: bool) -> None:
        super().__init__(
            f"This study needs {quoted(name)}, which is not on this server. Upload the file; "
            "the settings are kept."
        )
        self.prices = prices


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
        self.prune()

    def save(self, stream: IO[bytes], name: str) -> Upload:
        folder = self._root / secrets.token_hex(16)
        content = hashlib.sha256()
        try:
            folder.mkdir(mode=0o700)
            with (folder / "original").open("wb") as file:
                while chunk := stream.read(1 << 20):
                    content.update(chunk)
                    file.write(chunk)
                    check_bytes(file.tell(), limit=self._settings.upload_bytes)
            about = {"format": 1, "name": name, "sha256": content.hexdigest()}
            (folder / "upload.json").write_text(json.dumps(about))
        except Exception as error:
            shutil.rmtree(folder, ignore_errors=True)
            if isinstance(error, OSError):
                raise DataError(
                    f"The file could not be stored: {error.strerror}. Free some disk space."
                ) from None
            raise
        return Upload(folder.name, name, content.hexdigest(), folder)

    def find(self, upload_id: object) -> Upload | None:
        if not (isinstance(upload_id, str) and _ID.fullmatch(upload_id)):
            return None
        folder = self._root / upload_id
        try:
            about = json.loads((folder / "upload.json").read_text())
            if self._expired(folder) or not (folder / "original").exists():
                return None
            (folder / "upload.json").touch()
            return Upload(upload_id, about["name"], about["sha256"], folder)
        except (OSError, ValueError, KeyError):
            return None

    def discard(self, upload: Upload) -> None:
        shutil.rmtree(upload.folder, ignore_errors=True)

    def prune(self) -> None:
        """Remove what has not been used for too long, then the least recent beyond the quota."""
        folders = [folder for folder in self._root.iterdir() if _ID.fullmatch(folder.name)]
        used = 0
        for rank, folder in enumerate(sorted(folders, key=_last_used, reverse=True)):
            with suppress(OSError):
                used += sum(file.stat().st_size for file in folder.iterdir())
            if self._expired(folder) or (rank and used > self._settings.upload_bytes):
                shutil.rmtree(folder, ignore_errors=True)

    def _expired(self, folder: Path) -> bool:
        return time.time() - _last_used(folder) > self._settings.upload_days * 24 * 3600


def _last_used(folder: Path) -> float:
    for path in (folder / "upload.json", folder):
        with suppress(OSError):
            return path.stat().st_mtime
    return 0
