"""What identifies a study's data, and the program that ran it."""

import hashlib
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path

from estimation.data.assembly.sources import files_of
from estimation.data.examples import table_of_example
from estimation.study.schema import Study


def example_hash(study: Study) -> dict[str, str]:
    """The SHA-256 of an example's table as CSV, if the study reads one."""
    if not study.data.example:
        return {}
    frame = table_of_example(study.data).frame
    text = frame.to_csv(index=False, lineterminator="\n", float_format="%.10g")
    return {f"example {study.data.example}": hashlib.sha256(text.encode()).hexdigest()}


def data_hashes(study: Study) -> dict[str, str]:
    """The SHA-256 of each of the study's files, by its name."""
    hashes = example_hash(study)
    for path in (Path(file) for source in study.data.sources() for file in files_of(source)):
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
        # Waves often have files of one name, in folders of their own.
        twice = hashes.get(path.name, digest) != digest
        hashes[f"{path.parent.name}/{path.name}" if twice else path.name] = digest
    return hashes


def installed_version() -> str:
    try:
        return version("engel-explorer")
    except PackageNotFoundError:
        return "(not installed)"
