"""Settings of the server, from environment variables."""

import math
import os
import re
from dataclasses import dataclass, field
from pathlib import Path

import platformdirs

from estimation import EngelError
from estimation.memory import machine_memory
from estimation.workbench import MAX_BYTES

_NAME = "engel-explorer"
# The most that a request may carry, unless it is an upload.
REQUEST_BYTES = 4_000_000


def _usual_memory() -> float:
    return min(max(2e9, machine_memory() / 4), machine_memory())


@dataclass(frozen=True)
class Settings:
    uploads: Path
    cache: Path
    upload_days: float = 30
    upload_bytes: float = 5e9
    most_jobs: int = 2
    job_minutes: float = 30
    memory_bytes: float = field(default_factory=_usual_memory)
    cache_bytes: float = 1e9
    redis_url: str = field(default="", repr=False)
    prefix: str = "/"
    hosts: tuple[str, ...] = ()

    @property
    def file_bytes(self) -> float:
        """The most that one upload may have."""
        return min(self.upload_bytes, MAX_BYTES)

    @classmethod
    def from_environment(cls) -> "Settings":
        home = os.environ.get("ENGEL_HOME")
        data = Path(home) if home else platformdirs.user_data_path(_NAME, appauthor=False)
        cache = Path(home) if home else platformdirs.user_cache_path(_NAME, appauthor=False)
        return cls(
            uploads=Path(os.environ.get("ENGEL_UPLOADS") or data / "uploads"),
            cache=cache / "results",
            upload_days=_number("ENGEL_UPLOAD_DAYS", cls.upload_days),
            upload_bytes=_number("ENGEL_UPLOAD_MB", cls.upload_bytes / 1e6) * 1e6,
            most_jobs=math.ceil(_number("ENGEL_JOBS", cls.most_jobs)),
            job_minutes=_number("ENGEL_JOB_MINUTES", cls.job_minutes),
            memory_bytes=_number("ENGEL_MEMORY_MB", _usual_memory() / 1e6) * 1e6,
            cache_bytes=_number("ENGEL_CACHE_MB", cls.cache_bytes / 1e6) * 1e6,
            redis_url=os.environ.get("REDIS_URL", ""),
            prefix=_prefix(),
            hosts=tuple(os.environ.get("ENGEL_HOSTS", "").replace(",", " ").split()),
        )


def private_folder(path: Path) -> Path:
    """Make a folder that only this user can enter. One that exists is the user's, and stays as
    it is."""
    try:
        path.mkdir(parents=True, exist_ok=True, mode=0o700)
    except OSError as error:
        raise EngelError(
            f"The folder {path} cannot be used: {error.strerror}. Set ENGEL_HOME to another."
        ) from None
    return path


def _number(name: str, default: float) -> float:
    try:
        value = float(os.environ.get(name) or default)
    except ValueError:
        value = math.nan
    if not 0 < value < math.inf:
        raise EngelError(f"{name} is {os.environ[name]!r}. Set it to a number above zero.")
    return value


def _prefix() -> str:
    path = os.environ.get("ENGEL_PREFIX", "").strip("/")
    if not re.fullmatch(r"[\w./-]*", path, re.ASCII):
        raise EngelError(f"ENGEL_PREFIX is {path!r}. Set it to a path such as /engel/.")
    return f"/{path}/" if path else "/"
