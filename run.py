"""Installs Engel Explorer into .venv if it needs to, then starts it. Needs only Python.

python run.py               opens the dashboard
python run.py test [ARGS]   runs the tests, with --slow all of them; ARGS go to pytest
python run.py ARGS          is `engel ARGS`
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(*, for_tests: bool) -> None:
    lists = b"".join((ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml"))
    digest = hashlib.sha256(lists + bytes(ROOT)).hexdigest()
    stamps = [VENV / "installed-dev"] + ([] if for_tests else [VENV / "installed"])
    if PYTHON.exists() and any(stamp.exists() and stamp.read_text() == digest for stamp in stamps):
        return
    print("Installing into .venv; the first time takes a minute or two.", file=sys.stderr)
    target = ".[dev]" if for_tests else "."
    steps = [
        [sys.executable, "-m", "venv", str(VENV)],
        [str(PYTHON), "-m", "pip", "install", "--quiet", "--editable", target],
    ]
    for step in steps:
        if subprocess.call(step, cwd=ROOT, stdout=sys.stderr):
            sys.exit("The installation failed; the lines above say why. Mend that and run again.")
    stamps[-1].write_text(digest)


def test(arguments: list[str]) -> int:
    # A test process for each core; threads inside each would only compete.
    parallel = ["-n", "auto", "--dist", "loadgroup", "--no-loadscope-reorder"]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    # Tests start many servers, and without bytecode each would compile every library again.
    environment.pop("PYTHONDONTWRITEBYTECODE", None)
    command = [str(PYTHON), "-m", "pytest", *parallel, *arguments]
    return subprocess.call(command, cwd=ROOT, env=environment)


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Engel Explorer needs Python 3.11 or later.")
    for_tests = arguments[:1] == ["test"]
    install(for_tests=for_tests)
    try:
        if for_tests:
            return test(arguments[1:])
        return subprocess.call([str(PYTHON), str(ROOT / "app.py"), *arguments])
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
