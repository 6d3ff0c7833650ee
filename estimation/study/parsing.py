"""Studies from TOML and from dicts, with errors that a person can act on."""

import re
import tomllib
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, get_args

import tomli_w
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from estimation.data.examples import example
from estimation.errors import StudyError
from estimation.phrases import listed, quoted, suggestion
from estimation.study.schema import Study

__all__ = ["load_study", "parse_study", "parse_toml"]

_PATH = re.compile(r'''((?:file|member)\s*=\s*")([^"\n]*\\[^"\n]*)(?<!\\)"''')
_CURLED = re.compile(
    r"""("(?:[^"\\\n]|\\.)*"|'[^'\n]*'|#.*)|[“„”«][^“”»"\n]*[“”»"]|[‘’][^‘’\n]*[‘’]"""
)
_EXPECTED = {
    "tuple_type": "a list",
    "dict_type": "a table",
    "model_type": "a table",
    "model_attributes_type": "a table",
    "string_type": "text in quotes",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
    "float_type": "a number",
    "float_parsing": "a number",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "missing": "a longer list",
    "too_long": "a shorter list",
}


def load_study(path: str | Path) -> Study:
    """Read a study file. The data's paths are taken as relative to it."""
    path = Path(path)
    try:
        content = path.read_bytes()
    except OSError as error:
        raise StudyError(
            f"The study {quoted(path)} cannot be opened: {error.strerror}. Check the path."
        ) from None
    study = parse_study(parse_toml(content))
    return study.model_copy(update={"data": study.data.with_paths(partial(_beside, path))})


def _beside(study: Path, file: str) -> str:
    path = study.parent / file
    if "\\" in file and not path.exists():  # The study may have been written on Windows.
        path = study.parent / file.replace("\\", "/")
    return str(path)


def parse_toml(content: bytes) -> dict[str, Any]:
    """The tables of a study file, unchecked."""
    # Windows editors write byte-order marks, and PowerShell writes UTF-16.
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    try:
        return _loaded(_PATH.sub(_with_backslashes, content.decode(encoding)))
    except UnicodeDecodeError:
        raise StudyError("The study is not text in UTF-8. Save it again as UTF-8.") from None
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise StudyError(
            f"The study is not valid TOML: {error}. Correct that line; text needs quotes."
        ) from None


def _with_backslashes(setting: re.Match[str]) -> str:
    """In "data\\new.csv" a person means a folder, where TOML would read a line break."""
    lone = "\\" in re.sub(r"\\\\|\\u[0-9a-fA-F]{4}", "", setting[2])
    return setting[1] + setting[2].replace("\\", "\\\\") + '"' if lone else setting[0]


def _loaded(text: str) -> dict[str, Any]:
    """Word processors curl quotation marks. Those inside a proper string stay."""
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        straight = _CURLED.sub(lambda found: found[1] or f'"{found[0][1:-1]}"', text)
        return tomllib.loads(_PATH.sub(_with_backslashes, straight))


def parse_study(study: Mapping[str, Any]) -> Study:
    """Check a dict of the same shape as a study file."""
    if not isinstance(study, Mapping):
        raise StudyError(f"The study is a {type(study).__name__}. Pass a path or a dict.")
    if study.get("format", 1) != 1:
        raise StudyError(
            f"The study has format {study['format']!r}, and this version reads format 1. "
            "Update Engel Explorer, or correct `format`."
        )
    try:
        return Study.model_validate(dict(study))
    except ValidationError as error:
        raise StudyError(_explain(error.errors())) from None


def study_text(study: Study) -> str:
    """A study as TOML, with the keys that were set."""
    tables = study.model_dump(mode="json", by_alias=True, exclude_none=True, exclude_unset=True)
    # A null is a default, except that it takes a role away from an example.
    emptied = [
        key for key in sorted(study.data.model_fields_set) if key not in tables.get("data", {})
    ]
    own = example(study.data.example).roles if study.data.example else {}
    tables["data"] = tables.get("data", {}) | {key: "" for key in emptied if key in own}
    return re.sub(r"\[\n((?:    .*,\n)+)\]", _on_one_line, tomli_w.dumps({"format": 1} | tables))


def _on_one_line(array: re.Match[str]) -> str:
    line = f"[{' '.join(item[4:] for item in array[1].split(chr(10))).rstrip(' ,')}]"
    return line if len(line) <= 80 else array[0]


def _explain(errors: list[ErrorDetails]) -> str:
    first = next((error for error in errors if error["type"] == "extra_forbidden"), errors[0])
    keys, model = _locate(first["loc"])
    place = ".".join(keys)
    if first["type"] == "extra_forbidden":
        key = str(first["loc"][-1])
        known = [field.alias or name for name, field in model.model_fields.items()]
        where = f"[{place}]" if place else "The study"
        return f"{where} has no key {quoted(key)}. {suggestion(key, known)}"
    if first["type"] == "missing" and isinstance(first["loc"][-1], str):
        return f"[{'.'.join(keys[:-1])}] needs the key `{keys[-1]}`. Add it."
    if first["type"] == "value_error":
        return f"[{place}] cannot be used: {first['msg'].removeprefix('Value error, ')}."
    # A union fails once for each of its members.
    related = [error for error in errors if _locate(error["loc"])[0] == keys]
    expected = dict.fromkeys(
        _EXPECTED.get(error["type"], error["msg"].removeprefix("Input should be "))
        for error in related
    )
    given = repr(related[-1]["input"])[:60]
    return f"`{place}` cannot be {given}. Make it {listed(expected, word='or')}."


def _locate(location: tuple[int | str, ...]) -> tuple[list[str], type[BaseModel]]:
    """The study's keys along an error's location, and the innermost table that they reach."""
    model: type[BaseModel] = Study
    keys = []
    for part in location:
        fields = {field.alias or name: field for name, field in model.model_fields.items()}
        if part in fields:
            keys.append(str(part))
            model = _table_in(fields[str(part)].annotation) or model
    return keys, model


def _table_in(annotation: Any) -> type[BaseModel] | None:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(_table_in, get_args(annotation))), None)


def default_of(table: str, key: str, preset: object = None) -> Any:
    """A key's default, as a study file would write it."""
    model = _table_in(Study.model_fields[table].annotation)
    assert model is not None
    chosen = {"preset": preset} if preset == "paper" and "preset" in model.model_fields else {}
    return model.model_validate(chosen).model_dump(mode="json", by_alias=True)[key]
