"""Studies too long for an address, kept beside the uploads.

A link is a file that holds the long address. Its name is 128 bits of the SHA-256 of that, so it
cannot be guessed, and damage shows. This is a stored format: later versions must go on reading it.
"""

import hashlib
import os
import re
import secrets
from contextlib import suppress

from components.services.own_files import DAY, keep_newest, remove
from components.services.settings import Settings, private_folder
from estimation import EngelError

_ID = r"[0-9a-f]{32}"
_LEAST_DAYS = 365
_MOST_BYTES = 500e6


class Links:
    def __init__(self, settings: Settings) -> None:
        self._folder = settings.uploads / "engel-links"
        self._days = max(settings.upload_days, _LEAST_DAYS)

    def keep(self, query: str) -> str | None:
        """Its id, or None if it cannot be stored."""
        content = query.encode()
        if self.find(link := _id_of(content)):
            return link
        partial = f"{link}.{secrets.token_hex(4)}"
        try:
            (private_folder(self._folder) / partial).write_bytes(content)
            (self._folder / partial).replace(self._folder / link)
        except (OSError, EngelError):
            remove(self._folder, partial)
            return None
        return link

    def find(self, link: str) -> str | None:
        with suppress(OSError):
            if re.fullmatch(_ID, link):
                content = (self._folder / link).read_bytes()
                with suppress(OSError):
                    os.utime(self._folder / link)
                return content.decode() if _id_of(content) == link else None
        return None

    def prune(self) -> None:
        names = rf"{_ID}(\.[0-9a-f]{{8}})?"
        keep_newest(self._folder, names, room=_MOST_BYTES, seconds=self._days * DAY)


def _id_of(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:32]
