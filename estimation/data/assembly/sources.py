"""The files that a table of the study names: one, a list or a pattern, and members of zips."""

import glob
from fnmatch import fnmatchcase
from pathlib import Path

from estimation.data.assembly.stacking import stacked
from estimation.data.files.reading import members_of, read_table
from estimation.data.spec import Reading
from estimation.data.tables.table import Table
from estimation.errors import AmbiguityError, DataError, StudyError
from estimation.phrases import listed, quoted
from estimation.progress import tracked


def files_of(source: Reading) -> list[Path]:
    found: list[Path] = []
    for name in source.paths:
        # Only a star or a question mark makes a pattern: brackets are common in folders' names.
        pattern = name.replace("[", "[[]")
        plain = Path(name).exists() or not set(name) & set("*?")
        if not (matches := [name] if plain else sorted(glob.glob(pattern))):  # noqa: PTH207
            raise DataError(f"No file matches {quoted(name)}. Check the pattern and its folder.")
        found += map(Path, matches)
    return list(dict.fromkeys(found))


def _members(path: Path, wanted: str | tuple[str, ...] | None) -> list[str | None]:
    """A name or a pattern may leave out the folders."""
    if not wanted or not (names := members_of(path)):
        return [wanted if isinstance(wanted, str) else None]
    found: list[str | None] = []
    for each in (wanted,) if isinstance(wanted, str) else wanted:
        pattern = each.casefold().replace("[", "[[]")
        matches = (
            [each]
            if each in names
            else sorted(
                name
                for name in names
                if any(
                    fnmatchcase(part.casefold(), pattern)
                    for part in (name, name.rpartition("/")[2])
                )
            )
        )
        if not matches and set(each) & set("*?"):
            raise DataError(
                f"No file in {quoted(path.name)} matches {quoted(each)}. It holds "
                f"{listed(map(quoted, names))}."
            )
        found += matches if matches and (len(matches) == 1 or set(each) & set("*?")) else [each]
    return list(dict.fromkeys(found))


def name_of(source: Reading) -> str:
    """What messages call it."""
    names = source.member or tuple(Path(path).name for path in source.paths)
    return listed(map(quoted, (names,) if isinstance(names, str) else names), most=3)


def read_source(source: Reading, where: str = "data") -> Table:
    """Stacked, if it names several. ``where`` is its table in the study."""
    if not source.file:
        raise StudyError(f"[{where}] names no file. Give one (`file`).")
    parts = [
        (path, member) for path in files_of(source) for member in _members(path, source.member)
    ]
    own = Reading(**source.model_dump(include=set(Reading.model_fields)))
    tables = []
    for path, member in tracked(parts, "Reading files"):
        # A column with missing codes need not be in every file.
        reading = own.model_copy(update={"member": member, "missing": ()})
        try:
            tables.append((Path(member or path).name, read_table(path, reading)))
        except AmbiguityError as error:
            if where != "data":
                error.args = (f"{error} That key goes into [[{where}]].",)
            raise
    return stacked(tables).read_as(own)
