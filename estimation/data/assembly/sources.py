"""The files that a table of the study names: one, a list or a pattern, and members of zips."""

import glob
import re
from fnmatch import fnmatchcase
from pathlib import Path, PureWindowsPath
from typing import TypeVar

from estimation.data.assembly.stacking import stacked
from estimation.data.files.reading import members_of, read_table
from estimation.data.spec import Reading
from estimation.data.tables.table import Table
from estimation.errors import AmbiguityError, DataError, StudyError
from estimation.phrases import listed, quoted
from estimation.progress import tracked

# A file, and its member if it is a zip.
Part = tuple[str, str | None]
Source = TypeVar("Source", bound=Reading)


class Files:
    """Where a study's files are: here, on the disk. A server has its uploads in their place."""

    def matching(self, name: str) -> list[str]:
        if Path(name).exists() or not is_pattern(name):
            return [name]
        if not (matches := sorted(glob.glob(name.replace("[", "[[]")))):  # noqa: PTH207
            raise DataError(f"No file matches {quoted(name)}. Check the pattern and its folder.")
        return matches

    def path(self, file: str) -> Path:
        return Path(file)

    def read(self, file: str, reading: Reading) -> Table:
        return read_table(file, reading)


DISK = Files()


def is_pattern(name: str) -> bool:
    """Only a star or a question mark makes one: brackets are common in folders' names."""
    return bool(set(name) & set("*?"))


def fits(name: str, pattern: str) -> bool:
    """Whatever the case. The pattern may leave out the folders."""
    pattern = pattern.casefold().replace("[", "[[]")
    return any(fnmatchcase(part.casefold(), pattern) for part in (name, bare(name)))


def bare(name: str) -> str:
    return PureWindowsPath(name).name


def files_of(source: Reading, files: Files = DISK) -> list[str]:
    return list(dict.fromkeys(file for name in source.paths for file in files.matching(name)))


def parts_of(source: Reading, files: Files = DISK) -> list[Part]:
    return [
        (file, member)
        for file in files_of(source, files)
        for member in _members(file, source.member, files)
    ]


def _members(file: str, wanted: str | tuple[str, ...] | None, files: Files) -> list[str | None]:
    if not wanted or not (names := members_of(files.path(file))):
        return [wanted if isinstance(wanted, str) else None]
    found: list[str | None] = []
    for each in (wanted,) if isinstance(wanted, str) else wanted:
        matches = [each] if each in names else sorted(name for name in names if fits(name, each))
        if not matches and is_pattern(each):
            raise DataError(
                f"No file in {quoted(bare(file))} matches {quoted(each)}. It holds "
                f"{listed(map(quoted, names))}."
            )
        found += matches if matches and (len(matches) == 1 or is_pattern(each)) else [each]
    return list(dict.fromkeys(found))


def name_of(source: Reading) -> str:
    """What messages call it."""
    names = (source.member,) if isinstance(source.member, str) else source.member or source.paths
    return listed((quoted(bare(name)) for name in names), most=3)


def read_source(source: Reading, where: str = "data", files: Files = DISK) -> Table:
    """Stacked, if it names several. ``where`` is its place in the study, as "data.items.0"."""
    table = re.sub(r"\.\d+", "", where)
    if not source.file:
        raise StudyError(f"[{table}] names no file. Give one (`file`).")
    own = Reading(**source.model_dump(include=set(Reading.model_fields)))
    tables = []
    for file, member in tracked(parts_of(source, files), "Reading files"):
        # A column with missing codes need not be in every file.
        reading = own.model_copy(update={"member": member, "missing": ()})
        try:
            tables.append((bare(member or file), files.read(file, reading)))
        except AmbiguityError as error:
            raise placed(error, where) from None
    return stacked(tables).read_as(own)


def placed(question: AmbiguityError, where: str) -> AmbiguityError:
    """With the key that settles it for the file at ``where`` in the study."""
    if where == "data" or question.key.count(".") > 1:
        return question
    table = re.sub(r"\.\d+", "", where)
    home = f"[[{table}]]" if table != where else f"`{table.removeprefix('data.')}`"
    key = question.key.replace("data", where, 1)
    return AmbiguityError(f"{question} That key goes into {home}.", key, question.choices)


def without_folders(source: Source) -> Source:
    """Files of one name keep as many folders as tell them apart."""
    paths = {PureWindowsPath(path).parts for each in source.sources() for path in each.paths}

    def short(path: str) -> str:
        own = PureWindowsPath(path).parts
        depths = (n for n in range(1, len(own)) if sum(p[-n:] == own[-n:] for p in paths) == 1)
        return "/".join(own[-next(depths, len(own)) :])

    return source.with_paths(short)
