"""What tells one version of the estimators from another."""

import hashlib
from functools import cache
from importlib.metadata import version
from pathlib import Path

import estimation
from estimation.memory import digest


@cache
def code_version() -> str:
    """Changes whenever a cached result might."""
    root = Path(estimation.__file__).parent
    files = sorted(path for path in root.rglob("*") if path.suffix in (".py", ".csv"))
    sources = [hashlib.sha256(path.read_bytes()).hexdigest() for path in files]
    return digest(sources, [version(name) for name in ("numpy", "scipy", "pandas")])
